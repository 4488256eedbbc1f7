(** One proof rule for all six sets.

    Attach an assertion to each label. Show that a thread's own step leads from
    one assertion to the next and changes the set only as its call may, and that
    other threads' steps preserve it. Then every history is linearizable. *)

From HandOverHand Require Export Moments.

Section Rule.
  Variable A : algorithm.

  (** A [world] is memory together with any ghost state, which only the proof
      keeps. Its [view] is the part whose past matters. *)
  Context {world view : Type}.
  Variables (memory_of : world -> memory) (view_of : world -> view).
  Variables (sound : view -> Prop) (change : view -> view -> Prop) (member : view -> nat -> Prop).

  (** What thread [t] knows at a label, given the views since its call began and
      whether it has committed. *)
  Variable knows : thread -> op -> world -> list view -> bool -> label A -> Prop.

  (** What thread [t] may assume of another thread's step, beyond [change]. *)
  Variable rely : thread -> world -> world -> Prop.

  Notation window := (window_of sound change).

  Definition ready t o w past c (ctl : control (label A)) : Prop :=
    match ctl with
    | Goto pc => knows t o w past c pc
    | Finish r => may_return member past c o r
    end.

  Variant safe t o w past c (outcome : memory * control (label A)) : Prop :=
  | safe_read w' :
      fst outcome = memory_of w' -> view_of w' = view_of w ->
      (forall u, u <> t -> rely u w w') ->
      ready t o w' past c (snd outcome) ->
      safe t o w past c outcome
  | safe_write w' c' :
      fst outcome = memory_of w' -> change (view_of w) (view_of w') ->
      affects member o (view_of w) (view_of w') c c' ->
      (forall u, u <> t -> rely u w w') ->
      ready t o w' (view_of w' :: past) c' (snd outcome) ->
      safe t o w past c outcome.

  (** What one step does to a call's window. *)
  Definition advances (past : list view) (v : view) (past' : list view) (v' : view) : Prop :=
    v' = v /\ past' = past \/ change v v' /\ past' = v' :: past.

  Lemma advances_incl past v past' v' : advances past v past' v' -> incl past past'.
  Proof. intros [[_ ->]|[_ ->]]; auto using incl_refl, incl_tl. Qed.

  Record outline : Prop := {
    starts_empty : exists w,
      memory_of w = initial A /\ sound (view_of w) /\ forall k, ~ member (view_of w) k;
    change_sound : forall v v', sound v -> change v v' -> sound v';
    start_known : forall t o w past, window past (view_of w) -> knows t o w past false (start A o);
    step_safe : forall t o w past c pc,
      window past (view_of w) -> knows t o w past c pc ->
      safe t o w past c (execute t (code_at A o pc) (memory_of w));
    knows_stable : forall t o w w' past past' c pc,
      window past (view_of w) -> advances past (view_of w) past' (view_of w') -> rely t w w' ->
      knows t o w past c pc -> knows t o w' past' c pc
  }.

  Hypothesis Houtline : outline.

  Lemma ready_stable t o w w' past past' c ctl :
    window past (view_of w) -> advances past (view_of w) past' (view_of w') -> rely t w w' ->
    ready t o w past c ctl -> ready t o w' past' c ctl.
  Proof. destruct ctl; simpl; eauto using knows_stable, may_return_stable, advances_incl. Qed.

  (** * The invariant of the whole machine *)

  Definition thread_ok w t (status : option (op * control (label A))) (p : phase) : Prop :=
    match status with
    | None => True
    | Some (o, ctl) =>
        exists past c,
          window past (view_of w) /\ ready t o w past c ctl /\ in_phase member o past c p
    end.

  Variant state_ok (st : state A) : Prop :=
  | ok_with w s ps :
      shared st = memory_of w -> sound (view_of w) ->
      explained (events st) s ps -> represents member (view_of w) s ->
      (forall t, thread_ok w t (running st t) (ps t)) ->
      state_ok st.

  Lemma other_reads w w' t status p :
    view_of w' = view_of w -> rely t w w' -> thread_ok w t status p -> thread_ok w' t status p.
  Proof.
    intros Hsame Hrely. destruct status as [[o ctl]|]; [|easy].
    intros (past & c & Hwindow & Hready & Hphase). exists past, c. rewrite Hsame.
    split; [assumption|]. split; [|assumption]. apply ready_stable with w past; auto. now left.
  Qed.

  Lemma other_writes w w' t status p p' :
    change (view_of w) (view_of w') -> rely t w w' ->
    (forall o past c, window past (view_of w) ->
       in_phase member o past c p -> in_phase member o (view_of w' :: past) c p') ->
    thread_ok w t status p -> thread_ok w' t status p'.
  Proof.
    intros Hchange Hrely Hp. destruct status as [[o ctl]|]; [|easy].
    intros (past & c & Hwindow & Hready & Hphase). exists (view_of w' :: past), c.
    split; [eauto using window_write|]. split; [|auto].
    apply ready_stable with w past; auto. now right.
  Qed.

  Lemma initial_ok : state_ok (run A []).
  Proof.
    destruct (starts_empty Houtline) as (w & Hw & Hsound & Hempty).
    apply ok_with with w [] (fun _ => Idle); simpl; auto using explain_nothing.
    intros k. split; [apply Hempty | easy].
  Qed.

  Lemma invoke_ok st t o : state_ok st -> state_ok (perform st (Invoke t o)).
  Proof.
    intros Hok. simpl. destruct (running st t); [assumption|].
    destruct Hok as [w s ps Hw Hsound Hexplained Hs Hthreads].
    apply ok_with with w s (update ps t (Undecided o [s])); simpl; auto using explain_call.
    intros u. unfold update. destruct (Nat.eqb_spec u t) as [->|]; [|auto].
    exists [view_of w], false. pose proof (window_open sound change _ Hsound).
    split; [assumption|]. split; [now apply start_known|].
    exists [s]. split; [reflexivity|]. intros v [<-|[]]. simpl. eauto.
  Qed.

  Lemma return_ok st t o r :
    state_ok st -> running st t = Some (o, Finish r) -> state_ok (perform st (Step t)).
  Proof.
    intros [w s ps Hw Hsound Hexplained Hs Hthreads] Ht. simpl.
    pose proof (Hthreads t) as H. rewrite Ht in *. destruct H as (past & c & _ & Hr & Hphase).
    assert (exists ps', explained (events st) s ps' /\ ps' t = Decided o r /\
                        forall u, u <> t -> ps' u = ps u) as (ps' & Hdecided & Hpt & Hothers).
    { destruct c.
      - exists ps. now rewrite Hr.
      - destruct Hphase as (seen & Hpt & Hcovers).
        destruct (may_return_earlier _ _ _ _ _ Hcovers Hr) as (old & Hold & Hsame & <-).
        exists (update ps t (Decided o (answer o old))).
        eauto using explain_earlier, @update_same, @update_other. }
    apply ok_with with w s (update ps' t Idle); simpl; eauto using explain_return.
    intros u. unfold update. destruct (Nat.eqb_spec u t); [exact I | now rewrite Hothers].
  Qed.

  Lemma access_ok st t o pc :
    state_ok st -> running st t = Some (o, Goto pc) -> state_ok (perform st (Step t)).
  Proof.
    intros [w s ps Hw Hsound Hexplained Hs Hthreads] Ht. simpl.
    pose proof (Hthreads t) as H. rewrite Ht, Hw in *.
    destruct H as (past & c & Hwindow & Hknows & Hphase).
    pose proof (step_safe Houtline _ _ _ _ _ _ Hwindow Hknows) as Hsafe.
    destruct (execute _ _ _) as [m ctl],
      Hsafe as [w' Hm Hsame Hrely Hready | w' c' Hm Hchange Haffects Hrely Hready].
    { apply ok_with with w' s ps; simpl; rewrite ?Hsame; trivial.
      intros u. case_update; [subst u | eauto using other_reads].
      exists past, c. now rewrite Hsame. }
    pose proof (window_write _ _ _ _ _ Hwindow Hchange) as Hwindow'.
    pose proof (change_sound Houtline _ _ Hsound Hchange) as Hsound'.
    destruct (affects_represents _ _ _ _ _ _ _ Hs Haffects)
      as [[-> Hsame]|(-> & -> & Hanswer & Hs')].
    - (* The set stays. *)
      apply ok_with with w' s ps; simpl; trivial; [intros k; now rewrite Hsame|].
      intros u. case_update.
      + subst u. exists (view_of w' :: past), c. eauto using in_phase_same_set.
      + apply other_writes with w (ps u); eauto using in_phase_same_set.
    - (* The call takes effect now. *)
      destruct Hphase as (seen & Hpt & _).
      eapply ok_with with (w := w'); simpl; [| |eapply explain_now; eassumption| |]; trivial.
      intros u. unfold update. destruct (Nat.eqb_spec u t) as [->|].
      + exists (view_of w' :: past), true. now rewrite Hanswer.
      + apply other_writes with w (ps u); auto using in_phase_observe.
  Qed.

  Lemma run_ok schedule : state_ok (run A schedule).
  Proof.
    apply run_induction; [apply initial_ok|]. intros st [t o|t] Hok; [now apply invoke_ok|].
    destruct (running st t) as [[o [pc|r]]|] eqn:Ht; eauto using access_ok, return_ok.
    simpl. now rewrite Ht.
  Qed.

  (** * What follows from an outline *)

  Lemma outline_linearizable schedule : linearizable (history_of A schedule).
  Proof.
    split; [apply histories_well_formed|].
    destruct (run_ok schedule) as [w s ps _ _ H _ _]. now apply explained_linearization in H.
  Qed.

  Lemma outline_holds schedule :
    exists w, shared (run A schedule) = memory_of w /\ sound (view_of w) /\
      forall t o pc, running (run A schedule) t = Some (o, Goto pc) ->
        exists past c, window past (view_of w) /\ knows t o w past c pc.
  Proof.
    destruct (run_ok schedule) as [w s ps Hw Hsound _ _ Hthreads]. exists w.
    do 2 (split; [assumption|]). intros t o pc Ht. specialize (Hthreads t). rewrite Ht in Hthreads.
    destruct Hthreads as (past & c & ? & ? & _). eauto.
  Qed.

  Lemma outline_step (s : state A) t o pc :
    arises s -> running s t = Some (o, Goto pc) ->
    exists w past c,
      shared s = memory_of w /\ sound (view_of w) /\ window past (view_of w) /\
      knows t o w past c pc /\ safe t o w past c (execute t (code_at A o pc) (shared s)).
  Proof.
    intros [schedule ->]. destruct (outline_holds schedule) as (w & -> & ? & Hthreads).
    intros (past & c & ? & ?)%Hthreads. exists w, past, c. auto 6 using (step_safe Houtline).
  Qed.
End Rule.

Arguments outline_linearizable {A world view memory_of view_of sound change member knows rely}.
Arguments outline_holds {A world view memory_of view_of sound change member knows rely}.
Arguments outline_step {A world view memory_of view_of sound change member knows rely}.
