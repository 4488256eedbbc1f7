(** The lazy list is deadlock-free.

    A call that has validated its window is [leaving]: it waits for nothing more. While
    no call is, the list does not change and has no marked node in it. So each thread
    fails validation at most once, and each step that is no wait brings it nearer to
    leaving. And some thread is never waiting. *)

From Coq Require Import Lia.
From HandOverHand Require Import LazyWaiting LazyProof.
Import Lazy.

Notation A := lazy_list.

(** How many steps a call has left, if that is settled. *)
Definition leaving (ctl : control label) : option nat :=
  match ctl with
  | Finish _ => Some 0
  | Goto (LoadMark _ | UnlockPred _ (Some _)) => Some 1
  | Goto (UnlockCurr _ _ (Some _)) => Some 2
  | Goto (Link _ _ | Retire _ _) => Some 3
  | Goto (Unlink _ _ _) => Some 4
  | Goto (LoadSucc _ _) => Some 5
  | Goto (Mark _ _) => Some 6
  | _ => None
  end.

Lemma step_leaves t o pc m n :
  leaving (Goto pc) = Some n ->
  exists n', n' < n /\ leaving (snd (execute t (step o pc) m)) = Some n'.
Proof. destruct pc; simpl; unfold unlock; branches; intros [= <-]; eauto 6. Qed.

Definition steps_left (h : heap) (ctl : control label) : nat :=
  let restart (up_to_date : bool) := if up_to_date then 0 else span h + 8 in
  match ctl with
  | Goto (Find pred) => restart (negb (marked h pred)) + ahead h (next h pred) + 6
  | Goto (LockPred pred curr) => restart (expects h pred curr) + 5
  | Goto (LockCurr pred c) => restart (expects h pred (Some c)) + 4
  | Goto (CheckPred pred curr) => restart (expects h pred curr) + 3
  | Goto (CheckCurr pred c) => restart (expects h pred (Some c)) + 2
  | Goto (CheckNext pred curr) => restart (expects h pred curr) + 1
  | Goto (UnlockCurr _ _ None) => span h + 8
  | Goto (UnlockPred _ None) => span h + 7
  | _ => 0
  end.

Local Arguments ahead : simpl never.

Lemma head_steps_left h : invariant h -> steps_left h (Goto (Find sentinel)) < span h + 7.
Proof.
  intros H. simpl. rewrite head_unmarked by assumption.
  pose proof (ahead_span h (next h sentinel)). simpl. lia.
Qed.

Lemma blocked_step t o pc m :
  blocked m (Goto pc) = true -> execute t (step o pc) m = (m, Goto pc).
Proof. destruct pc; try easy; now branches. Qed.

Lemma step_descends t o m past c pc :
  window past (nodes m) -> knows t o m past c pc ->
  leaving (Goto pc) = None -> blocked m (Goto pc) = false ->
  let outcome := execute t (step o pc) m in
  (exists n, lingers (nodes m) n) \/
  nodes (fst outcome) = nodes m /\
  steps_left (nodes m) (snd outcome) < steps_left (nodes m) (Goto pc).
Proof.
  intros Hwindow Hknows. pose proof (window_invariant _ _ Hwindow) as Hinv.
  assert (Hlingers : forall p n, published (nodes m) p -> marked (nodes m) p = false ->
            next (nodes m) p = Some n -> marked (nodes m) n = true ->
            exists n, lingers (nodes m) n).
  { intros p n ? ? ? ?. exists n. split; [|assumption]. apply reaches_next with p; trivial.
    now apply Hinv. }
  destruct pc as [pred| |pred curr|pred n|pred curr|pred n|pred curr| | | | | |? ? []|? []];
    try easy; intros _.
  - intros _. destruct Hknows as (_ & [Hpred _]%(passed_below _ _ _ Hwindow)).
    pose proof (expects_next (nodes m) pred) as Hexpects. simpl. unfold place_of.
    destruct (next (nodes m) pred) as [n|] eqn:Hnext.
    2: { right. split; [reflexivity|]. destruct o; simpl; rewrite ?Hexpects; lia. }
    pose proof (ahead_step _ _ _ Hinv Hpred Hnext).
    destruct (marked (nodes m) n) eqn:Hn, (marked (nodes m) pred) eqn:?; eauto; right;
      (split; [reflexivity|]); destruct (_ ?= _), o; simpl; rewrite ?Hexpects, ?Hn; simpl; lia.
  - destruct curr; simpl; destruct (owner m pred); try easy; right; simpl; split; trivial; lia.
  - simpl. destruct (owner m n); try easy. right. simpl. split; trivial; lia.
  - right. split; [reflexivity|]. simpl. destruct (marked (nodes m) pred) eqn:?, curr; simpl;
      try lia; unfold expects; rewrite Heqb, andb_false_r; lia.
  - intros _. destruct Hknows as (_ & ([? _] & _) & _). simpl.
    destruct (marked (nodes m) n) eqn:?; [|right; simpl; split; trivial; lia].
    destruct (expects_spec (nodes m) pred (Some n)) as [[]|]; [eauto | right; split; trivial; lia].
  - right. split; [reflexivity|]. simpl. unfold after_validate, unlock, expects.
    branches; easy || lia.
  - right. simpl. split; trivial; lia.
  - right. split; [reflexivity | now apply head_steps_left].
Qed.

