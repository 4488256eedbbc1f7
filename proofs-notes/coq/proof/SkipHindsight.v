(** What a search of the skip list knows.

    Either the key was absent at some moment of the call, or one node has held
    it all along. Such a node is in each of its levels at every moment, so by
    hindsight the search meets it at each. *)

From Coq Require Import Lia.
From HandOverHand Require Export SkipInvariant Moments.

Notation witnessed := (witnessed_by in_set).

Definition always (past : list world) (k : nat) (n : addr) : Prop :=
  forall moment, In moment past -> present moment n k.

(** At some moment [n] was in level [l]. *)
Definition passed (past : list world) (l : nat) (n : addr) : Prop :=
  exists moment, In moment past /\ l < depth moment n.

(** A search for [k] stopped between [pred] and [succ] at level [l]. *)
Record traced (past : list world) (w : world) (k l : nat) (pred : addr) (succ : ptr) : Prop := {
  pred_passed : passed past l pred;
  pred_below : below (heap_of w) pred k;
  succ_stops : stops (heap_of w) succ k;
  missed_nothing : forall n, always past k n -> l < height_of w n -> succ = Some n
}.

Lemma in_set_decidable w k : in_set w k \/ ~ in_set w k.
Proof.
  assert (Hnode : forall n, {present w n k} + {~ present w n k}).
  { intros n. unfold present, holds, published.
    destruct (lt_dec n (size (heap_of w))), (Nat.eq_dec n sentinel),
      (Nat.eq_dec (key (heap_of w) n) k), (is_whole w n), (is_marked w n);
      solve [now left | now right]. }
  destruct (Exists_dec _ (seq 0 (size (heap_of w))) Hnode) as [H|H]; rewrite Exists_exists in H.
  - left. destruct H as (n & _ & Hn). now exists n.
  - right. intros [n Hn]. apply H. exists n. split; [|assumption].
    apply in_seq. destruct Hn as [Hn _]. arith.
Qed.

