(** The coarse list: take the one lock, which is the head's, and walk. *)

From HandOverHand Require Export Window.
Import Window.

Module Coarse.

Inductive search := Lock | Find (pred : addr).

Definition locals (pc : search) : list addr := match pc with Lock => [] | Find pred => [pred] end.

Definition find (o : op) (pc : search) : code (label search) :=
  match pc with
  | Lock => lock sentinel (Search pc) (Search (Find sentinel))
  | Find pred =>
      curr <- read_next pred ;;
      found <- compare_key curr (key_of o) ;;
      goto match found with
           | Smaller c => Search (Find c)
           | _ => enter o [sentinel] pred curr found
           end
  end.

End Coarse.

Definition coarse_list : algorithm := window_list Coarse.Lock Coarse.locals Coarse.find free.
