(** A broken list, kept to show that [linearizable] can fail: it removes a node
    with one compare-and-swap and no mark. *)

From HandOverHand Require Export Heap.

Module Naive.

Inductive label :=
| Find (pred : addr)
| Link (pred : addr) (curr : ptr)
| LoadSucc (pred curr : addr)
| Unlink (pred curr : addr) (succ : ptr).

Definition step (_ : thread) (o : op) (pc : label) (h : heap) : heap * control label :=
  let k := key_of o in
  match pc with
  | Find pred =>
      let curr := next h pred in
      match if_key h curr (fun x => x <? k), if_key h curr (Nat.eqb k), o with
      | Some c, _, _ => (h, Goto (Find c))
      | None, None, Insert _ => (h, Goto (Link pred curr))
      | None, Some c, Remove _ => (h, Goto (LoadSucc pred c))
      | None, Some _, Contains _ => (h, Finish true)
      | None, _, _ => (h, Finish false)
      end
  | Link pred curr =>
      if same_ptr (next h pred) curr then (publish h pred k curr, Finish true)
      else (h, Goto (Find sentinel))
  | LoadSucc pred c => (h, Goto (Unlink pred c (next h c)))
  | Unlink pred c succ =>
      (* The fault: nothing checks that [c] still points at [succ]. *)
      if same_ptr (next h pred) (Some c) then (set_next h pred succ, Finish true)
      else (h, Goto (Find sentinel))
  end.

End Naive.

Definition naive_cas_list : algorithm := {|
  initial := empty_heap;
  start _ := Naive.Find sentinel;
  step := Naive.step
|}.
