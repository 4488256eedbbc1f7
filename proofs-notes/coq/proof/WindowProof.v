(** The rule for lists without marks: whatever the search, if it ends in a
    [valid] window, the list is linearizable.

    The proof pretends that a removal marks its node as it unlinks it. Then
    these lists too are made of the three writes. *)

From Coq Require Import Lia.
From HandOverHand Require Export Method Reach EachOnce Window.
Import Window.

(** [view] is the heap with those ghost marks. No model reads the real ones. *)
Record world := World { view : heap; real_marks : addr -> bool; owners : addr -> option thread }.

Definition with_marks (h : heap) (marks : addr -> bool) : heap :=
  Heap (size h) (key h) (next h) marks.

Definition memory_of (w : world) : memory :=
  Memory (with_marks (view w) (real_marks w)) (owners w) no_towers (fun _ => 0).

Definition relock (w : world) (n : addr) (v : option thread) : world :=
  World (view w) (real_marks w) (update (owners w) n v).

Lemma place_with_marks h marks : place_of (with_marks h marks) = place_of h.
Proof. reflexivity. Qed.

(** * A node is unmarked exactly while it is linked *)

Definition tidy (h : heap) : Prop := invariant h /\ forall n, linked h n -> marked h n = false.

Lemma tidy_linked h h' n :
  tidy h -> no_new_paths h h' -> published h n -> linked h' n -> marked h n = false.
Proof. intros [Hinv Htidy] Hpaths Hn Hlinked. apply Htidy, Hpaths; trivial. apply Hinv. Qed.

Lemma tidy_next h p c :
  tidy h -> published h p -> marked h p = false -> next h p = Some c -> marked h c = false.
Proof. intros [Hinv Htidy] ? ? ?. apply Htidy, reaches_next with p; trivial. now apply Hinv. Qed.

