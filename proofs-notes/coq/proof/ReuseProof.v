(** Reuse is harmless: each run that reuses addresses has a twin that does not.

    The twin makes the same moves, and its node [n] is the other's [address n]. A
    node that the collector has reclaimed is [freed] in the twin, so by safe freeing
    no thread holds it or touches it. Among the other nodes the addresses differ, so
    every comparison comes out the same. Meyer and Wolff too verify a structure apart
    from its reclamation: "Decoupling Lock-Free Data Structures from Memory
    Reclamation for Static Analysis" (2019). *)

From Coq Require Import Lia.
From HandOverHand Require Export Mirror.

(** * The collector waits at least as long as ideal epochs *)

(** Only the pins of [readers] keep [n] from being [freed]. *)
Definition waits_for (log : list deed) (n : addr) (readers : list thread) : Prop :=
  In n (freed_at_once log) \/
  In n (retired log) /\
  forall t recent, since_pin t log = Some recent -> In n (retired recent) -> In t readers.

Lemma waits_call log n ts t o : waits_for log n ts -> waits_for (Calls t o :: log) n ts.
Proof.
  intros [|[? H]]; [now left | right]. split; [assumption|]. intros u recent. simpl.
  destruct (t =? u); [now intros [= <-] | apply H].
Qed.

Lemma waits_return log n ts t r :
  waits_for log n ts -> waits_for (Returns t r :: log) n (remove Nat.eq_dec t ts).
Proof.
  intros [|[? H]]; [now left | right]. split; [assumption|]. intros u recent. simpl.
  destruct (Nat.eqb_spec t u); [easy | eauto using in_in_remove].
Qed.

Lemma waits_step log n ts t what :
  NoDup (disposed (Does t what :: log)) -> waits_for log n ts ->
  waits_for (Does t what :: log) n ts.
Proof.
  intros Honce [|[Hn H]]; [left | right; split]; try (apply in_collect_cons; now right).
  intros u recent. cbn [since_pin]. destruct (since_pin u log) eqn:?; intros [= <-].
  intros [Hnow|]%in_collect_cons; [exfalso | eauto].
  unfold disposed in Honce. rewrite collect_cons in Honce. fold disposed in Honce.
  destruct (in_split n (disposed [Does t what])) as (? & ? & Heq); [apply in_disposed; now left|].
  rewrite Heq, <- app_assoc in Honce. apply (NoDup_remove_2 _ _ _ Honce).
  rewrite !in_app_iff, in_disposed. auto.
Qed.

Section Simulation.
  Variable address : nat -> addr.

  (** Where the twin's node [n] really is. *)
  Definition actual (n : addr) : addr := match n with 0 => sentinel | _ => address n end.

  Definition timely (log : list deed) (n : addr) (x : fate) : Prop :=
    match x with Free => False | InUse => True | Waiting ts => waits_for log n ts end.

  Definition live (dead : addr -> Prop) (count : nat) (n : addr) : Prop := n < count /\ ~ dead n.

  (** [r] is [m], renamed, without the [dead] nodes. *)
  Record matches (dead : addr -> Prop) (log : list deed) (m : memory) (r : store) : Prop := {
    same_count : made r = size (nodes m);
    head_made : 0 < size (nodes m);
    dead_made : forall n, dead n -> n < size (nodes m);
    unmade_blank : forall n, size (nodes m) <= n -> blank actual m n;
    mirrored : mirror actual (live dead (size (nodes m))) m (cells r);
    fates_timely : forall n, live dead (size (nodes m)) n -> timely log n (fates r (actual n))
  }.

  (** * One step. [log] is what it will be after the step. *)

  Section Step.
    Variables (dead : addr -> Prop) (log : list deed) (t : thread).

    Definition logged (pins : list thread) (a : access) : Prop :=
      match a with
      | Retires n => waits_for log n pins
      | Frees n => waits_for log n []
      | _ => True
      end.

    Lemma manage_plain X (i i' : instruction X) m r :
      renames actual i i' -> matches dead log m r ->
      Forall (live dead (size (nodes m))) (touches i m) ->
      Forall (logged (pinned r)) (shows i m) -> allocates i' (cells r) = false ->
      exists r', manage address i' r = Some r' /\
        cells r' = cells r /\ pinned r' = pinned r /\ matches dead log m r'.
    Proof.
      intros Hi H Htouches Hlogged Hplain. unfold manage. rewrite Hplain. eexists.
      split; [reflexivity|]. destruct Hi as [? [] ? ->|]; simpl; auto;
        do 2 (split; [reflexivity|]); destruct H; split; trivial; intros x Hx; simpl;
        apply Forall_inv in Htouches, Hlogged; case_update; auto;
        now rewrite (apart _ _ _ _ mirrored0 _ _ Hx Htouches Heq).
    Qed.

    Lemma instruction_matches X (i i' : instruction X) m r r' :
      renames actual i i' -> matches dead log m r ->
      Forall (live dead (size (nodes m))) (touches i m) ->
      Forall (logged (pinned r)) (shows i m) -> manage address i' r = Some r' ->
      reply i' (cells r') = rename_reply actual i (reply i m) /\ pinned r' = pinned r /\
      matches dead log (after t i m) (with_cells r' (after t i' (cells r'))).
    Proof.
      intros Hi H Htouches Hlogged Hmanage.
      pose proof (same_allocates _ _ _ _ (mirrored _ _ _ _ H) _ _ _ Hi Htouches) as Hsame.
      assert (Hblank : forall n, size (nodes (after t i m)) <= n -> blank actual (after t i m) n).
      { intros n Hn.
        apply stays_blank; trivial; [revert Htouches; apply Forall_impl; now intros ? []|].
        apply H. pose proof (after_size t i m). lia. }
      pose proof (after_count t _ i m) as Hcount. destruct (allocates i m) eqn:Hallocates.
      - destruct H as [Hmade Hhead Hdead Hunmade Hmirror Hfates]. revert Hmanage. unfold manage.
        rewrite Hsame, Hmade.
        replace (address (size (nodes m))) with (actual (size (nodes m))) by now destruct Hhead.
        destruct (fates r _) eqn:Hfree; intros [= <-].
        assert (Hnew : mirror actual (live dead (S (size (nodes m)))) m
                              (overwrite (cells r) (actual (size (nodes m))) empty_memory)).
        { eapply mirror_fewer; [apply (mirror_allocate _ _ _ _ _ Hmirror); auto|].
          - intros n Hn%Hfates Heq. now rewrite Heq, Hfree in Hn.
          - unfold live. intros n [? ?].
            destruct (Nat.eq_dec n (size (nodes m))); [now left | right; split; [lia | easy]]. }
        assert (Htouches' : Forall (live dead (S (size (nodes m)))) (touches i m)).
        { revert Htouches. apply Forall_impl. intros n [? ?]. split; auto. }
        split; [now apply (same_reply _ _ _ _ Hnew)|]. split; [reflexivity|].
        split; trivial; rewrite Hcount; cbn [made cells fates with_cells]; auto.
        + intros n ?%Hdead. lia.
        + apply mirror_after; trivial. repeat split; [lia | intros ?%Hdead; lia].
        + intros n [? ?]. case_update; [exact I|]. apply Hfates. split; [|assumption].
          assert (n <> size (nodes m)) by congruence. lia.
      - destruct (manage_plain _ _ _ _ _ Hi H Htouches Hlogged Hsame) as (r0 & ? & _ & ? & []).
        replace r0 with r' in * by congruence.
        split; [eapply same_reply; eauto; congruence|]. split; [assumption|].
        split; trivial; rewrite Hcount; trivial. apply mirror_after; trivial. congruence.
    Qed.

    Lemma code_matches {label} (rename : label -> label) known c c' :
      alike actual rename known c c' -> forall (gone : addr -> Prop) m r r' ctl,
      matches dead log m r -> Forall (live dead (size (nodes m))) known ->
      avoids gone t c m -> (forall n, dead n -> gone n) ->
      Forall (logged (pinned r)) (accesses t c m) ->
      execute_reusing address t c' r = Some (r', ctl) ->
      ctl = map_control rename (snd (execute t c m)) /\ pinned r' = pinned r /\
      matches dead log (fst (execute t c m)) r'.
    Proof.
      induction 1 as [? ? ? ->|known X i i' rest rest' Hi _ IH];
        intros gone m r r' ctl0 H Hknown; simpl; [now intros _ _ _ [= <- <-]|].
      intros [Hnow Hlater] Hgone [Hlogged ?]%Forall_app.
      destruct (manage address i' r) as [r1|] eqn:Hmanage; [|easy].
      assert (Htouches : Forall (live dead (size (nodes m))) (touches i m)).
      { apply Forall_forall. intros n [? ?]%Hnow. split; auto. }
      destruct (instruction_matches _ _ _ _ _ _ Hi H Htouches Hlogged Hmanage) as (-> & Hpins & H1).
      assert (Hlive : forall n, In n (learnt i (reply i m) ++ known) ->
                                live dead (size (nodes (after t i m))) n).
      { rewrite Forall_forall in Htouches, Hknown. pose proof (after_size t i m).
        intros n [Hn|[? ?]%Hknown]%in_app_or;
          [apply learnt_touched in Hn as [[? ?]%Htouches|[Hnew ->]]|];
          try (split; [lia | assumption]).
        split; [rewrite after_count, Hnew | intros ?%(dead_made _ _ _ _ H)]; lia. }
      rewrite <- Hpins in *. eapply (IH _) with (r := with_cells r1 _); eauto.
      - intros a b ? ?. apply (apart _ _ _ _ (mirrored _ _ _ _ H1)); auto.
      - now apply Forall_forall.
      - simpl. auto.
    Qed.
  End Step.

  (** * Whole runs *)

  Variables (A : algorithm) (rename : label A -> label A).
  Hypothesis Hsafe : forall s : state A, arises s -> memory_safe s.
  Hypothesis Hstart : forall o, rename (start A o) = start A o.
  Hypothesis Halike : forall o pc, let known := sentinel :: locals A pc in
    keeps_apart actual known ->
    alike actual rename known (code_at A o pc) (code_at A o (rename pc)).

  Variant twins (s : state A) (x : reusing_state A) : Prop :=
  | twins_but (dead : addr -> Prop) :
      events_of x = events s ->
      (forall t, calls_of x t =
                 option_map (fun c => (fst c, map_control rename (snd c))) (running s t)) ->
      (forall t, running s t <> None -> In t (pinned (store_of x))) ->
      (forall n, dead n -> waits_for (log s) n []) ->
      matches dead (log s) (shared s) (store_of x) -> twins s x.

  Lemma reclaim_twins s x n junk :
    twins s x -> twins s (perform_reusing address x (Reclaim n junk)).
  Proof.
    intros Htwins. destruct x as [r calls past]. simpl.
    destruct (fates r n) as [| |[|]] eqn:Hfate; trivial.
    destruct Htwins as [dead ? ? ? Hdead [? ? Hmade ? Hmirror Hfates]]. simpl in *.
    set (dead' x := dead x \/ live dead (size (nodes (shared s))) x /\ actual x = n).
    assert (Hleft : forall x, live dead' (size (nodes (shared s))) x ->
                              live dead (size (nodes (shared s))) x /\ actual x <> n).
    { unfold dead', live. tauto. }
    apply twins_but with dead'; trivial.
    - intros x [|[Hx%Hfates <-]]; [auto | now rewrite Hfate in Hx].
    - split; trivial; simpl.
      + intros x [|[[] _]]; auto.
      + apply mirror_overwrite; [apply (mirror_fewer _ _ _ _ _ Hmirror)|]; apply Hleft.
      + intros x [? ?]%Hleft. rewrite update_other; auto.
  Qed.

  Lemma step_twins s x t o pc r' ctl :
    arises s -> twins s x -> running s t = Some (o, Goto pc) ->
    execute_reusing address t (code_at A o (rename pc)) (store_of x) = Some (r', ctl) ->
    twins (perform s (Step t)) (Reusing r' (update (calls_of x) t (Some (o, ctl))) (events_of x)).
  Proof.
    intros Hs [dead Hevents Hcalls Hpinned Hdead H] Ht Hruns.
    pose proof (disposed_once _ (Hsafe _ (perform_arises s (Step t) Hs))) as Honce.
    simpl perform in *. rewrite Ht, (surjective_pairing (execute _ _ _)) in *. cbn [log] in Honce.
    set (what := accesses t _ _) in *. destruct (Hsafe s Hs) as [_ Hunreachable Hheld Havoids].
    assert (Hfreed : forall n, dead n -> freed (log s) n) by exact Hdead.
    assert (Hknown : Forall (live dead (size (nodes (shared s)))) (sentinel :: locals A pc)).
    { apply Forall_forall. intros n [<-|Hn].
      - split; [apply H|]. intros []%Hfreed%freed_disposed%Hunreachable. left. constructor.
      - destruct (Hheld t n); [now apply in_a_local with o pc | split; auto]. }
    edestruct (code_matches dead (Does t what :: log s) t rename) as (Hctl & Hpins & H');
      [apply (Halike o pc) | | exact Hknown | apply Havoids, Ht | assumption | | exact Hruns |].
    - rewrite Forall_forall in Hknown. intros a b ? ?. apply (mirrored _ _ _ _ H); auto.
    - destruct H as [? ? ? ? ? Hfates]. split; trivial. intros n Hn%Hfates.
      destruct (fates _ _); trivial. now apply waits_step.
    - apply Forall_forall. intros [] Ha; try exact I; [right; split | left];
        try (apply in_collect_cons; left; now apply in_retired_step || now apply in_freed_step).
      intros u recent Hu _. apply Hpinned. intros Hidle. cbn [since_pin] in Hu.
      pose proof (pinned_while_running s u Hs) as Hpin. rewrite Hidle in Hpin.
      now rewrite (proj1 Hpin) in Hu.
    - apply twins_but with dead; cbn [calls_of running store_of log]; auto using waits_step.
      + intros u. unfold update. destruct (u =? t); [now rewrite Hctl | trivial].
      + intros u. rewrite Hpins. case_update; [subst u|]; intros; apply Hpinned; congruence.
  Qed.

  Lemma move_twins s x mv :
    arises s -> twins s x -> exists s', arises s' /\ twins s' (perform_reusing address x (Move mv)).
  Proof.
    intros Hs Htwins. pose proof Htwins as [dead Hevents Hcalls Hpinned Hdead H].
    pose proof (perform_arises s mv Hs) as Hs'. pose proof (step_twins s x) as Hstep.
    destruct x as [r calls past], mv as [t o|t]; simpl in *; rewrite Hcalls;
      specialize (Hstep t); destruct (running s t) as [[o' [pc|b]]|] eqn:Ht; simpl; eauto.
    - eexists. split; [exact Hs'|]. apply twins_but with dead; simpl; auto using waits_call.
      + congruence.
      + intros u. unfold update. destruct (u =? t); [simpl; now rewrite Hstart | trivial].
      + intros u. case_update; auto.
      + destruct H as [? ? ? ? ? Hfates]. split; trivial. intros n Hn%Hfates. simpl.
        destruct (fates _ _); trivial. now apply waits_call.
    - destruct (execute_reusing _ _ _ _) as [[r' ctl]|] eqn:?; eauto 6.
    - eexists. split; [exact Hs'|]. apply twins_but with dead; simpl.
      + congruence.
      + intros u. unfold update. now destruct (u =? t).
      + intros u. case_update; [easy | auto using in_in_remove].
      + intros n ?. apply (waits_return _ _ []). auto.
      + destruct H as [? ? ? ? ? Hfates]. split; trivial. intros n Hn%Hfates. simpl.
        destruct (fates _ _); trivial. now apply waits_return.
  Qed.

  Lemma run_twins schedule :
    initial A = Memory empty_heap (fun _ => None) no_towers (dice (initial A)) ->
    exists s, arises s /\ twins s (run_reusing address A schedule).
  Proof.
    intros Hinitial. induction schedule as [|mv schedule (s & ? & ?)] using rev_ind.
    - exists (run A []). split; [apply run_arises|].
      apply twins_but with (fun _ => False); try easy.
      simpl. rewrite Hinitial. split; try easy; auto; unfold live; simpl.
      + split; [reflexivity | lia | now split].
      + intros n [? _]. now replace n with 0 by lia.
    - unfold run_reusing. rewrite fold_left_app. destruct mv; simpl fold_left at 1;
        [now apply (move_twins s) | eauto using reclaim_twins].
  Qed.
End Simulation.

Lemma reuse_harmless A :
  addresses_are_opaque A -> frees_safely A ->
  forall address schedule, exists plain, history_reusing address A schedule = history_of A plain.
Proof.
  intros [Hinitial Hopaque] Hsafe address schedule.
  destruct (Hopaque (actual address) eq_refl) as (rename & ? & ?).
  destruct (run_twins address A rename) with (schedule := schedule) as (s & [plain ->] & []); eauto.
  now intros s [? ->].
Qed.
