(** The lock-free list is lock-free.

    Until a call returns, each step lowers one of three counts and raises no earlier one:
    - the links and marks still to come, since a call makes at most one;
    - how far the links are from the end of the list, which an unlink shortens;
    - the steps that the threads can take while the list stays as it is. What a thread
      knows may be out of date, and then it starts again, but only once. *)

From Coq Require Import Lia.
From HandOverHand Require Import Descent MarkedLists LockFreeList LockFreeProof.
Import LockFree.

Definition updates_left (ctl : control label) : nat :=
  match ctl with
  | Finish _ | Goto (Unlink _ _ _ | Retire _ | Find CleanUp | Inspect CleanUp _ _
                     | Help CleanUp _ _ _ | RetireHelped CleanUp _ _ _) => 0
  | _ => 1
  end.

Definition slack (h : heap) : nat := total (size h) (fun n => ahead h (next h n)).

Definition steps_left (h : heap) (ctl : control label) : nat :=
  let restart (up_to_date : bool) := if up_to_date then 0 else span h + 5 in
  match ctl with
  | Finish _ => 0
  | Goto (Find _) => span h + 4
  | Goto (Inspect _ pred c) => restart (expects h pred (Some c)) + ahead h (Some c) + 3
  | Goto (RetireHelped _ pred _ succ) => restart (expects h pred succ) + ahead h succ + 4
  | Goto (Help _ pred c _ | Unlink pred c _) => restart (expects h pred (Some c)) + 1
  | Goto (Link pred curr) => restart (expects h pred curr) + 1
  | Goto (LoadSucc _ c) => restart (negb (marked h c)) + 2
  | Goto (Mark _ c succ) => restart (expects h c succ) + 1
  | Goto (Walk pred) => ahead h (next h pred) + 2
  | Goto (Retire _ | LoadMark _) => 1
  end.

Lemma unlink_slack h pred c succ :
  invariant h -> published h pred -> next h pred = Some c -> next h c = succ ->
  slack (set_next h pred succ) < slack h.
Proof.
  intros Hinv Hpred Hc <-. pose proof (ahead_step _ _ _ Hinv Hpred Hc).
  pose proof (total_update (size h) (ahead h) (next h) pred (next h c) Hpred) as Hsum.
  rewrite Hc in Hsum. change (slack (set_next _ _ _)) with
    (total (size h) (fun n => ahead h (update (next h) pred (next h c) n))).
  unfold slack. unfold addr in *. lia.
Qed.

Local Arguments ahead : simpl never.

