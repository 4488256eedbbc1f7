(** The lazy list: search without locks, lock two nodes, validate, write.

    Each step makes at most one load, store, lock or unlock. *)

From HandOverHand Require Export Heap.

Module Lazy.

(** The owner of a lock is recorded for the proof. No step depends on it. *)
Record memory := Memory { nodes : heap; owner : addr -> option thread }.

Inductive label :=
| Find (pred : addr)
| LoadMark (curr : addr)
| LockPred (pred : addr) (curr : ptr)
| LockCurr (pred curr : addr)
| CheckPred (pred : addr) (curr : ptr)
| CheckCurr (pred curr : addr)
| CheckNext (pred : addr) (curr : ptr)
| Link (pred : addr) (curr : ptr)
| Mark (pred curr : addr)
| LoadSucc (pred curr : addr)
| Unlink (pred curr : addr) (succ : ptr)
| UnlockCurr (pred curr : addr) (outcome : option bool)
| UnlockPred (pred : addr) (outcome : option bool).

(** Release both locks, then return [r] on [Some r] and retry on [None]. *)
Definition unlock (pred : addr) (curr : ptr) (outcome : option bool) : control label :=
  match curr with
  | Some c => Goto (UnlockCurr pred c outcome)
  | None => Goto (UnlockPred pred outcome)
  end.

(** Where a call goes when its search stops. *)
Definition after_find (h : heap) (o : op) (pred : addr) (curr : ptr) : control label :=
  let found := if_key h curr (Nat.eqb (key_of o)) in
  match o, found with
  | Contains _, Some c => Goto (LoadMark c)
  | Contains _, None => Finish false
  | _, _ => Goto (LockPred pred curr)
  end.

(** Where an update goes when validation succeeds. A lookup never gets here. *)
Definition after_validate (h : heap) (o : op) (pred : addr) (curr : ptr) : control label :=
  let found := if_key h curr (Nat.eqb (key_of o)) in
  match o, found with
  | Insert _, None => Goto (Link pred curr)
  | Remove _, Some c => Goto (Mark pred c)
  | _, _ => unlock pred curr (Some false)
  end.

Definition step (t : thread) (o : op) (pc : label) (m : memory) : memory * control label :=
  let h := nodes m in
  let k := key_of o in
  let store h' := Memory h' (owner m) in
  let release n := Memory h (update (owner m) n None) in
  let acquire n continue :=
    match owner m n with
    | None => (Memory h (update (owner m) n (Some t)), continue)
    | Some _ => (m, Goto pc)
    end in
  match pc with
  | Find pred =>
      let curr := next h pred in
      match if_key h curr (fun x => x <? k) with
      | Some c => (m, Goto (Find c))
      | None => (m, after_find h o pred curr)
      end
  | LoadMark curr => (m, Finish (negb (marked h curr)))

  | LockPred pred (Some c) => acquire pred (Goto (LockCurr pred c))
  | LockPred pred None => acquire pred (Goto (CheckPred pred None))
  | LockCurr pred c => acquire c (Goto (CheckPred pred (Some c)))

  | CheckPred pred curr =>
      if marked h pred then (m, unlock pred curr None)
      else match curr with
           | Some c => (m, Goto (CheckCurr pred c))
           | None => (m, Goto (CheckNext pred None))
           end
  | CheckCurr pred c =>
      if marked h c then (m, unlock pred (Some c) None)
      else (m, Goto (CheckNext pred (Some c)))
  | CheckNext pred curr =>
      if same_ptr (next h pred) curr then (m, after_validate h o pred curr)
      else (m, unlock pred curr None)

  | Link pred curr => (store (publish h pred k curr), unlock pred curr (Some true))

  | Mark pred c => (store (set_mark h c), Goto (LoadSucc pred c))
  | LoadSucc pred c => (m, Goto (Unlink pred c (next h c)))
  | Unlink pred c succ => (store (set_next h pred succ), unlock pred (Some c) (Some true))

  | UnlockCurr pred c outcome => (release c, Goto (UnlockPred pred outcome))
  | UnlockPred pred (Some r) => (release pred, Finish r)
  | UnlockPred pred None => (release pred, Goto (Find sentinel))
  end.

End Lazy.

Definition lazy_list : algorithm := {|
  initial := Lazy.Memory empty_heap (fun _ => None);
  start _ := Lazy.Find sentinel;
  step := Lazy.step
|}.
