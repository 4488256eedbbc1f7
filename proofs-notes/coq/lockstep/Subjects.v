(** What lockstep takes from Coq: the models, and a way to list their steps. *)

From Coq Require Import String.
From HandOverHand Require Import CoarseList FineList LazyList LockFreeList Races Names.

Record subject := Subject {
  model : algorithm;
  name_of : label model -> string;
  (** For a broken model, the one run that it has to follow. *)
  its_race : option race
}.

(** By the names that the Rust has. Only the skip list uses [top] and [rolls]. *)
Definition subjects (top : nat) (rolls : nat -> nat) : list (string * subject) := [
  ("coarse", Subject coarse_list (window_name coarse_name) None);
  ("fine", Subject fine_list (window_name fine_name) None);
  ("optimistic", Subject optimistic_list (window_name optimistic_name) None);
  ("lazy", Subject lazy_list lazy_name None);
  ("lock-free", Subject lock_free_list lock_free_name None);
  ("skip", Subject (skip_list top rolls) skip_name None);
  ("single-lock-remove",
    Subject single_lock_list (window_name single_lock_name) (Some single_lock_remove));
  ("skip-reachability",
    Subject skip_reachability_list (window_name optimistic_name) (Some skip_reachability));
  ("free-at-once", Subject free_at_once_list (window_name optimistic_name) (Some free_at_once));
  ("lock-order", Subject lock_order_list (window_name optimistic_name) (Some lock_order));
  ("half-linked", Subject half_linked_list skip_name (Some half_linked))
]%string.

(** Enough replies to send a step down each of its branches. The Rust takes no
    step while it waits for a lock, so that branch is left out. *)
Definition sample_replies {X} (i : instruction X) : list X :=
  let pointers := [None; Some 1; Some 2] in
  match i in instruction X return list X with
  | compare_key p _ => match p with Some n => [Smaller n; Same n; Larger] | None => [Larger] end
  | acquire _ => [true]
  | read_next _ | read_level _ _ => pointers
  | read_word _ => list_prod pointers [true; false]
  | read_mark _ | read_linked _ | swap_next _ _ _ | swap_mark _ _ | swap_new _ _ _ => [true; false]
  | read_height _ | pick_height _ | new_tower _ _ _ => [1; 2]
  | _ => [tt]
  end.

(** Where a step can lead. *)
Fixpoint exits {label} (c : code label) : list (control label) :=
  match c with
  | Then ctl => [ctl]
  | Do i rest => flat_map (fun x => exits (rest x)) (sample_replies i)
  end.
