(** Broken sets, to show that the definitions can fail. All but the last are from
    models/src/races/, and lockstep takes each through the committed trace of its race. *)

From HandOverHand Require Export OptimisticList LockFreeList SkipList.
Import Window.

(** [A], with other code wherever [patch] gives some. *)
Definition patched (A : algorithm)
    (patch : op -> Machine.label A -> option (code (Machine.label A))) : algorithm := {|
  Machine.locals := Machine.locals A;
  initial := initial A;
  start := start A;
  code_at o pc := match patch o pc with Some other => other | None => code_at A o pc end
|}.

(** * single-lock-remove *)

Module SingleLock.

Inductive search := Lock (pred : addr) | Find (pred : addr).

Definition locals (pc : search) : list addr := match pc with Lock n | Find n => [n] end.

(** The fault: the window has only the lock of [pred]. A lookup has none. *)
Definition find (o : op) (pc : search) : code (label search) :=
  match pc, o with
  | Lock pred, Contains _ => goto (Search (Find pred))
  | Lock pred, _ => lock pred (Search pc) (Search (Find pred))
  | Find pred, _ =>
      let held := match o with Contains _ => [] | _ => [pred] end in
      curr <- read_next pred ;;
      found <- compare_key curr (key_of o) ;;
      goto match found with
           | Smaller c => Unlock held (Goto (Lock c))
           | _ => enter o held pred curr found
           end
  end.

End SingleLock.

Definition single_lock_list : algorithm :=
  let list := window_list (SingleLock.Lock sentinel) SingleLock.locals SingleLock.find free in
  patched list (fun _ pc =>
    match pc with
    | Dispose held _ => Some (goto (Unlock held (Finish true)))
    | _ => None
    end).

(** * skip-reachability, free-at-once and lock-order *)

(** The optimistic list as the races have it: [pred] is unlocked first, and a
    removed node is left for a collector. *)
Definition slide_list : algorithm :=
  patched optimistic_list (fun _ pc =>
    match pc with
    | Unlock [c; pred] next => Some (release pred ;; goto (Unlock [c] next))
    | Dispose held _ => Some (goto (Unlock held (Finish true)))
    | _ => None
    end).

(** The fault: there is no second walk. *)
Definition skip_reachability_list : algorithm :=
  patched slide_list (fun _ pc =>
    match pc with
    | Search (Optimistic.Revisit _ pred curr) =>
        Some (goto (Search (Optimistic.CheckNext pred curr)))
    | _ => None
    end).

(** Lookups take no lock, and a removal disposes of its node after it unlocks. *)
Definition unlocked_lookups (dispose : addr -> instruction unit) : algorithm :=
  patched slide_list (fun o pc =>
    match pc, o with
    | Search (Optimistic.LockPred pred curr), Contains k =>
        Some (found <- compare_key curr k ;; goto (enter o [] pred curr found))
    | Dispose [] c, _ => Some (dispose c ;; Then (Finish true))
    | Dispose held c, _ => Some (release (last held c) ;; goto (Dispose (removelast held) c))
    | _, _ => None
    end).

(** The fault: the node is freed, though a lookup may be on it. *)
Definition free_at_once_list : algorithm := unlocked_lookups free.

(** The fault: a removal locks [curr] before [pred]. *)
Definition lock_order_list : algorithm :=
  patched slide_list (fun o pc =>
    match pc, o with
    | Search (Optimistic.LockPred pred (Some c)), Remove _ =>
        Some (lock c pc (Search (Optimistic.LockCurr pred c)))
    | Search (Optimistic.LockCurr pred c), Remove _ =>
        Some (lock pred pc (Optimistic.validate sentinel pred (Some c)))
    | _, _ => None
    end).

(** * half-linked *)

(** As in the race, there are two levels, an odd key gets both, and an insert
    reads a predecessor's mark once, not at each level. *)
Definition slide_skip_list : algorithm :=
  patched (skip_list 1 (fun _ => 0)) (fun o pc =>
    match pc with
    | Skip.PickHeight => Some (goto (Skip.Find (1 + key_of o mod 2) 1 sentinel []))
    | Skip.CheckPred u [pred] 1 => Some (goto (Skip.CheckNext u [pred] 1))
    | _ => None
    end).

(** The fault: an insert that finds an unmarked node does not wait for it. *)
Definition half_linked_list : algorithm :=
  patched slide_skip_list (fun _ pc =>
    match pc with Skip.AwaitLinked _ => Some (Then (Finish false)) | _ => None end).

(** * ABA *)

(** The fault: the lock-free list frees a node where it should retire it. *)
Definition aba_list : algorithm :=
  patched lock_free_list (fun o pc =>
    match pc with
    | LockFree.Retire c => Some (free c ;; Then (Finish true))
    | LockFree.RetireHelped why pred c succ =>
        Some (free c ;; Then (LockFree.search o why pred succ))
    | _ => None
    end).
