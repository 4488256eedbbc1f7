(** Four broken sets from models/src/races/, to show that the definitions can
    fail. Lockstep takes each through the committed trace of its race. *)

From HandOverHand Require Export OptimisticList SkipList.
Import Window.

(** [A], with other code wherever [patch] gives some. *)
Definition patched (A : algorithm)
    (patch : op -> Machine.label A -> option (code (Machine.label A))) : algorithm := {|
  initial := initial A;
  start := start A;
  code_at o pc := match patch o pc with Some other => other | None => code_at A o pc end
|}.

(** * single-lock-remove *)

Module SingleLock.

Inductive search := Lock (pred : addr) | Find (pred : addr).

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
  patched (window_list (SingleLock.Lock sentinel) SingleLock.find free) (fun _ pc =>
    match pc with
    | Dispose held _ => Some (goto (Unlock held (Finish true)))
    | _ => None
    end).

(** * skip-reachability and free-at-once *)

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

(** The fault: a removal frees its node, though lookups take no lock. *)
Definition free_at_once_list : algorithm :=
  patched slide_list (fun o pc =>
    match pc, o with
    | Search (Optimistic.LockPred pred curr), Contains k =>
        Some (found <- compare_key curr k ;; goto (enter o [] pred curr found))
    | Dispose [] c, _ => Some (free c ;; Then (Finish true))
    | Dispose held c, _ => Some (release (last held c) ;; goto (Dispose (removelast held) c))
    | _, _ => None
    end).

(** * half-linked *)

(** As in the race, there are two levels, an odd key gets both, and an insert
    reads a predecessor's mark once, not at each level. *)
Definition half_linked_list : algorithm :=
  patched (skip_list 1 (fun _ => 0)) (fun o pc =>
    match pc with
    | Skip.PickHeight => Some (goto (Skip.Find (1 + key_of o mod 2) 1 sentinel []))
    | Skip.CheckPred u [pred] 1 => Some (goto (Skip.CheckNext u [pred] 1))
    (* The fault: an insert that finds an unmarked node does not wait for it. *)
    | Skip.AwaitLinked _ => Some (Then (Finish false))
    | _ => None
    end).
