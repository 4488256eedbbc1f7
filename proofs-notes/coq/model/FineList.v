(** The hand-over-hand list: lock the next node, then let go of the last. *)

From HandOverHand Require Export Window.
Import Window.

Module Fine.

Inductive search :=
| LockHead
| LoadCurr (pred : addr)
| LockCurr (pred curr : addr)
| Compare (pred curr : addr)
| LetGo (pred curr : addr).

Definition locals (pc : search) : list addr :=
  match pc with
  | LockHead => []
  | LoadCurr pred => [pred]
  | LockCurr pred c | Compare pred c | LetGo pred c => [pred; c]
  end.

Definition find (o : op) (pc : search) : code (label search) :=
  match pc with
  | LockHead => lock sentinel (Search pc) (Search (LoadCurr sentinel))
  | LoadCurr pred =>
      curr <- read_next pred ;;
      goto match curr with
           | Some c => Search (LockCurr pred c)
           | None => enter o [pred] pred None Larger
           end
  | LockCurr pred c => lock c (Search pc) (Search (Compare pred c))
  | Compare pred c =>
      found <- compare_key (Some c) (key_of o) ;;
      goto match found with
           | Smaller _ => Search (LetGo pred c)
           | _ => enter o [c; pred] pred (Some c) found
           end
  | LetGo pred c => release pred ;; goto (Search (LoadCurr c))
  end.

End Fine.

Definition fine_list : algorithm := window_list Fine.LockHead Fine.locals Fine.find retire.