Section Run.
  Variables (threads : nat) (moves : endless).
  Hypothesis Hamong : among threads moves.
  Hypothesis Hfair : fair threads moves.

  Notation s := (at_time A moves).

  Definition returns_from (i : nat) : Prop := exists j u, i <= j /\ returns_at A moves j u.

  Lemma gets_its_turn i t status :
    running (s i) t = Some status -> exists j, i <= j /\ moves j = Step t.
  Proof. intros H. apply Hfair, (in_call_among A _ moves i); [assumption | congruence]. Qed.

  Lemma leaving_returns i t o ctl n :
    running (s i) t = Some (o, ctl) -> leaving ctl = Some n -> returns_from i.
  Proof.
    intros Ht Hn. enough (exists j, i <= j /\ returns_at A moves j t) as (j & ?) by now exists j, t.
    apply (descent lt
             (fun n (_ : unit) i =>
                exists ctl, running (s i) t = Some (o, ctl) /\ leaving ctl = Some n)
             (fun _ j => moves j = Step t)) with (x := n); eauto using lt_wf, tt;
      clear i ctl n Ht Hn.
    { intros n _ i (ctl & Ht & _). eauto using gets_its_turn. }
    intros n [] i (ctl & Ht & Hn). unfold returns_at.
    destruct (at_time_moves A moves i) as [u o'|u|u o' Hu|u o' pc Hu|u o' r Hu]; cbn [running];
      destruct (Nat.eq_dec u t) as [->|]; try congruence;
      try solve [right; right; rewrite ?update_other by auto; split; [eauto | congruence]];
      [|left; eauto].
    rewrite Ht in Hu. injection Hu as -> ->. rewrite update_same.
    destruct (step_leaves t o' pc (shared (s i)) n Hn) as (n' & ? & ?).
    right. left. exists n', tt. eauto.
  Qed.

  Definition cost (h : heap) (status : option (op * control label)) : nat :=
    match status with Some (_, ctl) => steps_left h ctl | None => span h + 7 end.

  Definition rank (x : state A) : nat :=
    total threads (fun t => cost (nodes (shared x)) (running x t)).

  (** A call is sure to return, or the rank falls, or the move is idle or a wait. *)
  Lemma move_descends i :
    returns_from i \/
    rank (s (S i)) < rank (s i) /\ in_call A moves (S i) (mover (moves i)) \/
    rank (s (S i)) = rank (s i) /\
    forall t, can_move (s i) t -> can_move (s (S i)) t /\ moves i <> Step t.
  Proof.
    pose proof (at_time_arises A moves i) as Hs. pose proof (leaving_returns i) as Hleaves.
    pose proof (fun x => total_update threads (cost (nodes (shared (s i)))) (running (s i)) _ x
                                      (Hamong i)) as Hsum.
    unfold in_call, rank.
    destruct (at_time_moves A moves i) as [t o|t|t o Ht|t o pc Ht|t o r Ht];
      cbn [shared running mover] in *; rewrite ?update_same.
    - now right; right.
    - right. right. split; [reflexivity|]. intros u Hu. split; [assumption|].
      destruct Hu as (? & ? & ? & _). congruence.
    - right. left. split; [|easy]. specialize (Hsum (Some (o, Goto (start A o)))).
      destruct Hs as [schedule Hs], (outline_holds lazy_outline schedule) as (m & <- & Hinv & _).
      rewrite <- Hs in Hinv. apply head_steps_left in Hinv. rewrite Ht in Hsum.
      cbn [cost start A Machine.label] in *. lia.
    - destruct (leaving (Goto pc)) eqn:Hleaving; [eauto|]. cbn [code_at A].
      destruct (blocked (shared (s i)) (Goto pc)) eqn:Hblocked.
      { rewrite (blocked_step _ _ _ _ Hblocked). right. right. cbn [fst snd].
        specialize (Hsum (Some (o, Goto pc))). rewrite Ht in Hsum.
        split; [cbn [Machine.label A] in *; lia|]. intros u (o' & ctl & Hu & ?).
        assert (u <> t) by (cbn [Machine.label A] in *; congruence). split; [|congruence].
        exists o', ctl. simpl. now rewrite update_other. }
      destruct (outline_step lazy_outline _ t o pc Hs Ht)
        as (m & past & c & <- & _ & Hwindow & H & _).
      destruct (step_descends _ _ _ _ _ _ Hwindow H Hleaving Hblocked) as [[n Hn]|[Hsame ?]].
      + destruct (lingering_has_remover _ Hs n Hn) as (u & o' & [[]|] & Hu & ?); try easy;
          left; now eapply (Hleaves _ _ _ _ Hu).
      + right. left. split; [|easy]. cbn [Machine.label A] in *. rewrite Hsame.
        specialize (Hsum (Some (o, snd (execute t (step o pc) (shared (s i)))))).
        rewrite Ht in Hsum. cbn [cost] in *. lia.
    - left. now apply (Hleaves t o _ 0 Ht).
  Qed.
End Run.

Lemma lazy_progress : deadlock_free A.
Proof.
  intros threads moves Hamong Hfair i t [u Hu]%(somebody_can_move _ _ (at_time_arises A moves i)).
  enough (exists j, i <= j /\ returns_from moves j) as (j & ? & j' & v & ? & ?)
    by eauto using Nat.le_trans.
  apply (descent lt
           (fun x u i => x = rank threads (at_time A moves i) /\ can_move (at_time A moves i) u)
           (fun u j => moves j = Step u)) with (x := rank threads (at_time A moves i)) (h := u);
    auto using lt_wf; clear i t u Hu.
  - intros x u i (_ & o & ctl & ? & _). eauto using gets_its_turn.
  - intros x u i [-> Hu].
    destruct (move_descends threads moves Hamong Hfair i)
      as [|[[? H]|[-> H]]]; [now left|..]; right.
    + destruct (somebody_can_move _ _ (at_time_arises A moves (S i)) H). eauto 6.
    + destruct (H u Hu). now right.
Qed.
