(** The lock-free list: mark a node, then let any search unlink it.

    A node's [next] and [marked] share one word, so a single load or
    compare-and-swap covers both. Each step makes one such access. *)

From HandOverHand Require Export Heap.

Module LockFree.

(** Why an update searches: to find its place, or, once it has marked its node
    and failed to unlink it, to clean up. *)
Inductive purpose := Locate | CleanUp.

Inductive label :=
| Find (why : purpose)
| Inspect (why : purpose) (pred curr : addr)
| Help (why : purpose) (pred curr : addr) (succ : ptr)
| Link (pred : addr) (curr : ptr)
| LoadSucc (pred curr : addr)
| Mark (pred curr : addr) (succ : ptr)
| Unlink (pred curr : addr) (succ : ptr)
| Walk (pred : addr)
| LoadMark (curr : addr).

(** The comparison of every compare-and-swap: is [n]'s word [(p, unmarked)]? *)
Definition expects (h : heap) (n : addr) (p : ptr) : bool :=
  same_ptr (next h n) p && negb (marked h n).

(** Where an update goes when its search stops. A lookup never gets here. *)
Definition after_find (h : heap) (o : op) (why : purpose) (pred : addr) (curr : ptr)
    : control label :=
  let found := if_key h curr (Nat.eqb (key_of o)) in
  match why, o, found with
  | CleanUp, _, _ => Finish true
  | Locate, Insert _, None => Goto (Link pred curr)
  | Locate, Remove _, Some c => Goto (LoadSucc pred c)
  | Locate, _, _ => Finish false
  end.

(** The top of the search loop. *)
Definition search (h : heap) (o : op) (why : purpose) (pred : addr) (curr : ptr)
    : control label :=
  match curr with
  | Some c => Goto (Inspect why pred c)
  | None => after_find h o why pred None
  end.

Definition step (_ : thread) (o : op) (pc : label) (h : heap) : heap * control label :=
  let k := key_of o in
  match pc with
  | Find why => (h, search h o why sentinel (next h sentinel))
  | Inspect why pred c =>
      if marked h c then (h, Goto (Help why pred c (next h c)))
      else if key h c <? k then (h, search h o why c (next h c))
      else (h, after_find h o why pred (Some c))
  | Help why pred c succ =>
      if expects h pred (Some c)
      then let h' := set_next h pred succ in (h', search h' o why pred succ)
      else (h, Goto (Find why))

  | Link pred curr =>
      if expects h pred curr then (publish h pred k curr, Finish true)
      else (h, Goto (Find Locate))

  | LoadSucc pred c =>
      if marked h c then (h, Goto (Find Locate))
      else (h, Goto (Mark pred c (next h c)))
  | Mark pred c succ =>
      if expects h c succ then (set_mark h c, Goto (Unlink pred c succ))
      else (h, Goto (Find Locate))
  | Unlink pred c succ =>
      if expects h pred (Some c) then (set_next h pred succ, Finish true)
      else (h, Goto (Find CleanUp))

  | Walk pred =>
      let curr := next h pred in
      match if_key h curr (fun x => x <? k), if_key h curr (Nat.eqb k) with
      | Some c, _ => (h, Goto (Walk c))
      | None, Some c => (h, Goto (LoadMark c))
      | None, None => (h, Finish false)
      end
  | LoadMark c => (h, Finish (negb (marked h c)))
  end.

End LockFree.

Definition lock_free_list : algorithm := {|
  initial := empty_heap;
  start o := match o with
             | Contains _ => LockFree.Walk sentinel
             | _ => LockFree.Find LockFree.Locate
             end;
  step := LockFree.step
|}.