Lemma step_descends t o m past c pc :
  window past (nodes m) -> knows t o m past c pc ->
  let (m', ctl) := execute t (step o pc) m in
  updates_left ctl < updates_left (Goto pc) \/
  updates_left ctl = updates_left (Goto pc) /\
  (slack (nodes m') < slack (nodes m) \/
   m' = m /\ steps_left (nodes m) ctl < steps_left (nodes m) (Goto pc)).
Proof.
  intros Hwindow. pose proof (window_invariant _ _ Hwindow) as Hinv.
  assert (Hstays : forall ctl,
    updates_left ctl <= updates_left (Goto pc) /\
    steps_left (nodes m) ctl < steps_left (nodes m) (Goto pc) ->
    updates_left ctl < updates_left (Goto pc) \/ updates_left ctl = updates_left (Goto pc) /\
    (slack (nodes m) < slack (nodes m) \/
     m = m /\ steps_left (nodes m) ctl < steps_left (nodes m) (Goto pc))).
  { intros ctl [[| ]%Nat.lt_eq_cases ?]; auto. }
  destruct pc as [why|why pred n|why pred n succ|why pred n succ|pred curr|pred n|pred n succ
                 |pred n succ|n|pred|n]; intros Hknows; cbn [step execute reply after fst snd].
  - apply Hstays. pose proof (expects_next (nodes m) sentinel) as H.
    pose proof (ahead_span (nodes m) (next (nodes m) sentinel)). rewrite head_unmarked in H by easy.
    destruct why, o, (next _ _); simpl; rewrite ?H; simpl; lia.
  - apply Hstays. destruct Hknows as (_ & _ & Hn%(arrived_holds _ _ _ Hwindow)).
    apply (ahead_next _ _ _ Hinv) in Hn. pose proof (expects_next (nodes m) n) as H.
    destruct (marked (nodes m) n) eqn:Hmarked; [destruct why; simpl; lia|].
    unfold place_of. destruct (Nat.compare_spec (key (nodes m) n) (key_of o)).
    + destruct why, o; simpl; rewrite ?Hmarked; simpl; lia.
    + destruct why, o, (next _ _); simpl; rewrite ?H; simpl; lia.
    + destruct why, o; simpl; lia.
  - destruct Hknows as (_ & [? _] & _ & _ & ?).
    destruct (expects_spec (nodes m) pred (Some n)) as [[]|].
    + right. split; [now destruct why|]. left. now apply unlink_slack with n.
    + apply Hstays. simpl. destruct (expects_spec (nodes m) pred (Some n)), why; easy || lia.
  - apply Hstays. destruct why, o, succ; simpl; lia.
  - destruct (expects (nodes m) pred curr) eqn:Hswap; [left; simpl; lia|].
    apply Hstays. simpl. rewrite Hswap. lia.
  - apply Hstays. destruct (marked (nodes m) n) eqn:Hmarked; simpl;
      rewrite ?expects_next, Hmarked; simpl; lia.
  - destruct (expects (nodes m) n succ) eqn:Hswap; [left; simpl; lia|].
    apply Hstays. simpl. rewrite Hswap. lia.
  - destruct Hknows as (_ & [? _] & _ & _ & ?).
    destruct (expects_spec (nodes m) pred (Some n)) as [[]|].
    + right. split; [reflexivity|]. left. now apply unlink_slack with n.
    + apply Hstays. simpl. destruct (expects_spec (nodes m) pred (Some n)); easy || lia.
  - apply Hstays. simpl. lia.
  - apply Hstays. destruct Hknows as (_ & _ & [Hpred _]%(passed_below _ _ _ Hwindow)).
    pose proof (fun n => ahead_step _ _ n Hinv Hpred) as H. unfold place_of. simpl.
    destruct (next (nodes m) pred); [specialize (H _ eq_refl)|]; branches; lia.
  - apply Hstays. simpl. lia.
Qed.

Definition less (x y : nat * nat * nat) : Prop :=
  let '(a, b, c) := x in let '(a', b', c') := y in
  a < a' \/ a = a' /\ (b < b' \/ b = b' /\ c < c').

Lemma less_well_founded : well_founded less.
Proof.
  intros [[a b] c]. revert b c. induction (lt_wf a) as [a _ IHa]. intros b.
  induction (lt_wf b) as [b _ IHb]. intros c. induction (lt_wf c) as [c _ IHc].
  constructor. intros [[a' b'] c'] [|[-> [|[-> ?]]]]; auto.
Qed.

(** A thread that is in no call has all of one before it. *)
Definition or_idle (idle : nat) (g : control label -> nat) (status : option (op * control label)) :=
  match status with Some (_, ctl) => g ctl | None => idle end.

Definition rank (threads : nat) (s : state lock_free_list) : nat * nat * nat :=
  let h := nodes (shared s) in
  (total threads (fun t => or_idle 2 updates_left (running s t)), slack h,
   total threads (fun t => or_idle 0 (steps_left h) (running s t))).

Lemma lock_free_progress : lock_free lock_free_list.
Proof.
  intros threads moves Hamong Hworks i. set (s := at_time lock_free_list moves).
  enough (exists j, i <= j /\ exists t, returns_at lock_free_list moves j t) as (j & ? & t & ?)
    by eauto.
  apply (descent less (fun x (_ : unit) i => x = rank threads (s i))
           (fun _ j => exists t, moves j = Step t /\ in_call lock_free_list moves j t))
    with (x := rank threads (s i)); [apply less_well_founded | | | exact tt | reflexivity]; clear i.
  { intros _ _ i _. destruct (Hworks i) as (j & t & ? & ?). eauto. }
  intros x [] i ->. specialize (Hamong i). unfold returns_at, in_call, s.
  pose proof (at_time_arises lock_free_list moves i) as Hs.
  pose proof (fun idle g x =>
    total_update threads (or_idle idle g) (running (s i)) (mover (moves i)) x Hamong) as Hsum.
  unfold s in Hsum.
  destruct (at_time_moves lock_free_list moves i) as [t o|t|t o Ht|t o pc Ht|t o r Ht];
    [right; right | right; right | right; left | right; left | left; eauto].
  - split; [reflexivity | now intros (? & ? & _)].
  - split; [reflexivity | now intros (? & [= <-] & ?)].
  - eexists _, tt. split; [|reflexivity]. left.
    specialize (Hsum 2 updates_left (Some (o, Goto (start lock_free_list o)))).
    simpl in *. rewrite Ht in Hsum. destruct o; simpl in *; lia.
  - eexists _, tt. split; [|reflexivity].
    destruct (outline_step lock_free_outline _ t o pc Hs Ht)
      as (m & past & c & <- & _ & Hwindow & H%(step_descends _ _ _ _ _ _ Hwindow) & _).
    unfold rank, less. cbn [code_at lock_free_list shared running mover] in *.
    destruct (execute _ _ _) as [m ctl]. cbn [fst snd].
    pose proof (Hsum 2 updates_left (Some (o, ctl))) as Hupdates.
    specialize (Hsum 0 (steps_left (nodes (shared (s i)))) (Some (o, ctl))).
    unfold s in Hsum. rewrite Ht in *. cbn [or_idle] in *.
    destruct H as [|[? [|[-> ?]]]]; simpl Machine.label in *; lia.
Qed.