Section Search.
  Variable top : nat.
  Notation sound := (sound top).
  Notation change := (change top).
  Notation window := (window_of sound change).

  Lemma window_sound past w : window past w -> sound w.
  Proof. induction 1; eauto using change_keeps_sound. Qed.

  Lemma window_past past w old :
    window past w -> In old past ->
    sound old /\ evolves (heap_of old) (heap_of w) /\
    (forall n, published (heap_of old) n -> height_of w n = height_of old n) /\
    (forall n, is_marked w n = false -> depth old n <= depth w n).
  Proof.
    induction 1 as [w Hw|past w w' Hwindow IH Hchange]; [intros [<-|[]]; auto using evolves_refl|].
    apply window_sound in Hwindow. intros [<-|(? & Hevolves & Hheight & Hdepth)%IH].
    { eauto 6 using evolves_refl, change_keeps_sound. }
    split; [assumption|]. split; [eauto using evolves_trans, change_evolves|].
    split; intros n Hn; destruct (change_node _ _ _ n Hwindow Hchange) as [Hfixed _ _ ? ?].
    - rewrite Hfixed; eauto using published_stable.
    - specialize (Hdepth n). destruct (is_marked w n); intuition (congruence || lia).
  Qed.

  Lemma passed_unmarked past w l n :
    window past w -> passed past l n -> is_marked w n = false -> l < depth w n.
  Proof. intros Hwindow (old & Hold & ?) ?%(window_past _ _ _ Hwindow Hold). lia. Qed.

  Lemma level_hindsight past w l n :
    window past w -> passed past l n ->
    exists moment, In moment past /\ l < depth moment n /\ link_of moment l n = link_of w l n.
  Proof.
    induction 1 as [w _|past w w' Hwindow IH Hchange]; intros (old & [<-|Hold] & Hn);
      [simpl; eauto | easy | simpl; eauto |].
    assert (Hpassed : passed past l n) by now exists old.
    destruct (change_node _ _ _ n (window_sound _ _ Hwindow) Hchange) as [_ _ _ Hrises Hfrozen].
    destruct (is_marked w n) eqn:Hmarked.
    - (* Marked, hence frozen: the moment that served before still serves. *)
      destruct (Hfrozen eq_refl) as (_ & _ & ->), (IH Hpassed) as (moment & ? & ?). simpl. eauto.
    - (* Unmarked, hence still in the level after this write: take the present. *)
      exists w'. apply (passed_unmarked _ _ _ _ Hwindow Hpassed) in Hmarked.
      specialize (Hrises eq_refl). repeat split; [now left | lia].
  Qed.

  Lemma absent_or_always past w k :
    window past w -> witnessed past k false \/ exists n, always past k n.
  Proof.
    induction 1 as [w _|past w w' Hwindow [Habsent|[n Hn]] Hchange].
    - destruct (in_set_decidable w k) as [[n Hn]|];
        [right | left; exists w; simpl; now split; auto].
      exists n. now intros ? [<-|[]].
    - left. eapply witnessed_stable; [apply incl_tl, incl_refl | assumption].
    - destruct (Hn _ (window_now Hwindow)) as (Hholds & Hwhole & Hunmarked).
      apply window_sound in Hwindow. pose proof (change_node _ _ _ n Hwindow Hchange) as Hnode.
      apply (holds_stable _ _ (change_evolves _ _ _ Hchange)) in Hholds.
      destruct (is_marked w' n) eqn:Hmarked; [left | right].
      + (* Just marked, it is still in level 0, so no other node has its key. *)
        exists w'. split; [now left|]. split; [intros [v Hv] | easy].
        replace v with n in Hv; [destruct Hv as (_ & _ & ?); congruence|].
        symmetry. apply (bottom_decides top w' n v k); eauto using change_keeps_sound.
        pose proof (unmarked_rises _ _ _ Hnode Hunmarked).
        destruct (nodes_sound _ _ Hwindow n) as [_ _ Hfits Hinside _ _].
        destruct (Hfits Hwhole) as (_ & _ & ? & _). rewrite Hinside in * by assumption. lia.
      + exists n. intros moment [<-|]; [|auto].
        split; [assumption|]. split; [now apply Hnode | easy].
  Qed.

  Lemma absent_unless past w k :
    window past w -> (forall n, always past k n -> present w n k -> False) ->
    witnessed past k false.
  Proof.
    intros Hwindow Hnone. destruct (absent_or_always _ _ k Hwindow) as [|[n Hn]]; [assumption|].
    destruct (Hnone n Hn). apply Hn, (window_now Hwindow).
  Qed.

  (** What a search learns by loading a link of a node that it has passed. *)
  Lemma load_level past w k l pred :
    window past w -> passed past l pred -> below (heap_of w) pred k ->
    let succ := link_of w l pred in
    (forall c, succ = Some c -> passed past l c /\ published (heap_of w) c /\ c <> sentinel) /\
    (stops (heap_of w) succ k -> traced past w k l pred succ).
  Proof.
    intros Hwindow Hpassed Hbelow. simpl.
    destruct (level_hindsight _ _ _ _ Hwindow Hpassed) as (old & Hold & Hpred & <-).
    destruct (window_past _ _ _ Hwindow Hold)
      as ([Hnodes _ Hlevels] & [Hsize Hkey _] & Hheight & _).
    destruct (Hlevels l) as [Hinc Hgap Hdistinct].
    assert (Hsame : forall n, l < depth old n ->
                      published (heap_of w) n /\ key (heap_of w) n = key (heap_of old) n).
    { intros n Hn. pose proof (inside_published _ _ _ (Hnodes n)). specialize (Hkey n). arith. }
    split.
    { intros c [Hc Hrank]%Hinc; [|assumption]. split; [now exists old|].
      apply Hsame in Hc. by_rank. }
    intros Hstops. split; trivial. intros n Halways Hl.
    destruct (Halways _ Hold) as (Hn & Hwhole & Hunmarked).
    rewrite Hheight, <- (whole_inside _ _ _ (Hnodes n)) in Hl by (trivial; apply Hn).
    pose proof (Hsame _ Hpred). destruct (Hgap pred n Hpred Hl) as (c & Hc & Hle); [by_rank|].
    rewrite Hc in *. apply Hinc in Hc as [Hc Hafter]; [|assumption]. f_equal.
    apply Hdistinct; trivial. apply Hsame in Hc. destruct Hstops as [?|(? & [= <-] & ?)]; by_rank.
  Qed.

  Lemma passed_stable past w' l n : passed past l n -> passed (w' :: past) l n.
  Proof. intros (moment & ? & ?). exists moment. simpl. auto. Qed.

  Lemma traced_stable past w w' k l pred succ :
    window past w -> change w w' ->
    traced past w k l pred succ -> traced (w' :: past) w' k l pred succ.
  Proof.
    intros Hwindow Hchange [? ? ? Hmissed]. pose proof (change_evolves _ _ _ Hchange).
    split; eauto using passed_stable, below_stable, stops_stable. intros n Hn.
    assert (Hbefore : always past k n) by (intros moment ?; apply Hn; now right).
    rewrite (height_fixed _ _ _ (change_node _ _ _ n (window_sound _ _ Hwindow) Hchange)); [auto|].
    apply (Hbefore _ (window_now Hwindow)).
  Qed.
End Search.
