(** What the skip list's unchecked indexing rests on. *)

From HandOverHand Require Export Epochs.

(** The head has every level. *)
Definition has_level (top : nat) (m : memory) (n : addr) (l : nat) : Prop :=
  published (nodes m) n /\ l < if n =? sentinel then S top else height (upper m) n.

(** A link that is read or written exists. So does the same link of the node that a
    read finds, which the Rust's search prefetches before it compares the keys. *)
Definition indexes_within (top : nat) (m : memory) (a : access) : Prop :=
  match a with
  | Reads n (Level l) (Pointer p _) => Forall (fun x => has_level top m x l) (n :: listed p)
  | Writes n (Level l) _ => has_level top m n l
  | _ => True
  end.

Definition stays_within_towers (top : nat) (A : algorithm) : Prop :=
  forall schedule t o pc, let s := run A schedule in
    running s t = Some (o, Goto pc) ->
    Forall (indexes_within top (shared s)) (accesses t (code_at A o pc) (shared s)).
