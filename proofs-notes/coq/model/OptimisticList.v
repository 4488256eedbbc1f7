(** The optimistic list: search without locks, lock two nodes, and walk from the
    head again to see that they are still in the list and still neighbours. *)

From HandOverHand Require Export Window.
Import Window.

Module Optimistic.

Inductive search :=
| Find (pred : addr)
| LockPred (pred : addr) (curr : ptr)
| LockCurr (pred curr : addr)
| Revisit (node pred : addr) (curr : ptr)
| CheckNext (pred : addr) (curr : ptr).

Definition locals (pc : search) : list addr :=
  match pc with
  | Find pred => [pred]
  | LockPred pred curr | CheckNext pred curr => pred :: listed curr
  | LockCurr pred c => [pred; c]
  | Revisit node pred curr => node :: pred :: listed curr
  end.

Definition both (pred : addr) (curr : ptr) : list addr :=
  match curr with Some c => [c; pred] | None => [pred] end.

Definition retry (pred : addr) (curr : ptr) : label search :=
  Unlock (both pred curr) (Goto (Find sentinel)).

(** The top of the second walk's loop. *)
Definition validate (node pred : addr) (curr : ptr) : label search :=
  Search (if node =? pred then CheckNext pred curr else Revisit node pred curr).

Definition find (o : op) (pc : search) : code (label search) :=
  let k := key_of o in
  match pc with
  | Find pred =>
      curr <- read_next pred ;;
      found <- compare_key curr k ;;
      goto (Search match found with Smaller c => Find c | _ => LockPred pred curr end)
  | LockPred pred (Some c) => lock pred (Search pc) (Search (LockCurr pred c))
  | LockPred pred None => lock pred (Search pc) (validate sentinel pred None)
  | LockCurr pred c => lock c (Search pc) (validate sentinel pred (Some c))
  | Revisit node pred curr =>
      ahead <- read_next node ;;
      found <- compare_key ahead k ;;
      goto match found with Smaller n => validate n pred curr | _ => retry pred curr end
  | CheckNext pred curr =>
      ahead <- read_next pred ;;
      found <- compare_key curr k ;;
      goto (if same_ptr ahead curr then enter o (both pred curr) pred curr found
            else retry pred curr)
  end.

End Optimistic.

Definition optimistic_list : algorithm :=
  window_list (Optimistic.Find sentinel) Optimistic.locals Optimistic.find retire.
