(** No write leads back to a node: what has been unlinked stays unlinked. *)

From Coq Require Import Lia.
From HandOverHand Require Export Invariant.

Lemma reaches_trans h a b c : reaches h a b -> reaches h b c -> reaches h a c.
Proof. induction 2; eauto using reaches. Qed.

Lemma reaches_one h a b : next h a = Some b -> reaches h a b.
Proof. eauto using reaches. Qed.

Lemma reaches_published h a b : invariant h -> published h a -> reaches h a b -> published h b.
Proof. intros Hinv Ha H. apply reaches_sorted in H; trivial. arith. Qed.

(** Among the nodes of [h], [h'] has no path that [h] lacks. *)
Definition no_new_paths (h h' : heap) : Prop :=
  forall a b, published h a -> published h b -> reaches h' a b -> reaches h a b.

Lemma write_no_new_paths h h' : invariant h -> write h h' -> no_new_paths h h'.
Proof.
  intros Hinv [p k succ [_ Hsucc Hp _]|c _|p c succ [_ _ Hc _ Hsucc]] a b Ha Hb H.
  - (* A path that is at the new node has just come from [p]. *)
    enough (reaches h a b \/ b = size h /\ reaches h a p) as [?|[? _]] by (trivial; arith).
    clear Hb. induction H as [|q n _ [Hq|[-> Hq]] Hn]; [left; constructor| |]; revert Hn; simpl.
    + pose proof (reaches_published _ _ _ Hinv Ha Hq). case_update; [subst q; intros [= <-]; auto|].
      rewrite update_other by arith. eauto using reaches.
    + rewrite update_other, update_same by arith. intros ->. eauto using reaches.
  - clear Hb. induction H; eauto using reaches.
  - clear Hb. induction H as [|q n _ IH Hn]; [constructor|].
    revert Hn. simpl. case_update; subst; eauto using reaches.
Qed.

Lemma unlink_unlinks h p c succ :
  invariant h -> can_unlink h p c succ -> linked h c /\ ~ linked (set_next h p succ) c.
Proof.
  intros Hinv Hcan. pose proof (unlink_invariant _ _ _ _ Hinv Hcan) as Hinv'.
  destruct Hcan as [Hp Hunmarked Hc _ Hsucc].
  split; [apply reaches_next with p; [now apply Hinv | assumption]|]. intros Hlinked.
  apply (keys_increase _ Hinv) in Hc; [|assumption].
  destruct (linked_comparable _ _ _ (unmarked_linked _ Hinv' p Hp Hunmarked) Hlinked) as [H|H].
  - apply reaches_first_step in H as [->|(n & Hn & H)]; [arith|].
    simpl in Hn. rewrite update_same, <- Hsucc in Hn.
    apply (keys_increase _ Hinv) in Hn; [|arith]. apply (reaches_sorted _ Hinv') in H; arith.
  - apply (reaches_sorted _ Hinv') in H; arith.
Qed.
