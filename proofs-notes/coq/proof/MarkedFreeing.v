(** The lazy and lock-free lists free safely: the thread whose write unlinks a
    node retires it next. *)

From HandOverHand Require Import ListFreeing MarkedLists LazyList LockFreeList.
From HandOverHand Require LazyProof LockFreeProof.

Lemma marked_list_facts A owed knows rely :
  list_outline A knows rely -> upper (initial A) = no_towers ->
  (forall t o pc m, upper (fst (execute t (code_at A o pc) m)) = upper m) ->
  (forall t o m past c pc n, knows t o m past c pc ->
     let outcome := execute t (code_at A o pc) m in
     owed_at A owed (snd outcome) = Some n -> exists pred succ,
       can_unlink (nodes m) pred n succ /\ nodes (fst outcome) = set_next (nodes m) pred succ) ->
  list_facts A owed.
Proof.
  intros Houtline Hinitial Hupper Hearns. split.
  - intros s Hs. split.
    + revert s Hs. apply arises_induction; [assumption|].
      intros s mv s' _ IH []; trivial. simpl. now rewrite Hupper.
    + destruct Hs as [schedule ->], (outline_holds Houtline schedule) as (m & -> & Hinv & _).
      split; [apply Hinv | eauto using reaches_published].
  - intros s t o pc Hs Ht.
    destruct (outline_step Houtline s t o pc Hs Ht) as (m & past & c & -> & Hinv & _ & Hknows & H).
    split.
    + destruct H as [m' -> ->|m' ? ->]; [easy | now apply write_no_new_paths].
    + intros n (pred & succ & Hcan & ->)%(Hearns _ _ _ _ _ _ _ Hknows). now apply unlink_unlinks.
Qed.

Section Lazy.
  Import Lazy.

  Let owed (pc : label) : ptr := match pc with Retire _ c => Some c | _ => None end.

  Lemma lazy_frees_safely : frees_safely lazy_list.
  Proof.
    apply (list_frees_safely lazy_list owed).
    - apply (marked_list_facts _ _ _ _ LazyProof.lazy_outline); trivial.
      + intros t o [] m; now branches.
      + intros t o m past c pc n Hknows. destruct pc; simpl;
          try solve [unfold after_load, after_validate, unlock; now branches].
        intros [= <-]. destruct Hknows as (_ & _ & Hcan). eauto.
    - easy.
    - intros t o pc m. unfold careful.
      destruct pc; simpl; unfold after_load, after_validate, unlock; by_following_links.
    - intros t o [] m; now branches.
  Qed.
End Lazy.

Section LockFree.
  Import LockFree.

  Let owed (pc : label) : ptr :=
    match pc with Retire c | RetireHelped _ _ c _ => Some c | _ => None end.

  Lemma lock_free_frees_safely : frees_safely lock_free_list.
  Proof.
    apply (list_frees_safely lock_free_list owed).
    - apply (marked_list_facts _ _ _ _ LockFreeProof.lock_free_outline); trivial.
      + intros t o [] m; now branches.
      + intros t o m past c pc n Hknows.
        destruct pc; simpl; try solve [unfold search, after_find; now branches];
          destruct Hknows as (_ & [Hpred _] & _ & Hmarked & Hsucc);
          destruct (expects_spec (nodes m) pred (Some curr)) as [[Hnext Hunmarked]|];
          intros [= <-]; now exists pred, succ.
    - now intros [].
    - intros t o pc m. unfold careful.
      destruct pc; simpl; unfold search, after_find; by_following_links.
    - intros t o [] m; now branches.
  Qed.
End LockFree.
