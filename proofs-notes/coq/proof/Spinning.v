(** To refute progress, reach a state in which threads go round for ever. *)

From Coq Require Import Lia.
From HandOverHand Require Export Descent.

(** [t] is in a [loop] of labels that change nothing. *)
Definition spins {A} (s : state A) (t : thread) (o : op) (loop : list (label A)) : Prop :=
  Exists (fun pc => running s t = Some (o, Goto pc)) loop /\
  Forall (fun pc => Exists (fun pc' => execute t (code_at A o pc) (shared s) = (shared s, Goto pc'))
                           loop) loop.

Ltac by_running :=
  split; repeat apply Forall_cons; trivial;
  repeat first [left; vm_compute; reflexivity | right].

Lemma spins_on {A} (s : state A) t o loop u o' loop' :
  spins s t o loop -> spins s u o' loop' -> spins (perform s (Step t)) u o' loop'.
Proof.
  unfold spins. rewrite !Exists_exists, !Forall_forall.
  intros [(pc & Hin & Ht) Hloop] [(pc0 & Hin0 & Hu) Hloop'].
  destruct (proj1 (Exists_exists _ _) (Hloop _ Hin)) as (pc' & _ & Hstep).
  simpl. rewrite Ht, Hstep. simpl. split; [|assumption]. case_update; [subst u | eauto].
  rewrite Ht in Hu. injection Hu as <- <-.
  destruct (proj1 (Exists_exists _ _) (Hloop' _ Hin0)) as (next & ? & ?).
  exists next. split; congruence.
Qed.

Section ForEver.
  Variables (A : algorithm) (schedule : list move) (turn : nat -> thread).

  (** After [schedule], thread [turn i] steps at time [i]. *)
  Let moves : endless := fun i => nth i schedule (Step (turn i)).

  Hypothesis Hspins : forall i, exists o loop, spins (run A schedule) (turn i) o loop.

  Lemma after_schedule : at_time A moves (length schedule) = run A schedule.
  Proof.
    enough (H : forall done rest, schedule = done ++ rest ->
      at_time A moves (length done) = run A done)
      by apply (H _ []), eq_sym, app_nil_r.
    induction done as [|mv done IH] using rev_ind; intros rest H; [reflexivity|].
    rewrite <- app_assoc in H. rewrite last_length, run_snoc, <- (IH _ H). simpl. f_equal.
    unfold moves. rewrite H. apply nth_middle.
  Qed.

  Lemma later_moves j : length schedule <= j -> moves j = Step (turn j).
  Proof. apply nth_overflow. Qed.

  Lemma still_spins j :
    length schedule <= j -> forall t o loop,
    spins (run A schedule) t o loop -> spins (at_time A moves j) t o loop.
  Proof.
    induction 1 as [|j Hj IH]; [now rewrite after_schedule|]. intros t o loop Ht. cbn [at_time].
    rewrite (later_moves _ Hj). destruct (Hspins j) as (? & ? & ?). eauto using spins_on.
  Qed.

  Lemma in_a_loop j :
    length schedule <= j -> exists o pc, running (at_time A moves j) (turn j) = Some (o, Goto pc).
  Proof.
    intros Hj.
    destruct (Hspins j) as (o & loop & [(pc & _ & ?)%Exists_exists _]%(still_spins j Hj)).
    eauto.
  Qed.

  Lemma never_returns j t : length schedule <= j -> ~ returns_at A moves j t.
  Proof.
    intros Hj (Hmove & o & r & ?). rewrite (later_moves _ Hj) in Hmove.
    destruct (in_a_loop j Hj) as (? & ? & ?). congruence.
  Qed.

  Lemma among_threads threads :
    forallb (fun mv => mover mv <? threads) schedule = true -> (forall i, turn i < threads) ->
    among threads moves.
  Proof.
    rewrite forallb_forall. intros H ? i. unfold moves.
    destruct (nth_in_or_default i schedule (Step (turn i))) as [?%H%Nat.ltb_lt| ->]; simpl; auto.
  Qed.
End ForEver.

Section TwoThreads.
  Variables (A : algorithm) (schedule : list move).
  Hypothesis Htwo : forallb (fun mv => mover mv <? 2) schedule = true.

  (** Thread 0 has stopped, and thread 1 goes round. *)
  Lemma refute_lock_free o loop : spins (run A schedule) 1 o loop -> ~ lock_free A.
  Proof.
    intros Hspins H. pose (turn (_ : nat) := 1).
    assert (Hall : forall i, exists o loop, spins (run A schedule) (turn i) o loop) by eauto.
    destruct (H 2 _ (among_threads schedule turn 2 Htwo (fun _ => le_n 2)))
      with (i := length schedule)
      as (j & t & Hj & ?); [|now apply (never_returns A schedule turn Hall j t)].
    intros i. exists (i + length schedule), 1. split; [lia|]. split; [apply nth_overflow; lia|].
    destruct (in_a_loop A schedule turn Hall (i + length schedule)) as (? & ? & Ht); [lia|].
    unfold in_call, turn in *. congruence.
  Qed.

  Lemma refute_wait_free k loop :
    spins (run A schedule) 1 (Contains k) loop -> ~ lookups_wait_free A.
  Proof.
    intros Hspins H. pose (turn (_ : nat) := 1). destruct (H k) as [bound Hbound].
    assert (Hall : forall i, exists o loop, spins (run A schedule) (turn i) o loop) by eauto.
    destruct Hspins as [(pc & _ & Ht)%Exists_exists _]. rewrite <- (after_schedule _ _ turn) in Ht.
    destruct (Hbound _ _ _ _ _ bound (le_n k) Ht) as (j & [Hj _] & ?);
      [|now apply (never_returns A schedule turn Hall j 1)].
    generalize (le_n (length schedule)). generalize (length schedule) at 2 3. clear.
    induction bound; intros i Hi; simpl; [easy|]. rewrite nth_overflow by assumption.
    apply le_n_S. auto.
  Qed.

  (** Both threads go round, in turns. *)
  Lemma refute_deadlock_free o loop o' loop' :
    spins (run A schedule) 0 o loop -> spins (run A schedule) 1 o' loop' -> ~ deadlock_free A.
  Proof.
    intros Hfirst Hsecond H. pose (turn i := i mod 2).
    assert (Hturn : forall i, turn i < 2) by (intros; now apply Nat.mod_upper_bound).
    assert (Hall : forall i, exists o loop, spins (run A schedule) (turn i) o loop).
    { intros i. specialize (Hturn i). destruct (turn i) as [|[|]]; [eauto | eauto | lia]. }
    destruct (H 2 _ (among_threads schedule turn 2 Htwo Hturn)) with (i := length schedule) (t := 0)
      as (j & t & Hj & ?); [..|now apply (never_returns A schedule turn Hall j t)].
    - intros t i Ht. exists (t + (i + length schedule) * 2). split; [lia|].
      rewrite nth_overflow by lia. unfold turn. now rewrite Nat.mod_add, Nat.mod_small.
    - unfold in_call. rewrite after_schedule. now destruct Hfirst as [(? & _ & ->)%Exists_exists _].
  Qed.
End TwoThreads.
