(** The hand-over-hand and optimistic lists free safely: a removal unlinks its node
    from a valid window, and retires it next. *)

From HandOverHand Require Export ListFreeing WindowProof.
From HandOverHand Require Import FineList OptimisticList.
From HandOverHand Require FineProof OptimisticProof.
Import Window.

Definition owed {search} (pc : label search) : ptr :=
  match pc with Dispose _ c => Some c | _ => None end.

(** Marks, ghost or real, make no difference to paths. *)
Lemma same_links h h' a b : reaches h a b -> next h' = next h -> reaches h' a b.
Proof. intros H Hsame. induction H; econstructor; rewrite ?Hsame; eassumption. Qed.

Lemma real_paths w a b : reaches (nodes (memory_of w)) a b <-> reaches (view w) a b.
Proof. split; intros H; now apply (same_links _ _ _ _ H). Qed.

Lemma valid_linked guard t w k pred curr :
  tidy (view w) -> valid guard t w k pred curr -> Forall (linked (view w)) (pred :: listed curr).
Proof.
  intros [Hinv _] (([? _] & ? & _) & Hnext & _). assert (linked (view w) pred) by now apply Hinv.
  destruct curr; simpl; repeat apply Forall_cons; trivial. now apply reaches_next with pred.
Qed.

Lemma window_facts {search guard} {first : search} {in_search find dispose searching} :
  window_outline guard first in_search find dispose searching ->
  let A := window_list first in_search find dispose in
  (forall t o pc m, owed_at A owed (snd (execute t (find o pc) m)) = None) ->
  list_facts A owed.
Proof.
  intros Houtline A Hsearch. split.
  - intros s [schedule ->].
    destruct (outline_holds Houtline schedule) as (w & Hw & [Hinv _] & _). fold A in Hw. rewrite Hw.
    split; [reflexivity|]. split; [apply Hinv|]. intros a b Ha H%real_paths.
    exact (reaches_published _ _ _ Hinv Ha H).
  - intros s t o pc Hs Ht.
    destruct (outline_step Houtline s t o pc Hs Ht) as (w & past & c & Hw & Htidy & _ & Hknows & H).
    fold A in Hw, H. rewrite Hw in *. split.
    + destruct H as [w' -> _ Hrely _|w' _' -> _ _ Hrely _]; intros a b; rewrite !real_paths;
        apply (keeps_paths _ _ _ _ (Hrely (S t) (Nat.neq_succ_diag_l t))).
    + clear H. intros n. destruct pc as [pc| | |held pred curr succ| |[] []]; try easy.
      { simpl. now rewrite Hsearch. }
      intros [= ->]. destruct Hknows as ((_ & _ & _ & Hvalid & Hn) & Hsucc).
      destruct (removable _ _ _ _ _ _ _ Htidy Hvalid Hn Hsucc) as [Hmark Hcan].
      destruct (unlink_unlinks _ _ _ _ (mark_invariant _ _ (proj1 Htidy) Hmark) Hcan) as [H Hgone].
      split; [now apply (same_links _ _ _ _ H)|].
      intros H'. now apply Hgone, (same_links _ _ _ _ H').
Qed.

Lemma fine_frees_safely : frees_safely fine_list.
Proof.
  apply (list_frees_safely fine_list owed).
  - apply (window_facts FineProof.fine_outline). intros t o [] m; simpl; unfold enter; now branches.
  - easy.
  - intros t o pc m. unfold careful.
    destruct pc as [[]| | | | |[] [[]|]]; simpl; unfold enter; by_following_links.
  - intros t o [[]| | | | |] m; now branches.
Qed.

Lemma optimistic_frees_safely : frees_safely optimistic_list.
Proof.
  apply (list_frees_safely optimistic_list owed).
  - apply (window_facts OptimisticProof.optimistic_outline).
    intros t o [] m; simpl; unfold enter; now branches.
  - easy.
  - intros t o pc m. unfold careful. destruct pc as [[]| | | | |[] [[]|]]; simpl;
      unfold enter, Optimistic.retry, Optimistic.both; by_following_links.
  - intros t o [[]| | | | |] m; now branches.
Qed.