Lemma link_tidy h p k succ : tidy h -> can_link h p k succ -> tidy (publish h p k succ).
Proof.
  intros Htidy Hwrite%link. pose proof (write_invariant _ _ (proj1 Htidy) Hwrite) as Hinv'.
  split; [assumption|]. intros n Hn. pose proof (linked_published _ Hinv' _ Hn).
  simpl. case_update; [reflexivity|].
  apply (tidy_linked _ _ _ Htidy (write_no_new_paths _ _ (proj1 Htidy) Hwrite)); [arith|assumption].
Qed.

Lemma remove_tidy h p c succ :
  tidy h -> can_mark h c -> can_unlink (set_mark h c) p c succ ->
  let h' := set_next (set_mark h c) p succ in tidy h' /\ evolves h h' /\ no_new_paths h h'.
Proof.
  intros Htidy Hmark%mark Hcan h'. pose proof (unlink _ _ _ _ Hcan) as Hunlink.
  pose proof (write_invariant _ _ (proj1 Htidy) Hmark) as Hhalfway.
  pose proof (write_invariant _ _ Hhalfway Hunlink) as Hinv'.
  assert (Hpaths : no_new_paths h h').
  { intros a b Ha Hb H. apply (write_no_new_paths _ _ (proj1 Htidy) Hmark); trivial.
    now apply (write_no_new_paths _ _ Hhalfway Hunlink). }
  split; [|eauto using evolves_trans, write_evolves]. split; [assumption|].
  intros n Hn. simpl. case_update.
  - subst n. now destruct (unlink_unlinks _ _ _ _ Hhalfway Hcan).
  - apply (tidy_linked h h'); trivial. exact (linked_published _ Hinv' _ Hn).
Qed.

Lemma next_lies h p k : tidy h -> published h p -> lies h (next h p) k (place_of h (next h p) k).
Proof. intros [Hinv _] Hp. apply place_spec. now intros c Hc%(keys_increase _ Hinv). Qed.

(** * Locks *)

Definition owns (t : thread) (w : world) : list addr -> Prop :=
  each_once (fun n => owners w n = Some t).

Lemma owns_acquire t w n held :
  owners w n = None -> owns t w held -> owns t (relock w n (Some t)) (n :: held).
Proof.
  intros Hfree Hheld. apply each_once_cons. split; [apply update_same|].
  split; [intros H%Hheld; congruence|].
  apply (each_once_weaken _ _ _ Hheld). intros x _ Hx. simpl. now case_update.
Qed.

Lemma owns_release t w n held :
  owns t w (n :: held) -> owners w n = Some t /\ owns t (relock w n None) held.
Proof.
  intros (Hn & Hfresh & Hheld)%each_once_cons. split; [assumption|].
  apply (each_once_weaken _ _ _ Hheld). intros x Hin Hx. simpl. case_update; congruence.
Qed.

Section Guarded.
  (** The node whose lock guards each node. *)
  Variable guard : addr -> addr.

  Definition mine (t : thread) (w : world) (n : addr) : Prop :=
    published (view w) n /\ owners w (guard n) = Some t.

  Record rely (t : thread) (w w' : world) : Prop := {
    still_evolves : evolves (view w) (view w');
    keeps_paths : no_new_paths (view w) (view w');
    keeps_locks : forall n, owners w n = Some t -> owners w' n = Some t;
    keeps_nodes : forall n, mine t w n ->
      next (view w') n = next (view w) n /\ marked (view w') n = marked (view w) n
  }.

  Lemma rely_relock t w n v : owners w n <> Some t -> rely t w (relock w n v).
  Proof. split; simpl; auto using evolves_refl; [easy|]. intros x Hx. case_update; congruence. Qed.

  (** [t] guards [pred], which is in the list and below [k]. *)
  Definition stands (t : thread) (w : world) (k : nat) (pred : addr) : Prop :=
    mine t w pred /\ marked (view w) pred = false /\ below (view w) pred k.

  (** It also guards [curr], which comes next. *)
  Definition valid (t : thread) (w : world) (k : nat) (pred : addr) (curr : ptr) : Prop :=
    stands t w k pred /\ next (view w) pred = curr /\ forall c, curr = Some c -> mine t w c.

  Lemma valid_advance t w k pred c :
    tidy (view w) -> valid t w k pred (Some c) -> below (view w) c k -> stands t w k c.
  Proof.
    intros Htidy ((_ & Hunmarked & Hpred & _) & Hnext & Hc) Hbelow.
    split; [now apply Hc|]. eauto using tidy_next.
  Qed.

  Lemma valid_next t w k pred :
    tidy (view w) -> stands t w k pred ->
    (forall c, next (view w) pred = Some c -> owners w (guard c) = Some t) ->
    valid t w k pred (next (view w) pred).
  Proof.
    intros [Hinv _] Hpred Hlock. do 2 (split; [trivial|]). intros c Hc. split; [|auto].
    apply (keys_increase _ Hinv) in Hc; [apply Hc | apply Hpred].
  Qed.

  Lemma removable t w k pred n succ :
    tidy (view w) -> valid t w k pred (Some n) -> holds (view w) n k -> next (view w) n = succ ->
    can_mark (view w) n /\ can_unlink (set_mark (view w) n) pred n succ.
  Proof.
    intros Htidy (([? _] & ? & ?) & ? & _) Hn ?.
    split; [split; try apply Hn; eauto using tidy_next|].
    split; trivial; simpl; [now rewrite update_other by arith | apply update_same].
  Qed.

  Section Stable.
    Variables (t : thread) (w w' : world).
    Hypothesis Hrely : rely t w w'.

    Lemma owns_stable held : owns t w held -> owns t w' held.
    Proof. intros H. apply (each_once_weaken _ _ _ H). intros n _. apply Hrely. Qed.

    Lemma mine_stable n : mine t w n -> mine t w' n.
    Proof. destruct Hrely. intros [? ?]. split; eauto using published_stable. Qed.

    Lemma stands_stable k n : stands t w k n -> stands t w' k n.
    Proof.
      intros (Hn & Hunmarked & Hbelow). destruct (keeps_nodes _ _ _ Hrely _ Hn).
      split; [now apply mine_stable|]. split; [congruence|].
      eauto using below_stable, still_evolves.
    Qed.

    Lemma valid_stable k pred curr : valid t w k pred curr -> valid t w' k pred curr.
    Proof.
      intros (Hpred & Hnext & Hcurr). destruct (keeps_nodes _ _ _ Hrely _ (proj1 Hpred)).
      split; [now apply stands_stable|]. split; [congruence | auto using mine_stable].
    Qed.
  End Stable.

  (** * The outline, given that of the search *)

  Context {search : Type}.
  Variables (first : search) (in_search : search -> list addr).
  Variable find : op -> search -> code (label search).
  Variable dispose : addr -> instruction unit.
  Variable searching : thread -> nat -> world -> search -> Prop.

  Definition knows t o w (past : list heap) (committed : bool) (pc : label search) : Prop :=
    let k := key_of o in
    let removing held pred c :=
      committed = false /\ o = Remove k /\ owns t w held /\ valid t w k pred (Some c) /\
      holds (view w) c k in
    match pc with
    | Search pc => committed = false /\ searching t k w pc
    | Link held pred curr =>
        committed = false /\ o = Insert k /\ owns t w held /\ valid t w k pred curr /\
        above (view w) curr k
    | LoadSucc held pred c => removing held pred c
    | Unlink held pred c succ => removing held pred c /\ next (view w) c = succ
    | Dispose held _ => committed = true /\ owns t w held
    | Unlock held (Goto pc) => owns t w held /\ committed = false /\ pc = first
    | Unlock held (Finish r) => owns t w held /\ may_return member past committed o r
    end.

  Notation A := (window_list first in_search find dispose).
  Notation window := (window_of tidy (fun _ h' => tidy h')).

  (** From [w], running [c] keeps the outline. *)
  Definition runs_safely t o w past committed (c : code (label search)) : Prop :=
    safe A memory_of view (fun _ h' => tidy h') member knows rely t o w past committed
         (execute t c (memory_of w)).

  Section Steps.
    Variables (t : thread) (o : op) (w : world) (past : list heap).
    Hypothesis Htidy : tidy (view w).
    Hypothesis Hnow : In (view w) past.

    Notation h := (view w).
    Notation k := (key_of o).
    Notation is_safe := (runs_safely t o w past).

    Lemma loads c ctl :
      ready A member knows t o w past c ctl -> is_safe c (Then ctl).
    Proof.
      intros. apply safe_read with (w' := w); trivial. intros u _. split; auto using evolves_refl.
      easy.
    Qed.

    Lemma locks c n pc pc' :
      knows t o w past c pc ->
      (owners w n = None -> rely t w (relock w n (Some t)) ->
       knows t o (relock w n (Some t)) past c pc') ->
      is_safe c (lock n pc pc').
    Proof.
      intros Hwait Hgo. unfold runs_safely. simpl.
      destruct (owners w n) eqn:Hfree; [now apply (loads c (Goto pc))|].
      apply safe_read with (w' := relock w n (Some t)); trivial; intros;
        [|apply Hgo; trivial]; apply rely_relock; congruence.
    Qed.

    Lemma unlocks c n pc' :
      owners w n = Some t -> knows t o (relock w n None) past c pc' ->
      is_safe c (release n ;; goto pc').
    Proof.
      intros Hn Hknows. apply safe_read with (w' := relock w n None); trivial.
      intros u Hu. apply rely_relock. congruence.
    Qed.

    Lemma enter_same held pred c :
      owns t w held -> valid t w k pred (Some c) -> holds h c k ->
      knows t o w past false (enter o held pred (Some c) (Same c)).
    Proof.
      intros Hheld Hvalid Hc. assert (witnessed_by member past k true).
      { exists h. destruct Hvalid as ((_ & ? & ? & _) & ? & _).
        repeat split; trivial. exists c. eauto using tidy_next. }
      destruct o; simpl; auto.
    Qed.

    Lemma enter_larger held pred curr :
      owns t w held -> valid t w k pred curr -> above h curr k ->
      knows t o w past false (enter o held pred curr Larger).
    Proof.
      intros Hheld Hvalid Habove. assert (witnessed_by member past k false).
      { exists h. destruct Htidy as [Hinv _], Hvalid as ((_ & ? & Hpred) & <- & _).
        enough (~ member h k) by easy. apply gap_absent with pred; trivial.
        apply Hinv; [apply Hpred | assumption]. }
      destruct o; simpl; auto.
    Qed.

    Lemma link_ok held pred curr c :
      knows t o w past c (Link held pred curr) ->
      is_safe c (step find dispose o (Link held pred curr)).
    Proof.
      intros (-> & Ho & Hheld & (([_ Hmine] & Hunmarked & Hpred) & Hnext & _) & Habove).
      assert (Hcan : can_link h pred k curr) by easy. pose proof (link _ _ _ _ Hcan) as Hwrite.
      apply safe_write with (c' := true)
        (w' := World (publish h pred k curr) (update (real_marks w) (size h) false) (owners w)).
      - reflexivity.
      - now apply link_tidy.
      - apply adds_key with k; [assumption|]. apply link_member; [apply Htidy | assumption].
      - intros u Hu. split; auto using write_evolves.
        + apply write_no_new_paths; [apply Htidy | assumption].
        + intros n [Hn Hown]. simpl. rewrite !update_other; trivial; auto; congruence || arith.
      - now split.
    Qed.

    Lemma unlink_ok held pred n succ c :
      knows t o w past c (Unlink held pred n succ) ->
      is_safe c (step find dispose o (Unlink held pred n succ)).
    Proof.
      intros ((-> & Ho & Hheld & Hvalid & Hn) & Hsucc).
      destruct (removable _ _ _ _ _ _ Htidy Hvalid Hn Hsucc) as [Hmark Hunlink].
      destruct Hvalid as (([_ Hmine] & _) & _ & Hcurr), (Hcurr n eq_refl) as [_ Hmine'].
      destruct (remove_tidy _ _ _ _ Htidy Hmark Hunlink) as (? & ? & ?).
      apply safe_write with (c' := true)
        (w' := World (set_next (set_mark h n) pred succ) (real_marks w) (owners w)); trivial.
      - apply removes_key with k; [assumption|]. destruct Hn as (_ & _ & <-).
        exact (mark_member _ _ (proj1 Htidy) Hmark).
      - intros u Hu. split; auto. intros x [_ Hown]. simpl. now rewrite !update_other by congruence.
      - now split.
    Qed.
  End Steps.

  Hypothesis dispose_changes_nothing : forall t n m, after t (dispose n) m = m.

  Hypothesis first_known : forall t k w, tidy (view w) -> searching t k w first.

  Hypothesis search_stable : forall t k w w' pc,
    rely t w w' -> searching t k w pc -> searching t k w' pc.

  Hypothesis search_safe : forall t o w past pc,
    tidy (view w) -> In (view w) past -> searching t (key_of o) w pc ->
    runs_safely t o w past false (find o pc).

  Lemma step_ok t o w past c pc :
    window past (view w) -> knows t o w past c pc ->
    runs_safely t o w past c (step find dispose o pc).
  Proof.
    intros Hwindow. pose proof (window_now Hwindow) as Hnow.
    assert (Htidy : tidy (view w)) by now destruct Hwindow.
    destruct pc as [pc| | | |held n|[|n held] next].
    - intros [-> H]. now apply search_safe.
    - now apply link_ok.
    - intros H. now apply (loads t o w past c (Goto _)).
    - now apply unlink_ok.
    - intros [-> H]. unfold runs_safely. simpl. rewrite dispose_changes_nothing.
      now apply (loads t o w past true (Goto _)).
    - destruct next; [intros (_ & -> & ->) | intros [_ H]]; apply loads; simpl; auto.
    - destruct next; intros [[Hn Hheld]%owns_release H]; now apply unlocks.
  Qed.

  Lemma window_stable t o w w' past past' c pc :
    incl past past' -> rely t w w' -> knows t o w past c pc -> knows t o w' past' c pc.
  Proof.
    intros Hincl Hrely. pose proof (still_evolves _ _ _ Hrely).
    destruct pc as [| | |held pred n succ| |held []]; simpl; intuition idtac;
      eauto 2 using owns_stable, valid_stable, above_stable, holds_stable, may_return_stable.
    subst succ. apply (keeps_nodes _ _ _ Hrely).
    match goal with H : valid _ _ _ _ _ |- _ => now apply H end.
  Qed.

  Definition window_outline :=
    outline A memory_of view tidy (fun _ h' => tidy h') member knows rely.

  Lemma window_rule : window_outline.
  Proof.
    split; trivial.
    - exists (World empty_heap (fun _ => false) (fun _ => None)).
      split; [reflexivity|]. split; [split; [apply empty_invariant | easy] | apply empty_member].
    - intros t o w past Hwindow. split; [reflexivity|]. apply first_known. now destruct Hwindow.
    - apply step_ok.
    - intros t o w w' past past' c pc _ H%advances_incl. now apply window_stable.
  Qed.
End Guarded.

(** Runs a step that only loads, and leaves what the next label needs. *)
Ltac load := apply (loads _ _ _ _ _ _ _ _ _ _ _ (Goto _));
  cbn [ready reply after nodes memory_of]; rewrite ?place_with_marks; cbn [with_marks next].

Lemma head_below h k : tidy h -> below h sentinel k /\ marked h sentinel = false.
Proof. intros [[? ? _ _] _]. split; [arith | assumption]. Qed.
