(** The skip list frees safely.

    A removal retires its node once that has left level 0, the last. And by
    hindsight each pointer that a call loads is to a node that was in the list at
    some moment of the call, and so was not retired before it. *)

From Coq Require Import Lia.
From HandOverHand Require Import Pinning SkipReach SkipProof.
Import Skip.

Definition owed (pc : label) : ptr := match pc with Retire _ n => Some n | _ => None end.

Definition gone (m : memory) (n : addr) : Prop := marked (nodes m) n = true /\ ~ reachable m n.

Definition good (m : memory) (old : list addr) (n : addr) : Prop :=
  published (nodes m) n /\ ~ In n old.

(** * A step meets only its locals, the link that it loads and the node that it makes *)

Section Meets.
  Variables (top : nat) (t : thread) (o : op) (m : memory) (P : addr -> Prop).
  Hypothesis Hhead : P sentinel.

  Lemma pred_on_path p l : Forall P (on_path p) -> P (pred_at p l).
  Proof.
    unfold on_path, pred_at. rewrite Forall_flat_map, Forall_forall. intros H.
    destruct (nth_in_or_default l p (sentinel, None)) as [Hin%H| ->]; [now inversion Hin | easy].
  Qed.

  Ltac each_node :=
    unfold in_plan, all_locks, listed in *; simpl in *; branches;
    repeat match goal with
           | H : Forall _ (_ :: _) |- _ => apply Forall_cons_iff in H as [? ?]
           | H : Forall _ (_ ++ _) |- _ => apply Forall_app in H as [? ?]
           | H : ?x = Some _, G : context [match ?x with _ => _ end] |- _ => rewrite H in G
           end;
    repeat match goal with
           | |- Forall _ (_ :: _) => apply Forall_cons
           | |- Forall _ (_ ++ _) => apply Forall_app; split
           end;
    eauto using pred_on_path; try congruence.

  Variable pc : label.
  Hypothesis Hlocals : Forall P (locals pc).
  Hypothesis Hloads : forall n l c, indexed pc = Some (n, l) -> tower (upper m) l n = Some c -> P c.

  Lemma skip_touches : Forall P (touched t (step top o pc) m).
  Proof.
    destruct pc; try specialize (fun c => Hloads _ _ c eq_refl) as Hload; clear Hloads;
      revert Hlocals; simpl; unfold after_find, place_of; branches; intros; each_node.
  Qed.

  Lemma skip_meets dice :
    let outcome := execute t (step top o pc) m in
    (published (nodes (fst outcome)) (size (nodes m)) -> P (size (nodes m))) ->
    Forall P (flat_map nodes_in (accesses t (step top o pc) m) ++
              @locals_at (skip_list top dice) (snd outcome)).
  Proof.
    unfold published. destruct pc; try specialize (fun c => Hloads _ _ c eq_refl) as Hload;
      clear Hloads; revert Hlocals; simpl; unfold after_find, after_check, place_of; branches;
      intros; each_node.
  Qed.
End Meets.

