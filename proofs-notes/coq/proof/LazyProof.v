(** The outline of the lazy list.

    A node is written only by the thread that holds its lock. So what validation
    reads under the locks is still true at the write, and it is exactly the
    write's precondition. *)

From HandOverHand Require Import MarkedLists LazyList.
Import Lazy.

(** Others leave [t]'s locks, and the nodes that they guard, alone. *)
Definition rely (t : thread) (m m' : memory) : Prop :=
  forall n, published (nodes m) n -> owner m n = Some t ->
    owner m' n = Some t /\
    next (nodes m') n = next (nodes m) n /\ marked (nodes m') n = marked (nodes m) n.

Definition is_update (o : op) : Prop := match o with Contains _ => False | _ => True end.

Section Assertions.
  Variables (t : thread) (o : op) (m : memory) (past : list heap) (committed : bool).
  Let h := nodes m.
  Let k := key_of o.

  Definition locked (n : addr) : Prop := published h n /\ owner m n = Some t.

  Definition both_locked (pred : addr) (curr : ptr) : Prop :=
    locked pred /\ match curr with Some c => locked c /\ c <> pred | None => True end.

  (** An update's search has stopped: [k] belongs after [pred] and not after [curr]. *)
  Definition located (pred : addr) (curr : ptr) : Prop :=
    committed = false /\ is_update o /\ below h pred k /\ arrived past k curr /\ stops h curr k.

  Definition live (p : ptr) : Prop := match p with Some n => marked h n = false | None => True end.

  Definition may_leave (outcome : option bool) : Prop :=
    match outcome with
    | Some r => may_return member past committed o r
    | None => committed = false
    end.

  Definition knows (pc : label) : Prop :=
    match pc with
    | Find pred => committed = false /\ passed past k pred
    | LoadMark c => committed = false /\ ~ is_update o /\ arrived past k (Some c) /\ holds h c k
    | LockPred pred curr => located pred curr
    | LockCurr pred c => located pred (Some c) /\ locked pred
    | CheckPred pred curr => located pred curr /\ both_locked pred curr
    | CheckCurr pred c =>
        located pred (Some c) /\ both_locked pred (Some c) /\ marked h pred = false
    | CheckNext pred curr =>
        located pred curr /\ both_locked pred curr /\ marked h pred = false /\ live curr
    | Link pred curr =>
        committed = false /\ o = Insert k /\ both_locked pred curr /\ can_link h pred k curr
    | Mark pred c =>
        committed = false /\ o = Remove k /\ both_locked pred (Some c) /\ holds h c k /\
        marked h pred = false /\ next h pred = Some c /\ marked h c = false
    | LoadSucc pred c =>
        committed = true /\ both_locked pred (Some c) /\
        marked h pred = false /\ next h pred = Some c /\ marked h c = true
    | Unlink pred c succ =>
        committed = true /\ both_locked pred (Some c) /\ can_unlink h pred c succ
    | Retire pred c => committed = true /\ both_locked pred (Some c)
    | UnlockCurr pred c outcome => both_locked pred (Some c) /\ may_leave outcome
    | UnlockPred pred outcome => locked pred /\ may_leave outcome
    end.
End Assertions.

Notation ready := (ready lazy_list member knows).
Notation safe := (safe lazy_list (fun m => m) nodes write member knows rely).

(** * Other threads keep the assertions true *)

Section Stable.
  Variables (t : thread) (m m' : memory) (past past' : list heap).
  Hypothesis Hevolves : evolves (nodes m) (nodes m').
  Hypothesis Hincl : incl past past'.
  Hypothesis Hrely : rely t m m'.

  Lemma locked_stable n : locked t m n -> locked t m' n.
  Proof. intros [Hn Hown]. split; [destruct Hevolves; arith | now apply Hrely]. Qed.

  Lemma locked_next n p : locked t m n -> next (nodes m) n = p -> next (nodes m') n = p.
  Proof. intros [Hn Hown] <-. now apply Hrely. Qed.

  Lemma locked_marked n b : locked t m n -> marked (nodes m) n = b -> marked (nodes m') n = b.
  Proof. intros [Hn Hown] <-. now apply Hrely. Qed.

  Lemma located_stable o c pred curr :
    located o m past c pred curr -> located o m' past' c pred curr.
  Proof.
    unfold located. intuition eauto using below_stable, arrived_stable, stops_stable.
  Qed.

  Lemma may_leave_stable o c outcome : may_leave o past c outcome -> may_leave o past' c outcome.
  Proof. destruct outcome; simpl; eauto using may_return_stable. Qed.

  Lemma can_link_stable pred k curr :
    locked t m pred -> can_link (nodes m) pred k curr -> can_link (nodes m') pred k curr.
  Proof.
    intros ? []. split; eauto using locked_next, locked_marked, below_stable, above_stable.
  Qed.

  Lemma can_unlink_stable pred c succ :
    locked t m pred -> locked t m c ->
    can_unlink (nodes m) pred c succ -> can_unlink (nodes m') pred c succ.
  Proof.
    intros ? ? []. split; auto using locked_next, locked_marked. now apply locked_stable.
  Qed.

  Lemma lazy_stable o c pc : knows t o m past c pc -> knows t o m' past' c pc.
  Proof.
    destruct pc; try match goal with curr : ptr |- _ => destruct curr end;
      simpl; unfold both_locked; intuition idtac;
      eauto 2 using passed_stable, arrived_stable, holds_stable, located_stable, locked_stable,
        locked_next, locked_marked, may_leave_stable, can_link_stable, can_unlink_stable.
  Qed.
End Stable.

(** * Each step keeps its promise to the others *)

Lemma rely_lock t u m n v :
  u <> t -> owner m n = None \/ owner m n = Some t -> rely u m (with_owner m n v).
Proof. intros Hu Hn x _ Hx. simpl. case_update; [subst x|]; intuition congruence. Qed.

Lemma rely_store t u m n h' :
  u <> t -> locked t m n ->
  (forall x, published (nodes m) x -> x <> n ->
     next h' x = next (nodes m) x /\ marked h' x = marked (nodes m) x) ->
  rely u m (with_nodes m h').
Proof. intros Hu [_ Hn] Hframe x Hx Hown. split; [assumption|]. apply Hframe; congruence. Qed.

(** * Each step leads from one assertion to the next *)

Lemma unlock_known t o m past c pred curr outcome :
  both_locked t m pred curr -> may_leave o past c outcome ->
  knows t o m past c (unlock pred curr outcome).
Proof. intros H. destruct curr; simpl; [|destruct H]; auto. Qed.

Section Steps.
  Variables (t : thread) (o : op) (m : memory) (past : list heap).
  Hypothesis Hwindow : window past (nodes m).

  Let step_ok pc := forall c, knows t o m past c pc -> safe t o m past c (execute t (step o pc) m).

  Lemma loads c ctl : ready t o m past c ctl -> safe t o m past c (m, ctl).
  Proof. intros. now apply safe_read with (w' := m). Qed.

  Lemma locks c n v ctl :
    owner m n = None \/ owner m n = Some t -> ready t o (with_owner m n v) past c ctl ->
    safe t o m past c (with_owner m n v, ctl).
  Proof.
    intros Hn Hready. apply safe_read with (w' := with_owner m n v); trivial.
    intros u Hu. now apply rely_lock with t.
  Qed.

  Lemma find_ok pred : step_ok (Find pred).
  Proof.
    intros c [-> Hpred]. apply loads. simpl. pose proof (load_next _ _ _ Hwindow _ Hpred) as Hcurr.
    apply (passed_below _ _ _ Hwindow) in Hpred.
    destruct (arrived_lies _ _ _ Hwindow _ Hcurr) as [n Hn _ Hless|n Hn Hholds|Habove];
      try rewrite Hn in *; [simpl; eauto using arrived_passed| |];
      destruct o; simpl in *; unfold located, stops; simpl; eauto 8 using witness_gap.
  Qed.

  Lemma load_mark_ok n : step_ok (LoadMark n).
  Proof.
    intros c (-> & Ho & Harrived & Hn). apply loads.
    destruct o; simpl in *; [tauto | tauto | now apply witness_mark].
  Qed.

  Lemma lock_pred_ok pred curr : step_ok (LockPred pred curr).
  Proof.
    intros c Hlocated. pose proof Hlocated as (_ & _ & [Hpred _] & _).
    destruct curr; simpl; (destruct (owner m pred) eqn:Hfree; [now apply loads|]);
      apply locks; auto; simpl; unfold both_locked, locked; simpl; rewrite update_same; auto.
  Qed.

  Lemma lock_curr_ok pred n : step_ok (LockCurr pred n).
  Proof.
    intros c [Hlocated [Hpred Hown]]. simpl.
    destruct (owner m n) eqn:Hfree; [now apply loads|]. apply locks; [auto|].
    pose proof Hlocated as (_ & _ & _ & [Hn _]%(arrived_holds _ _ _ Hwindow) & _).
    assert (n <> pred) by congruence. split; [exact Hlocated|].
    unfold both_locked, locked. simpl. rewrite update_same, update_other; auto.
  Qed.

  Lemma retry_known c pred curr :
    located o m past c pred curr -> both_locked t m pred curr ->
    knows t o m past c (unlock pred curr None).
  Proof. intros [-> _] Hlocks. now apply unlock_known. Qed.

  Lemma check_pred_ok pred curr : step_ok (CheckPred pred curr).
  Proof.
    intros c [Hlocated Hlocks]. apply loads. simpl.
    destruct (marked (nodes m) pred) eqn:Hpred; [now apply retry_known|].
    destruct curr; simpl; auto.
  Qed.

  Lemma check_curr_ok pred n : step_ok (CheckCurr pred n).
  Proof.
    intros c (Hlocated & Hlocks & Hpred). apply loads. simpl.
    destruct (marked (nodes m) n) eqn:Hn; [now apply (retry_known c pred (Some n)) | simpl; auto].
  Qed.

  Lemma check_next_ok pred curr : step_ok (CheckNext pred curr).
  Proof.
    intros c (Hlocated & Hlocks & Hpred & Hlive). apply loads. simpl.
    destruct (same_ptr_spec (next (nodes m) pred) curr) as [Hnext|]; [|now apply retry_known].
    destruct Hlocated as (-> & Ho & Hbelow & Harrived & Hcurr%stops_place).
    destruct (place_of _ _ _) as [|n|]; [easy | destruct Hcurr as [-> Hn] |].
    - pose proof (witness_mark _ _ _ Hwindow _ Harrived Hn) as Hpresent. rewrite Hlive in Hpresent.
      destruct o; [now split | simpl; auto 7 | easy].
    - destruct o; [easy | | easy]. apply unlock_known; simpl; eauto using witness_gap.
  Qed.

  Lemma link_ok pred curr : step_ok (Link pred curr).
  Proof.
    intros c (-> & Ho & Hlocks & Hcan). apply safe_allowed with (c' := true); trivial.
    - now apply allow_link.
    - intros u Hu. apply rely_store with t pred; [assumption | apply Hlocks |].
      intros x Hx Hother. simpl. now rewrite !update_other by arith.
    - apply unlock_known; [|reflexivity]. unfold both_locked, locked in *.
      destruct curr; simpl; intuition arith.
  Qed.

  Lemma mark_ok pred n : step_ok (Mark pred n).
  Proof.
    intros c (-> & Ho & Hlocks & (? & ? & Hkey) & Hpred & Hnext & Hn).
    pose proof Hlocks as (_ & Hlocked & Hdistinct). apply safe_allowed with (c' := true); trivial.
    - apply allow_mark; [now rewrite Hkey | easy].
    - intros u Hu. apply rely_store with t n; try assumption.
      intros x _ Hother. simpl. now rewrite update_other.
    - simpl. rewrite update_same, update_other; auto.
  Qed.

  Lemma load_succ_ok pred n : step_ok (LoadSucc pred n).
  Proof.
    intros c (-> & Hlocks & ? & ? & ?). apply loads.
    do 2 (split; [easy|]). split; auto. apply Hlocks.
  Qed.

  Lemma unlink_ok pred n succ : step_ok (Unlink pred n succ).
  Proof.
    intros c (-> & Hlocks & Hcan). apply safe_allowed with (c' := true); trivial.
    - now apply allow_unlink with n.
    - intros u Hu. apply rely_store with t pred; [assumption | apply Hlocks |].
      intros x _ Hother. simpl. now rewrite update_other.
    - now split.
  Qed.

  Lemma retire_ok pred n : step_ok (Retire pred n).
  Proof. intros c [-> Hlocks]. apply loads. now split. Qed.

  Lemma unlock_curr_ok pred n outcome : step_ok (UnlockCurr pred n outcome).
  Proof.
    intros c [(Hpred & [_ Hown] & Hdistinct) Houtcome]. apply locks; [auto|].
    split; [|assumption]. unfold locked. simpl. rewrite update_other; auto.
  Qed.

  Lemma unlock_pred_ok pred outcome : step_ok (UnlockPred pred outcome).
  Proof.
    intros c [[_ Hown] Houtcome].
    destruct outcome; apply locks; simpl; eauto using passed_sentinel.
  Qed.
End Steps.

Lemma lazy_outline : list_outline lazy_list knows rely.
Proof.
  apply list_rule.
  - reflexivity.
  - simpl. eauto using passed_sentinel.
  - intros t o m past c pc Hwindow. revert c. destruct pc.
    + now apply find_ok.
    + now apply load_mark_ok.
    + now apply lock_pred_ok.
    + now apply lock_curr_ok.
    + now apply check_pred_ok.
    + now apply check_curr_ok.
    + now apply check_next_ok.
    + now apply link_ok.
    + now apply mark_ok.
    + now apply load_succ_ok.
    + now apply unlink_ok.
    + now apply retire_ok.
    + now apply unlock_curr_ok.
    + now apply unlock_pred_ok.
  - intros. eapply lazy_stable; eassumption.
Qed.
