(** A broken list, kept to show that [linearizable] can fail: it removes a node
    with one compare-and-swap and no mark. *)

From HandOverHand Require Export Machine.

Module Naive.

Inductive label :=
| Find (pred : addr)
| Link (pred : addr) (curr : ptr)
| LoadSucc (pred curr : addr)
| Unlink (pred curr : addr) (succ : ptr).

Definition locals (pc : label) : list addr :=
  match pc with
  | Find pred => [pred]
  | Link pred curr => pred :: listed curr
  | LoadSucc pred c => [pred; c]
  | Unlink pred c succ => pred :: c :: listed succ
  end.

Definition step (o : op) (pc : label) : code label :=
  let finish_or_retry (done : bool) := Then (if done then Finish true else Goto (Find sentinel)) in
  match pc with
  | Find pred =>
      curr <- read_next pred ;;
      found <- compare_key curr (key_of o) ;;
      Then match found, o with
           | Smaller c, _ => Goto (Find c)
           | Larger, Insert _ => Goto (Link pred curr)
           | Same c, Remove _ => Goto (LoadSucc pred c)
           | Same _, Contains _ => Finish true
           | _, _ => Finish false
           end
  | Link pred curr => done <- swap_new pred curr (key_of o) ;; finish_or_retry done
  | LoadSucc pred c => succ <- read_next c ;; goto (Unlink pred c succ)
  (* The fault: nothing checks that [c] still points at [succ]. *)
  | Unlink pred c succ => done <- swap_next pred (Some c) succ ;; finish_or_retry done
  end.

End Naive.

Definition naive_cas_list : algorithm := {|
  locals := Naive.locals;
  initial := empty_memory;
  start _ := Naive.Find sentinel;
  code_at := Naive.step
|}.
