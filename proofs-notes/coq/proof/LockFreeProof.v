(** The outline of the lock-free list.

    A thread relies on nothing that another could undo: keys, marks, and the
    frozen [next] of a marked node. The rest of each write's precondition is what
    its compare-and-swap checks. *)

From HandOverHand Require Import MarkedLists LockFreeList.
Import LockFree.

Definition rely (_ : thread) (_ _ : memory) : Prop := True.

(** [n] is marked, so it points at [succ] for ever. *)
Definition frozen (h : heap) (n : addr) (succ : ptr) : Prop :=
  published h n /\ marked h n = true /\ next h n = succ.

Definition searching (o : op) (committed : bool) (why : purpose) : Prop :=
  match why, o with
  | CleanUp, _ => committed = true
  | Locate, Contains _ => False
  | Locate, _ => committed = false
  end.

Definition knows (_ : thread) (o : op) (m : memory) (past : list heap) (committed : bool)
    (pc : label) : Prop :=
  let h := nodes m in
  let k := key_of o in
  match pc with
  | Find why => searching o committed why
  | Inspect why pred c => searching o committed why /\ below h pred k /\ arrived past k (Some c)
  | Help why pred c succ => searching o committed why /\ below h pred k /\ frozen h c succ
  | RetireHelped why pred _ succ =>
      searching o committed why /\ below h pred k /\ arrived past k succ
  | Link pred curr => committed = false /\ o = Insert k /\ below h pred k /\ above h curr k
  | LoadSucc pred c
  | Mark pred c _ => committed = false /\ o = Remove k /\ below h pred k /\ holds h c k
  | Unlink pred c succ => committed = true /\ below h pred k /\ frozen h c succ
  | Retire _ => committed = true
  | Walk pred => committed = false /\ o = Contains k /\ passed past k pred
  | LoadMark c => committed = false /\ o = Contains k /\ arrived past k (Some c) /\ holds h c k
  end.

Notation ready := (ready lock_free_list member knows).
Notation safe := (safe lock_free_list (fun m => m) nodes write member knows rely).

(** * Other threads keep the assertions true *)

Lemma frozen_stable h h' n succ : evolves h h' -> frozen h n succ -> frozen h' n succ.
Proof. intros [Hsize _ Hfreezes] (Hn & Hmarked & <-). split; [arith | now apply Hfreezes]. Qed.