Section Freeing.
  Variables (top : nat) (dice : nat -> nat).

  Notation A := (skip_list top dice).
  Notation window := (window_of (sound top) (change top)).
  Let Houtline := skip_outline top dice.

  Lemma gone_outside w n :
    sound top w -> gone (memory_of w) n <-> is_marked w n = true /\ depth w n = 0.
  Proof. intros H. unfold gone. rewrite (reachable_inside _ _ H). simpl. intuition lia. Qed.

  Lemma skip_disposal : disposal A owed gone.
  Proof.
    split; [now intros [] | intros t o [] m; simpl; unfold after_find; now branches | |];
      intros s t o pc n Hs Ht;
      destruct (outline_step Houtline s t o pc Hs Ht) as (w & past & c & -> & Hw & _ & Hknows & H).
    - destruct H as [w' -> -> _ _|w' _c -> Hchange _ _ _]; [easy|].
      rewrite !gone_outside by eauto using change_keeps_sound. intros [Hmarked ?].
      destruct (marked_frozen _ _ _ (change_node _ _ _ n Hw Hchange) Hmarked) as (? & ? & _).
      split; [assumption | lia].
    - intros outcome Howed.
      assert (exists p held succ, pc = Unlink p held n 0 succ) as (p & held & succ & ->).
      { revert Howed. clear. subst outcome.
        destruct pc; simpl; unfold after_find, after_check; branches; try easy.
        intros [= ->]. eauto. }
      destruct Hknows as ((_ & _ & _ & _ & _ & (_ & _ & Hmarked & Hdepth) & _) & _).
      split; [rewrite gone_outside by assumption; lia|]. fold outcome in H.
      assert (exists w', fst outcome = memory_of w' /\ sound top w' /\
                         each_once (kept t w') (held ++ [n])) as (w' & Hw' & Hsound & Hheld).
      { destruct H as [w' ? -> _ [_ ?]|w' _c ? ? _ _ [_ ?]]; eauto 6 using change_keeps_sound. }
      assert (is_marked w' n = true) by (change (marked (nodes (memory_of w')) n = true);
                                         now rewrite <- Hw').
      rewrite Hw'. apply gone_outside; [assumption|]. split; [assumption|].
      apply Hheld; [apply in_elt | assumption].
  Qed.

  (** The outline's invariant, and that no moment of a call has a stale node in it. *)
  Lemma past_is_fresh (s : state A) :
    arises s -> exists w, shared s = memory_of w /\ sound top w /\
      forall t o pc, running s t = Some (o, Goto pc) -> exists past c,
        window past w /\ knows top t o w past c pc /\
        forall moment n, In moment past -> In n (stale t (log s)) -> depth moment n = 0.
  Proof.
    assert (Hretired : forall (s : state A) w n, arises s -> shared s = memory_of w ->
                         sound top w -> In n (retired (log s)) -> gone (memory_of w) n).
    { intros s0 w n Hs <- _ Hn. apply (disposal_holds skip_disposal s0 Hs), in_disposed. now left. }
    revert s. apply arises_induction.
    { exists (empty_world top dice). split; [reflexivity|]. now split; [apply empty_sound|]. }
    intros s mv s' Hs IH [| |u o' Hu|u o' pc' Hu|u o' r Hu]; trivial;
      destruct IH as (w & Hw & Hsound & Hthreads); cbn [shared running log stale].
    - exists w. do 2 (split; [assumption|]). intros t o pc. unfold update. rewrite (Nat.eqb_sym t).
      destruct (u =? t); [intros [= <- <-] | auto]. exists [w], false.
      pose proof (window_open _ (change top) _ Hsound). split; [assumption|].
      split; [now apply (start_known _ _ _ _ _ _ _ _ Houtline)|].
      intros ? n [<-|[]] ?. eapply gone_outside; eauto.
    - destruct (Hthreads _ _ _ Hu) as (past & c & Hwindow & Hknows & Hfresh). rewrite Hw.
      destruct (step_safe _ _ _ _ _ _ _ _ Houtline _ _ _ _ _ _ Hwindow Hknows)
        as [w' -> -> _ Hready|w' c' -> Hchange _ Hrely Hready].
      + exists w. do 2 (split; [trivial|]). intros t o pc. case_update; [subst t | auto].
        intros [= <- Hpc]. simpl in Hready. rewrite Hpc in Hready. eauto.
      + exists w'. split; [reflexivity|]. split; [eauto using change_keeps_sound|].
        assert (Hnow : forall t n, In n (stale t (log s)) -> depth w' n = 0).
        { intros t n [Hmarked ?]%stale_retired%(Hretired s w)%(gone_outside _ _ Hsound); trivial.
          destruct (marked_frozen _ _ _ (change_node _ _ _ n Hsound Hchange) Hmarked). lia. }
        intros t o pc. case_update.
        * subst t. intros [= <- Hpc]. simpl in Hready. rewrite Hpc in Hready.
          exists (w' :: past), c'. split; [eauto using window_write|]. split; [assumption|].
          intros moment n [<-|]; eauto.
        * intros (past0 & c0 & ? & ? & ?)%Hthreads. exists (w' :: past0), c0.
          split; [eauto using window_write|]. split; [eauto using skip_stable|].
          intros moment n [<-|]; eauto.
    - exists w. do 2 (split; [assumption|]). intros t o pc. case_update; [easy | auto].
  Qed.

  Lemma good_stable t (c : code label) m old n : good m old n -> good (fst (execute t c m)) old n.
  Proof. intros [? ?]. split; auto using execute_published. Qed.

  Lemma skip_frees_safely : frees_safely A.
  Proof.
    apply (pinning_rule A owed gone good skip_disposal); auto using good_stable.
    - now intros s n _ [].
    - now intros [].
    - intros t o [] m; simpl; unfold after_find; now branches.
    - intros s old (w & -> & Hsound & _)%past_is_fresh. rewrite Forall_forall. intros Hold.
      split; [apply (nodes_sound _ _ Hsound sentinel), (reachable_inside _ _ Hsound)|
              intros [_ []]%Hold]; left; constructor.
    - intros s t o pc (w & -> & Hsound & Hthreads)%past_is_fresh
        (past & c & Hwindow & Hknows & Hfresh)%Hthreads code m old Hold
        [Hhead Hlocals]%Forall_cons_iff.
      assert (Hloads : forall n l x,
                 indexed pc = Some (n, l) -> link_of w l n = Some x -> good m old x).
      { intros n l x Hn%(indexed_passed _ _ _ Hwindow _ _ _ _ _ _ Hknows)
               Hx%(passed_link _ _ _ Hwindow _ _ _ Hn).
        split; [apply (passed_has_level _ _ _ Hwindow _ _ Hx)|].
        destruct Hx as (moment & Hmoment & ?). intros ?%(Hfresh _ _ Hmoment). lia. }
      split; [now apply skip_touches|]. apply skip_meets; eauto using good_stable.
      + revert Hlocals. apply Forall_impl. intros n. apply good_stable.
      + split; [assumption|]. rewrite Forall_forall in Hold. intros [Hmarked _]%Hold.
        destruct (nodes_sound _ _ Hsound (size (heap_of w))) as [_ _ Hwhole _ Hflags _].
        destruct (Hwhole (Hflags Hmarked)). arith.
  Qed.
End Freeing.
