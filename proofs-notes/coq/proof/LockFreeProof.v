(** The outline of the lock-free list.

    A thread relies on nothing that another could undo: keys, marks, and the
    frozen [next] of a marked node. The rest of each write's precondition is what
    its compare-and-swap checks. *)

From HandOverHand Require Import Method LockFreeList.
Import LockFree.

Definition rely (_ : thread) (_ _ : heap) : Prop := True.

(** [n] is marked, so it points at [succ] for ever. *)
Definition frozen (h : heap) (n : addr) (succ : ptr) : Prop :=
  published h n /\ marked h n = true /\ next h n = succ.

Definition searching (o : op) (committed : bool) (why : purpose) : Prop :=
  match why, o with
  | CleanUp, _ => committed = true
  | Locate, Contains _ => False
  | Locate, _ => committed = false
  end.

Definition knows (_ : thread) (o : op) (h : heap) (past : list heap) (committed : bool)
    (pc : label) : Prop :=
  let k := key_of o in
  match pc with
  | Find why => searching o committed why
  | Inspect why pred c => searching o committed why /\ below h pred k /\ arrived past k (Some c)
  | Help why pred c succ => searching o committed why /\ below h pred k /\ frozen h c succ
  | Link pred curr => committed = false /\ o = Insert k /\ below h pred k /\ above h curr k
  | LoadSucc pred c
  | Mark pred c _ => committed = false /\ o = Remove k /\ below h pred k /\ holds h c k
  | Unlink pred c succ => committed = true /\ below h pred k /\ frozen h c succ
  | Walk pred => committed = false /\ o = Contains k /\ passed past k pred
  | LoadMark c => committed = false /\ o = Contains k /\ arrived past k (Some c) /\ holds h c k
  end.

Notation ready := (ready lock_free_list knows).
Notation safe := (safe lock_free_list (fun h => h) knows rely).

(** * Other threads keep the assertions true *)

Lemma frozen_stable h h' n succ : evolves h h' -> frozen h n succ -> frozen h' n succ.
Proof. intros [Hsize _ Hfreezes] (Hn & Hmarked & <-). split; [arith | now apply Hfreezes]. Qed.

Lemma lock_free_stable t o h h' past past' c pc :
  evolves h h' -> incl past past' -> knows t o h past c pc -> knows t o h' past' c pc.
Proof.
  destruct pc; simpl; intuition eauto using
    below_stable, above_stable, holds_stable, frozen_stable, arrived_stable, passed_stable.
Qed.

(** * Each step leads from one assertion to the next *)

Lemma expects_spec h n p : reflect (next h n = p /\ marked h n = false) (expects h n p).
Proof.
  unfold expects. destruct (same_ptr_spec (next h n) p), (marked h n); constructor; easy.
Qed.

Lemma after_find_ready t o h past c why pred curr :
  window past h -> searching o c why -> below h pred (key_of o) -> arrived past (key_of o) curr ->
  (forall n, curr = Some n -> (key h n <? key_of o) = false /\ marked h n = false) ->
  ready t o h past c (after_find h o why pred curr).
Proof.
  intros Hwindow Hwhy Hpred Harrived Hstop. destruct why; [|now rewrite Hwhy].
  pose proof (search_stops _ _ _ Hwindow _ Harrived (fun n H => proj1 (Hstop n H))) as Hcurr.
  unfold after_find. destruct (if_key h curr _) as [n|].
  - destruct Hcurr as [-> Hn]. pose proof (witness_mark _ _ _ Hwindow _ Harrived Hn) as Hpresent.
    rewrite (proj2 (Hstop n eq_refl)) in Hpresent.
    destruct o; simpl in *; subst; easy.
  - pose proof (witness_gap _ _ _ Hwindow _ Harrived Hcurr).
    destruct o; simpl in *; subst; easy.
Qed.

(** Every turn of the search loop starts from the word of a node that it passed. *)
Lemma search_ready t o h past c why pred :
  window past h -> searching o c why -> passed past (key_of o) pred ->
  ready t o h past c (search h o why pred (next h pred)).