Lemma lock_free_stable t o m m' past past' c pc :
  evolves (nodes m) (nodes m') -> incl past past' ->
  knows t o m past c pc -> knows t o m' past' c pc.
Proof.
  destruct pc; simpl; intuition eauto using
    below_stable, above_stable, holds_stable, frozen_stable, arrived_stable, passed_stable.
Qed.

(** * Each step leads from one assertion to the next *)

Section Steps.
  Variables (t : thread) (o : op) (m : memory) (past : list heap).
  Hypothesis Hwindow : window past (nodes m).

  Notation h := (nodes m).
  Let step_ok pc := forall c, knows t o m past c pc -> safe t o m past c (execute t (step o pc) m).

  Lemma loads c ctl : ready t o m past c ctl -> safe t o m past c (m, ctl).
  Proof. intros. now apply safe_read with (w' := m). Qed.

  Lemma writes c c' h' ctl :
    allowed o h c h' c' -> ready t o (with_nodes m h') (h' :: past) c' ctl ->
    safe t o m past c (with_nodes m h', ctl).
  Proof. intros. now apply safe_allowed with (c' := c'). Qed.

  Lemma missing_ready c why pred curr :
    searching o c why -> below h pred (key_of o) -> arrived past (key_of o) curr ->
    above h curr (key_of o) -> ready t o m past c (after_find o why pred curr Larger).
  Proof.
    intros Hwhy Hpred Harrived Habove. destruct why; [|now rewrite Hwhy].
    pose proof (witness_gap _ _ _ Hwindow _ Harrived Habove). destruct o; simpl in *; subst; easy.
  Qed.

  Lemma search_ready c why pred curr :
    searching o c why -> below h pred (key_of o) -> arrived past (key_of o) curr ->
    ready t o m past c (search o why pred curr).
  Proof. intros. destruct curr; [easy | now apply missing_ready]. Qed.

  Lemma find_ok why : step_ok (Find why).
  Proof.
    intros c Hwhy. pose proof (passed_sentinel _ _ (key_of o) Hwindow).
    apply loads, search_ready; simpl; eauto using passed_below, load_next.
  Qed.

  Lemma inspect_ok why pred n : step_ok (Inspect why pred n).
  Proof.
    intros c (Hwhy & Hpred & Harrived). apply loads. cbn [reply after].
    destruct (marked h n) eqn:Hmarked; [now destruct (arrived_holds _ _ _ Hwindow _ Harrived)|].
    destruct (arrived_lies _ _ _ Hwindow _ Harrived) as [? [= <-] ? ?|? [= <-] Hn|Habove].
    - apply search_ready; eauto using arrived_passed, load_next.
    - pose proof (witness_mark _ _ _ Hwindow _ Harrived Hn) as Hpresent.
      rewrite Hmarked in Hpresent. destruct why, o; simpl in *; subst; easy.
    - now apply missing_ready.
  Qed.

  Lemma help_ok why pred n succ : step_ok (Help why pred n succ).
  Proof.
    intros c (Hwhy & Hpred & _ & Hmarked & Hsucc). simpl.
    destruct (expects_spec h pred (Some n)) as [[Hnext Hunmarked]|]; [|now apply loads].
    assert (Hcan : can_unlink h pred n succ) by now destruct Hpred.
    apply writes with c; [now apply allow_unlink with n|]. do 2 (split; [assumption|]).
    (* The swap shows that [pred] is linked now, so the search goes on from it. *)
    exists (set_next h pred succ), pred. split; [now left|].
    split; [|split; [exact Hpred | apply update_same]].
    apply (write_keeps_linked h); eauto using window_invariant, unlink_pred_published, unlink.
  Qed.

  Lemma retire_helped_ok why pred n succ : step_ok (RetireHelped why pred n succ).
  Proof. intros c (? & ? & ?). now apply loads, search_ready. Qed.

  Lemma link_ok pred curr : step_ok (Link pred curr).
  Proof.
    intros c (-> & Ho & Hpred & Hcurr). simpl.
    destruct (expects_spec h pred curr) as [[Hnext Hunmarked]|].
    - apply writes with true; [now apply allow_link | reflexivity].
    - apply loads. now rewrite Ho.
  Qed.

  Lemma load_succ_ok pred n : step_ok (LoadSucc pred n).
  Proof.
    intros c Hknows. simpl. destruct (marked h n); apply loads; [|assumption].
    now destruct Hknows as (-> & -> & _).
  Qed.

  Lemma mark_ok pred n succ : step_ok (Mark pred n succ).
  Proof.
    intros c (-> & Ho & Hpred & Hn & Hhead & Hkey). simpl.
    destruct (expects_spec h n succ) as [[Hnext Hunmarked]|].
    - apply writes with true; [apply allow_mark; now rewrite ?Hkey|].
      simpl. unfold frozen. simpl. rewrite update_same. auto.
    - apply loads. now rewrite Ho.
  Qed.

  Lemma unlink_ok pred n succ : step_ok (Unlink pred n succ).
  Proof.
    intros c (-> & [Hpred _] & _ & Hmarked & Hsucc). simpl.
    destruct (expects_spec h pred (Some n)) as [[Hnext Hunmarked]|]; [|now apply loads].
    apply writes with true; [now apply allow_unlink with n | reflexivity].
  Qed.

  Lemma retire_ok n : step_ok (Retire n).
  Proof. intros c ->. now apply loads. Qed.

  Lemma walk_ok pred : step_ok (Walk pred).
  Proof.
    intros c (-> & Ho & Hcurr%(load_next _ _ _ Hwindow)). apply loads. simpl.
    destruct (arrived_lies _ _ _ Hwindow _ Hcurr) as [n Hn _ Hless|n Hn Hholds|Habove].
    - rewrite Hn in Hcurr. simpl. eauto using arrived_passed.
    - now rewrite Hn in Hcurr.
    - rewrite Ho. simpl. eauto using witness_gap.
  Qed.

  Lemma load_mark_ok n : step_ok (LoadMark n).
  Proof. intros c (-> & Ho & Harrived & Hn). apply loads. rewrite Ho. now apply witness_mark. Qed.
End Steps.

Lemma lock_free_outline : list_outline lock_free_list knows rely.
Proof.
  apply list_rule.
  - reflexivity.
  - intros t []; simpl; eauto using passed_sentinel.
  - intros t o m past c pc Hwindow. revert c. destruct pc.
    + now apply find_ok.
    + now apply inspect_ok.
    + now apply help_ok.
    + now apply retire_helped_ok.
    + now apply link_ok.
    + now apply load_succ_ok.
    + now apply mark_ok.
    + now apply unlink_ok.
    + now apply retire_ok.
    + now apply walk_ok.
    + now apply load_mark_ok.
  - intros. eapply lock_free_stable; eassumption.
Qed.
