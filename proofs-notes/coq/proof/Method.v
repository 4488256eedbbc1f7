(** One proof rule for both lists.

    Attach an assertion to each label. Show that a thread's own step leads from
    one assertion to the next and writes only by link, mark or unlink, and that
    other threads' steps preserve it. Then every history is linearizable. *)

From Coq Require Import Lia.
From HandOverHand Require Export Hindsight Points.

(** A call is [committed] once it has made its link or mark, and then it must
    return true. Any other result needs a moment of the call that justifies it. *)
Definition may_return (past : list heap) (committed : bool) (o : op) (r : bool) : Prop :=
  if committed then r = true
  else match o with
       | Insert k => r = false /\ witnessed past k true
       | Remove k => r = false /\ witnessed past k false
       | Contains k => witnessed past k r
       end.

Lemma may_return_stable past past' c o r :
  incl past past' -> may_return past c o r -> may_return past' c o r.
Proof. destruct c, o; simpl; intuition eauto using witnessed_stable. Qed.

(** [allowed o h c h' c']: a call of [o] may write [h'] over [h], and that takes
    its [committed] flag from [c] to [c']. *)
Variant allowed (o : op) (h : heap) : bool -> heap -> bool -> Prop :=
| allow_link pred k succ :
    o = Insert k -> can_link h pred k succ -> allowed o h false (publish h pred k succ) true
| allow_mark curr :
    o = Remove (key h curr) -> can_mark h curr -> allowed o h false (set_mark h curr) true
| allow_unlink c pred curr succ :
    can_unlink h pred curr succ -> allowed o h c (set_next h pred succ) c.

Lemma allowed_write o h c h' c' : allowed o h c h' c' -> write h h'.
Proof. destruct 1; eauto using write. Qed.

(** * Heaps and sets *)

Definition represents (h : heap) (s : set) : Prop := forall k, member h k <-> In k s.

Lemma allowed_represents o h c h' c' s :
  invariant h -> represents h s -> allowed o h c h' c' ->
  c' = c /\ (forall k, member h' k <-> member h k) \/
  c = false /\ c' = true /\ answer o s = true /\ represents h' (effect o s).
Proof.
  intros Hinv Hs [p k succ -> Hcan|n -> Hcan|]; [right|right|now left];
    do 2 (split; [reflexivity|]).
  - destruct (link_member _ _ _ _ Hinv Hcan) as [Habsent Hnew]. split.
    + apply negb_true_iff, not_true_iff_false. now rewrite has_In, <- (Hs k).
    + intros x. now rewrite Hnew, In_effect_insert, (Hs x).
  - destruct (mark_member _ _ Hinv Hcan) as [Hpresent Hnew]. split.
    + now apply has_In, Hs.
    + intros x. now rewrite Hnew, In_effect_remove, (Hs x).
Qed.

(** Each heap of [past] has its set in [seen]. *)
Definition covers (seen : list set) (past : list heap) : Prop :=
  forall h, In h past -> exists s, In s seen /\ represents h s.

Lemma may_return_earlier seen past o r :
  covers seen past -> may_return past false o r ->
  exists s, In s seen /\ effect o s = s /\ answer o s = r.
Proof.
  intros Hcovers.
  assert (Hseen : forall k b, witnessed past k b -> exists s, In s seen /\ has s k = b).
  { intros k b (h & (s & Hs & Hrep)%Hcovers & Hb). exists s. split; [assumption|].
    apply eq_true_iff_eq. now rewrite has_In, <- (Hrep k). }
  destruct o; simpl; [intros [-> H] | intros [-> H] | intros H];
    apply Hseen in H as (s & Hs & Hhas); exists s; now rewrite Hhas.
Qed.

(** The link between a call's ghost state here and its phase in [Points]. *)
Definition in_phase (o : op) (past : list heap) (committed : bool) (p : phase) : Prop :=
  if committed then p = Decided o true
  else exists seen, p = Undecided o seen /\ covers seen past.

Lemma in_phase_observe o past c p h s :
  represents h s -> in_phase o past c p -> in_phase o (h :: past) c (observe s p).
Proof.
  intros Hs. destruct c; simpl; [now intros ->|].
  intros (seen & -> & Hcovers). exists (s :: seen). split; [reflexivity|].
  intros old [<-|(s' & ? & ?)%Hcovers]; simpl; eauto.
Qed.

Lemma in_phase_same_set o past c p h h' :
  window past h -> (forall k, member h' k <-> member h k) ->
  in_phase o past c p -> in_phase o (h' :: past) c p.
Proof.
  intros Hh%window_now Hsame. destruct c; simpl; [easy|].
  intros (seen & -> & Hcovers). exists seen. split; [reflexivity|].
  intros old [<-|Hold]; [|auto]. destruct (Hcovers _ Hh) as (s & Hs & Hrep).
  exists s. split; [assumption|]. intros k. now rewrite Hsame.
Qed.

(** * The rule *)

Section Rule.
  Variable A : algorithm.
  Variable heap_of : memory A -> heap.

  (** What thread [t] knows at a label, given the heaps since its call began and
      whether it has committed. *)
  Variable knows : thread -> op -> memory A -> list heap -> bool -> label A -> Prop.

  (** What thread [t] may assume of another thread's step, beyond [evolves]. *)
  Variable rely : thread -> memory A -> memory A -> Prop.

  Definition ready t o m past c (ctl : control (label A)) : Prop :=
    match ctl with
    | Goto pc => knows t o m past c pc
    | Finish r => may_return past c o r
    end.

  Variant safe t o m past c : memory A * control (label A) -> Prop :=
  | safe_read m' ctl :
      heap_of m' = heap_of m ->
      (forall u, u <> t -> rely u m m') ->
      ready t o m' past c ctl ->
      safe t o m past c (m', ctl)
  | safe_write m' ctl c' :
      allowed o (heap_of m) c (heap_of m') c' ->
      (forall u, u <> t -> rely u m m') ->
      ready t o m' (heap_of m' :: past) c' ctl ->
      safe t o m past c (m', ctl).

  Record outline : Prop := {
    starts_empty : heap_of (initial A) = empty_heap;
    start_known : forall t o m past,
      window past (heap_of m) -> knows t o m past false (start A o);
    step_safe : forall t o m past c pc,
      window past (heap_of m) -> knows t o m past c pc -> safe t o m past c (step A t o pc m);
    knows_stable : forall t o m m' past past' c pc,
      evolves (heap_of m) (heap_of m') -> incl past past' -> rely t m m' ->
      knows t o m past c pc -> knows t o m' past' c pc
  }.

  Hypothesis Houtline : outline.

  Lemma ready_stable t o m m' past past' c ctl :
    evolves (heap_of m) (heap_of m') -> incl past past' -> rely t m m' ->
    ready t o m past c ctl -> ready t o m' past' c ctl.
  Proof. destruct ctl; simpl; eauto using knows_stable, may_return_stable. Qed.

  (** ** The invariant of the whole machine *)

  Definition thread_ok m t (status : option (op * control (label A))) (p : phase) : Prop :=
    match status with
    | None => True
    | Some (o, ctl) =>
        exists past c, window past (heap_of m) /\ ready t o m past c ctl /\ in_phase o past c p
    end.

  Definition state_ok (st : state A) : Prop :=
    invariant (heap_of (shared st)) /\
    exists s ps, explained (events st) s ps /\ represents (heap_of (shared st)) s /\
                 forall t, thread_ok (shared st) t (running st t) (ps t).

  Lemma other_reads m m' t status p :
    heap_of m' = heap_of m -> rely t m m' -> thread_ok m t status p -> thread_ok m' t status p.
  Proof.
    intros Hsame Hrely. destruct status as [[o ctl]|]; [|easy].
    intros (past & c & Hwindow & Hready & Hphase). exists past, c. rewrite Hsame.
    split; [assumption|]. split; [|assumption].
    apply ready_stable with m past; rewrite ?Hsame; auto using evolves_refl, incl_refl.
  Qed.

  Lemma other_writes m m' t status p p' :
    write (heap_of m) (heap_of m') -> rely t m m' ->
    (forall o past c, window past (heap_of m) ->
       in_phase o past c p -> in_phase o (heap_of m' :: past) c p') ->
    thread_ok m t status p -> thread_ok m' t status p'.
  Proof.
    intros Hwrite Hrely Hp. destruct status as [[o ctl]|]; [|easy].
    intros (past & c & Hwindow & Hready & Hphase). exists (heap_of m' :: past), c.
    split; [eauto using window|]. split; [|auto].
    apply ready_stable with m past; auto using write_evolves, incl_tl, incl_refl.
  Qed.

  Lemma initial_ok : state_ok (run A []).
  Proof.
    unfold state_ok. simpl. rewrite (starts_empty Houtline). split; [apply empty_invariant|].
    exists [], (fun _ => Idle). split; [constructor|]. split; [|easy].
    intros k. split; [intros (n & Hn & _); arith | easy].
  Qed.

  Lemma invoke_ok st t o : state_ok st -> state_ok (perform st (Invoke t o)).
  Proof.
    intros Hok. simpl. destruct (running st t); [assumption|].
    destruct Hok as (Hinv & s & ps & Hexplained & Hs & Hthreads). split; [assumption|].
    exists s, (update ps t (Undecided o [s])). simpl.
    split; [now constructor|]. split; [assumption|].
    intros u. unfold update. destruct (Nat.eqb_spec u t) as [->|]; [|auto].
    exists [heap_of (shared st)], false. pose proof (window_open _ Hinv).
    split; [assumption|]. split; [now apply start_known|].
    exists [s]. split; [reflexivity|]. intros h [<-|[]]. simpl. eauto.
  Qed.

  Lemma return_ok st t o r :
    state_ok st -> running st t = Some (o, Finish r) -> state_ok (perform st (Step t)).
  Proof.
    intros (Hinv & s & ps & Hexplained & Hs & Hthreads) Ht. simpl.
    pose proof (Hthreads t) as H. rewrite Ht in *. destruct H as (past & c & _ & Hr & Hphase).
    assert (exists ps', explained (events st) s ps' /\ ps' t = Decided o r /\
                        forall u, u <> t -> ps' u = ps u) as (ps' & Hdecided & Hpt & Hothers).
    { destruct c.
      - exists ps. now rewrite Hr.
      - destruct Hphase as (seen & Hpt & Hcovers).
        destruct (may_return_earlier _ _ _ _ Hcovers Hr) as (old & Hold & Hsame & <-).
        exists (update ps t (Decided o (answer o old))).
        eauto using explain_earlier, @update_same, @update_other. }
    split; [assumption|]. exists s, (update ps' t Idle). simpl.
    split; [eauto using explain_return|]. split; [assumption|].
    intros u. unfold update. destruct (Nat.eqb_spec u t); [exact I | now rewrite Hothers].
  Qed.

  Lemma access_ok st t o pc :
    state_ok st -> running st t = Some (o, Goto pc) -> state_ok (perform st (Step t)).
  Proof.
    intros (Hinv & s & ps & Hexplained & Hs & Hthreads) Ht. simpl.
    pose proof (Hthreads t) as H. rewrite Ht in *.
    destruct H as (past & c & Hwindow & Hknows & Hphase). unfold state_ok.
    destruct (step_safe Houtline _ _ _ _ _ _ Hwindow Hknows)
      as [m' ctl Hsame Hrely Hready | m' ctl c' Hallowed Hrely Hready]; simpl.
    { rewrite Hsame. split; [assumption|]. exists s, ps. do 2 (split; [assumption|]).
      intros u. case_update; [subst u | eauto using other_reads].
      exists past, c. now rewrite Hsame. }
    pose proof (allowed_write _ _ _ _ _ Hallowed) as Hwrite.
    pose proof (window_write _ _ _ Hwindow Hwrite) as Hwindow'.
    split; [eauto using write_invariant|].
    destruct (allowed_represents _ _ _ _ _ _ Hinv Hs Hallowed)
      as [[-> Hsame]|(-> & -> & Hanswer & Hs')].
    - (* An unlink: the set stays. *)
      exists s, ps. split; [assumption|]. split; [intros k; now rewrite Hsame|].
      intros u. case_update.
      + subst u. exists (heap_of m' :: past), c. eauto using in_phase_same_set.
      + apply other_writes with (shared st) (ps u); eauto using in_phase_same_set.
    - (* A link or a mark: the call takes effect now. *)
      destruct Hphase as (seen & Hpt & _). eexists _, _.
      split; [eapply explain_now; eassumption|]. split; [assumption|].
      intros u. unfold update. destruct (Nat.eqb_spec u t) as [->|].
      + exists (heap_of m' :: past), true. now rewrite Hanswer.
      + apply other_writes with (shared st) (ps u); auto using in_phase_observe.
  Qed.

  Lemma run_ok schedule : state_ok (run A schedule).
  Proof.
    apply run_induction; [apply initial_ok|]. intros st [t o|t] Hok; [now apply invoke_ok|].
    destruct (running st t) as [[o [pc|r]]|] eqn:Ht; eauto using access_ok, return_ok.
    simpl. now rewrite Ht.
  Qed.

  (** ** What follows from an outline *)

  Lemma outline_linearizable schedule : linearizable (history_of A schedule).
  Proof.
    split; [apply histories_well_formed|].
    destruct (run_ok schedule) as (_ & s & ps & H & _). now apply explained_linearization in H.
  Qed.

  Lemma outline_writes schedule mv :
    let h := heap_of (shared (run A schedule)) in
    let h' := heap_of (shared (perform (run A schedule) mv)) in
    invariant h /\ (h' = h \/ write h h').
  Proof.
    destruct (run_ok schedule) as (Hinv & s & ps & _ & _ & Hthreads). split; [assumption|].
    destruct mv as [t o|t]; simpl; specialize (Hthreads t);
      destruct (running (run A schedule) t) as [[o' [pc|r]]|]; auto.
    destruct Hthreads as (past & c & Hwindow & Hknows & _).
    destruct (step_safe Houtline _ _ _ _ _ _ Hwindow Hknows); eauto using allowed_write.
  Qed.
End Rule.
