(** A step that is [alike] under every renaming, and one that is not. *)

From HandOverHand Require Import Opaque.

(** Does node [n] point at itself? Here a label is just an address. *)
Definition points_at_itself (n : addr) : code addr :=
  p <- read_next n ;; Then (Finish match p with Some m => m =? n | None => false end).

(** The renamed step reads the renamed node, and its test comes out the same. *)
Example equality_is_alike f n : alike f f [n] (points_at_itself n) (points_at_itself (f n)).
Proof.
  apply alike_do; [now apply renames_any|].
  intros [m|] Hapart; apply alike_then; [simpl; f_equal | reflexivity].
  destruct (Nat.eqb_spec m n) as [->|Hother]; [apply Nat.eqb_refl|].
  apply Nat.eqb_neq. intros Hsame. apply Hother, Hapart; simpl; auto.
Qed.

(** Is [a] the lower address? *)
Definition is_lower (a b : addr) : code addr := Then (Finish (a <? b)).

Definition exchange (n : addr) : addr := match n with 1 => 2 | 2 => 1 | _ => n end.

(** The renaming keeps the two nodes apart, and still changes the result. *)
Example order_is_not_alike rename :
  keeps_apart exchange [1; 2] /\
  ~ alike exchange rename [1; 2] (is_lower 1 2) (is_lower (exchange 1) (exchange 2)).
Proof.
  split; [now intros a b [<-|[<-|[]]] [<-|[<-|[]]]|].
  intros H. inversion H. discriminate.
Qed.