Proof.
  intros Hwindow Hwhy Hpred. pose proof (load_next _ _ _ Hwindow _ Hpred).
  apply (passed_below _ _ _ Hwindow) in Hpred.
  destruct (next h pred); [easy | now apply after_find_ready].
Qed.

Section Steps.
  Variables (t : thread) (o : op) (h : heap) (past : list heap).
  Hypothesis Hwindow : window past h.

  Let step_ok pc := forall c, knows t o h past c pc -> safe t o h past c (step t o pc h).

  Lemma loads c ctl : ready t o h past c ctl -> safe t o h past c (h, ctl).
  Proof. now constructor. Qed.

  Lemma writes c c' h' ctl :
    allowed o h c h' c' -> ready t o h' (h' :: past) c' ctl -> safe t o h past c (h', ctl).
  Proof. intros. now apply safe_write with (c' := c'). Qed.

  Lemma find_ok why : step_ok (Find why).
  Proof. intros c Hwhy. apply loads, search_ready; eauto using passed_sentinel. Qed.

  Lemma inspect_ok why pred n : step_ok (Inspect why pred n).
  Proof.
    intros c (Hwhy & Hpred & Harrived). simpl.
    destruct (marked h n) eqn:Hmarked; [|destruct (key h n <? key_of o) eqn:Hkey]; apply loads.
    - now destruct (arrived_holds _ _ _ Hwindow _ Harrived).
    - apply Nat.ltb_lt in Hkey. apply search_ready; eauto using arrived_passed.
    - apply after_find_ready; try assumption. now intros ? [= <-].
  Qed.

  Lemma help_ok why pred n succ : step_ok (Help why pred n succ).
  Proof.
    intros c (Hwhy & Hpred & _ & Hmarked & Hsucc). simpl.
    destruct (expects_spec h pred (Some n)) as [[Hnext Hunmarked]|]; [|now apply loads].
    assert (Hcan : can_unlink h pred n succ) by now destruct Hpred.
    pose proof (unlink _ _ _ _ Hcan) as Hwrite.
    apply writes with c; [now apply allow_unlink with n|].
    (* The swap shows that [pred] is linked now, so the search goes on from it. *)
    set (h' := set_next h pred succ) in *.
    replace succ with (next h' pred) by apply update_same.
    apply search_ready; [eauto using window | assumption |].
    exists h'. split; [now left|]. split; [|exact Hpred].
    apply (write_keeps_linked h); eauto using window_invariant, unlink_pred_published.
  Qed.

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

  Lemma walk_ok pred : step_ok (Walk pred).
  Proof.
    intros c (-> & Ho & Hcurr%(load_next _ _ _ Hwindow)). simpl.
    destruct (if_key_spec h (next h pred) (fun x => x <? key_of o))
      as [n Hn Hless%Nat.ltb_lt | Hstop].
    - apply loads. rewrite Hn in Hcurr. simpl. eauto using arrived_passed.
    - apply (search_stops _ _ _ Hwindow _ Hcurr) in Hstop.
      destruct (if_key h _ (Nat.eqb _)) as [n|]; apply loads.
      + destruct Hstop as [Hn ?]. now rewrite Hn in Hcurr.
      + rewrite Ho. simpl. eauto using witness_gap.
  Qed.

  Lemma load_mark_ok n : step_ok (LoadMark n).
  Proof. intros c (-> & Ho & Harrived & Hn). apply loads. rewrite Ho. now apply witness_mark. Qed.
End Steps.

Lemma lock_free_outline : outline lock_free_list (fun h => h) knows rely.
Proof.
  split.
  - reflexivity.
  - intros t []; simpl; eauto using passed_sentinel.
  - intros t o h past c pc Hwindow. revert c. destruct pc.
    + now apply find_ok.
    + now apply inspect_ok.
    + now apply help_ok.
    + now apply link_ok.
    + now apply load_succ_ok.
    + now apply mark_ok.
    + now apply unlink_ok.
    + now apply walk_ok.
    + now apply load_mark_ok.
  - intros. eapply lock_free_stable; eassumption.
Qed.
