(** The coarse list. The head's lock guards every node, so nothing moves during
    a search. *)

From HandOverHand Require Import WindowProof CoarseList.
Import Window Coarse.

Definition guard (_ : addr) : addr := sentinel.

Definition searching (t : thread) (k : nat) (w : world) (pc : search) : Prop :=
  match pc with
  | Lock => True
  | Find pred => owns t w [sentinel] /\ stands guard t w k pred
  end.

Lemma coarse_outline : window_outline guard Lock Coarse.locals find free searching.
Proof.
  apply window_rule; try easy.
  { intros t k w w' [] Hrely; simpl; intuition eauto using owns_stable, stands_stable. }
  intros t o w past [|pred] Htidy Hnow.
  - intros _. apply locks; [easy|]. intros Hfree _. split; [reflexivity|].
    destruct (head_below _ (key_of o) Htidy) as [Hhead ?].
    split; [apply owns_acquire, each_once_nil; assumption|].
    split; [split; [apply Hhead | reflexivity] | now split].
  - intros [Hheld Hpred]. load.
    assert (Hvalid : valid guard t w (key_of o) pred (next (view w) pred)).
    { apply valid_next; trivial. intros c _. apply Hpred. }
    destruct (next_lies _ pred (key_of o) Htidy) as [c Hc ? _|c Hc ?|?];
      [apply Hpred | rewrite Hc in * ..|].
    + simpl. eauto using valid_advance.
    + now apply enter_same.
    + now apply enter_larger.
Qed.
