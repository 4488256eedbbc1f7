(** Each step of the skip list leads from one assertion to the next. *)

From Coq Require Import Lia.
From HandOverHand Require Import Method SkipOutline.
Import Skip.

Section Steps.
  Variables (top : nat) (dice : nat -> nat) (t : thread) (o : op) (w : world) (past : list world).
  Hypothesis Hwindow : window_of (sound top) (change top) past w.

  Notation h := (heap_of w).
  Notation k := (key_of o).
  Notation ready := (ready (skip_list top dice) in_set (knows top) t o).
  Notation safe :=
    (safe (skip_list top dice) memory_of (fun w => w) (change top) in_set (knows top) rely
          t o w past).

  Let Hsound := window_sound _ _ _ Hwindow.
  Let step_ok pc :=
    forall c, knows top t o w past c pc -> safe c (execute t (step top o pc) (memory_of w)).

  (** * The kinds of step *)

  Lemma loads c ctl : ready w past c ctl -> safe c (memory_of w, ctl).
  Proof.
    intros. apply safe_read with (w' := w); trivial. intros u _. split; [easy|].
    now intros ? ? ? (_ & ? & ? & ?).
  Qed.

  Lemma writes w' c c' ctl :
    skip_write top t w w' -> affects in_set o w w' c c' ->
    (change top w w' -> ready w' (w' :: past) c' ctl) -> safe c (memory_of w', ctl).
  Proof.
    intros Hwrite ? ?. assert (change top w w') by now exists t.
    apply safe_write with (w' := w') (c' := c'); eauto using write_rely.
  Qed.

  Lemma writes_no_flag w' c ctl :
    skip_write top t w w' -> is_whole w' = is_whole w -> is_marked w' = is_marked w ->
    (change top w w' -> ready w' (w' :: past) c ctl) -> safe c (memory_of w', ctl).
  Proof.
    intros Hwrite ? ?. apply writes; [assumption|]. apply keeps_set. intros x.
    apply (same_flags_same_set top); trivial. now exists t.
  Qed.

  Lemma takes_lock c n pc pc' :
    published h n -> knows top t o w past c pc ->
    (forall w', knows top t o w' (w' :: past) c pc -> towers_of w' = towers_of w -> kept t w' n ->
       (forall held, each_once (kept t w) held -> each_once (kept t w') (n :: held)) ->
       knows top t o w' (w' :: past) c pc') ->
    safe c (execute t (lock n pc pc') (memory_of w)).
  Proof.
    intros Hn Hknows Hnext. simpl. destruct (owners w n) eqn:Hfree; [now apply loads|].
    apply (writes_no_flag (relocked w n (Some t))); auto using locks. intros Hchange.
    assert (Hrely : rely t w (relocked w n (Some t))) by (apply rely_relocked; congruence).
    assert (Hkept : kept t (relocked w n (Some t)) n).
    { split; [apply update_same|]. split; [assumption|]. now apply (nodes_sound _ _ Hsound n). }
    apply Hnext; eauto using skip_stable. intros held Hheld. apply each_once_cons.
    split; [assumption|]. split; [intros [? _]%Hheld; congruence | eauto using held_stable].
  Qed.

  Lemma drops_lock c n held pc :
    each_once (kept t w) (n :: held) ->
    (forall w', each_once (kept t w') held -> knows top t o w' (w' :: past) c pc) ->
    safe c (execute t (release n ;; goto pc) (memory_of w)).
  Proof.
    intros ((? & _ & ?) & Hfresh & Hheld)%each_once_cons Hnext.
    apply (writes_no_flag (relocked w n None)); auto using unlocks. intros Hchange.
    apply Hnext, (each_once_weaken _ _ _ Hheld). intros x Hx.
    apply (still_kept top t w _ past); trivial. apply update_other. congruence.
  Qed.

  (** * The search *)

  Lemma search_from_head tall :
    fits top tall -> knows top t o w past false (Find tall top sentinel []).
  Proof.
    intros. destruct (nodes_sound _ _ Hsound sentinel) as [Hhead Hpublished _ _ _ _].
    do 3 (split; [trivial|]). split; [exists w; split; [apply (window_now Hwindow) | lia]|].
    split; [arith | intros i ?; lia].
  Qed.

  Lemma pick_height_ok : step_ok PickHeight.
  Proof.
    intros c ->. apply (writes_no_flag (rolled w)); auto using picks. intros Hchange.
    apply (skip_stable top t o w); trivial; [split; [easy|]; now intros ? ? ? (_ & ? & ? & ?)|].
    apply search_from_head. unfold fits. simpl. lia.
  Qed.

  Lemma searched_at p l : searched top o w past 0 p -> l <= top ->
    traced past w k l (pred_at p l) (succ_at p l).
  Proof. intros H. specialize (H l). now rewrite Nat.add_0_r in H. Qed.

  (** The key was absent at some moment, unless the search led at every level to
      a node that is in the set now. *)
  Lemma absent_unless_led p :
    searched top o w past 0 p ->
    (forall n, present w n k -> succ_at p 0 = Some n -> leads_to p n (height_of w n) -> False) ->
    witnessed past k false.
  Proof.
    intros Hp Hnone. apply (absent_unless top past w); trivial. intros n Halways Hn.
    destruct (whole_fits _ _ _ (nodes_sound _ _ Hsound n)) as (_ & _ & ? & ?); [apply Hn|].
    assert (leads_to p n (height_of w n)); [|eauto].
    intros l Hl. apply (searched_at _ l Hp); trivial. lia.
  Qed.

  Lemma met_spec p n tall : reflect (leads_to p n tall) (met_at_every_level p n tall).
  Proof.
    apply iff_reflect. unfold met_at_every_level, leads_to. rewrite forallb_forall.
    split; intros H l; specialize (H l); rewrite in_seq in *;
      destruct (same_ptr_spec (succ_at p l) (Some n)); intuition (congruence || lia).
  Qed.

  Lemma found_ok tall p n :
    fits top tall -> searched top o w past 0 p -> succ_at p 0 = Some n -> holds h n k ->
    safe false (execute t (after_find o tall p (Same n)) (memory_of w)).
  Proof.
    intros Hfits Hp Hsucc Hn. pose proof (absent_unless_led p Hp) as Habsent.
    pose proof loads as Hloads. destruct o; apply Hloads; [easy | simpl | easy].
    destruct (met_spec p n (height_of w n)); [easy|]. split; [reflexivity|].
    apply Habsent. intros v _ ?. now replace v with n by congruence.
  Qed.

  Lemma missing_ok tall p :
    fits top tall -> searched top o w past 0 p -> above h (succ_at p 0) k ->
    safe false (execute t (after_find o tall p Larger) (memory_of w)).
  Proof.
    intros Hfits Hp Habove. assert (witnessed past k false).
    { apply (absent_unless_led p Hp). intros n [Hn _] H _. rewrite H in Habove. arith. }
    pose proof loads as Hloads. destruct o; apply Hloads; [|easy..].
    split; [|apply Hfits]. split; [easy|]. split; [apply each_once_nil | easy].
  Qed.

  Lemma find_ok tall l pred higher : step_ok (Find tall l pred higher).
  Proof.
    intros c (-> & Hfits & Hl & Hpassed & Hpred & Hhigher). cbn -[after_find].
    destruct (load_level _ _ _ _ _ _ Hwindow Hpassed Hpred) as [Hsucc Htraced].
    set (succ := link_of w l pred) in *.
    assert (Hsearched : stops h succ k -> searched top o w past l ((pred, succ) :: higher)).
    { intros Hstops [|i] Hi; [now apply Htraced|].
      rewrite Nat.add_succ_comm in *. now apply Hhigher. }
    assert (Hlower : forall lower, l = S lower -> passed past lower pred).
    { destruct Hpassed as (moment & ? & ?). exists moment. split; [assumption | lia]. }
    destruct (place_spec h succ k) as [n Hn ? _|n Hn ?|?]; [now intros n Hn%Hsucc|..].
    - apply loads. now destruct (Hsucc _ Hn).
    - assert (stops h succ k) by (right; eauto).
      destruct l; [apply found_ok | apply loads; simpl]; auto 7 with arith.
    - assert (stops h succ k) by now left.
      destruct l; [apply missing_ok | apply loads; simpl]; auto 7 with arith.
  Qed.

  (** * Looking at the node that it found *)

  Lemma present_now n : holds h n k -> is_whole w n = true -> is_marked w n = false ->
    witnessed past k true.
  Proof. exists w. split; [apply (window_now Hwindow)|]. split; [easy | now exists n]. Qed.

  Lemma check_found_ok tall n : step_ok (CheckFound tall n).
  Proof.
    intros c (-> & ? & ? & Hn). apply loads. simpl.
    destruct (is_marked w n) eqn:?; simpl; [now destruct Hn | eauto 6 using present_now].
  Qed.

  Lemma await_unlinked_ok tall n : step_ok (AwaitUnlinked tall n).
  Proof.
    intros c H. apply takes_lock; [apply H | assumption |].
    intros w' (? & ? & _) _ _ Hheld. simpl. auto using each_once_nil.
  Qed.

  Lemma await_linked_ok n : step_ok (AwaitLinked n).
  Proof.
    intros c H. apply loads. cbn [reply upper memory_of].
    destruct (is_whole w n) eqn:?; [|assumption]. destruct H as (-> & Ho & _ & ?).
    rewrite Ho. simpl. auto.
  Qed.

  Lemma candidate_absent c p n :
    candidate top o w past c p n -> is_whole w n = false \/ is_marked w n = true ->
    ready w past c (Finish false).
  Proof.
    intros (-> & Hp & _ & Hsucc & Ho) Hflags. assert (witnessed past k false).
    { apply (absent_unless_led p Hp). intros v (_ & ? & ?) ? _. destruct Hflags; congruence. }
    now destruct o.
  Qed.

  Lemma load_linked_ok p n : step_ok (LoadLinked p n).
  Proof.
    intros c H. apply loads. simpl.
    destruct (is_whole w n) eqn:?; [easy | eauto using candidate_absent].
  Qed.

  Lemma load_mark_ok p n : step_ok (LoadMark p n).
  Proof.
    intros c [H Hwhole]. apply loads. simpl.
    destruct (is_marked w n) eqn:Hmarked; [eauto using candidate_absent|].
    pose proof H as (-> & _ & Hn & _ & Ho). pose proof (present_now n Hn Hwhole Hmarked).
    now destruct o.
  Qed.

  (** * Locking and validating *)

  Lemma lock_victim_ok p n : step_ok (LockVictim p n).
  Proof.
    intros c H. pose proof H as ((_ & _ & [Hn _] & _) & Hwhole & _).
    apply (whole_fits _ _ _ (nodes_sound _ _ Hsound n)) in Hwhole as (_ & _ & Hfits).
    apply (takes_lock c n (LockVictim p n)); trivial.
    intros w' ((? & ? & ? & _ & Hleads) & ? & Ho) Hsame _ Hheld. rewrite Ho, Hsame in Hleads.
    split; [|apply Hfits]. split; [|split; [apply Hheld, each_once_nil | easy]].
    do 3 (split; [assumption|]). simpl. now rewrite Hsame in *.
  Qed.

  Lemma planned_traced c u l :
    planned top o w past c u -> l < levels u ->
    traced past w k l (pred_at (route u) l) (succ_at (route u) l).
  Proof. intros (_ & [_ ?] & Hp & _) ?. apply (searched_at _ _ Hp). lia. Qed.

  Lemma lock_pred_ok u held l : step_ok (LockPred u held l).
  Proof.
    intros c H. pose proof H as ((Hu & Hheld & _) & Hl).
    apply takes_lock; [apply (planned_traced _ _ _ Hu Hl) | assumption |].
    intros w' ((? & _ & ?) & _) _ ? Hmore. apply Hmore in Hheld. split; [|easy].
    split; [assumption|]. split; [|assumption]. unfold all_locks in *.
    destruct (victim u); [rewrite <- app_assoc|]; apply each_once_middle; now rewrite ?app_nil_r.
  Qed.

  Lemma give_up_known c u held l :
    validated top t o w past c u held l -> knows top t o w past c (give_up u held).
  Proof. now intros ((? & ? & _) & ? & _). Qed.

  Lemma check_pred_ok u held l : step_ok (CheckPred u held l).
  Proof.
    intros c (H & ? & ?). apply loads. cbn [reply nodes memory_of].
    destruct (is_marked w _) eqn:?; [apply (give_up_known _ _ _ _ H) | easy].
  Qed.

  Lemma check_next_ok u held l : step_ok (CheckNext u held l).
  Proof.
    intros c (H & Hl & Hkept & ?). apply loads. cbn [reply upper memory_of].
    destruct (same_ptr_spec (link_of w l (pred_at (route u) l)) (succ_at (route u) l));
      [|apply (give_up_known _ _ _ _ H)].
    assert (Hnext : validated top t o w past c u held (S l)).
    { destruct H as (? & ? & Hlower). do 2 (split; [assumption|]).
      intros i Hi. destruct (Nat.eq_dec i l) as [->|]; [easy | apply Hlower; lia]. }
    unfold after_check. destruct (Nat.eqb_spec (S l) (levels u)) as [Hlast|].
    - rewrite Hlast in Hnext. now destruct (victim u) eqn:?.
    - assert (S l < levels u) by lia.
      destruct (Nat.eqb_spec (pred_at (route u) (S l)) (pred_at (route u) l)) as [Hsame|]; [|easy].
      now rewrite <- Hsame in Hkept.
  Qed.

  Lemma checked_may_relink p l :
    traced past w k l (pred_at p l) (succ_at p l) -> checked t w p l ->
    may_relink t w (pred_at p l) l.
  Proof.
    intros [Hpassed _ _ _] ([? _] & ? & _). do 2 (split; [assumption|]).
    now apply (passed_unmarked top past).
  Qed.

  (** * Inserting *)

  Lemma same_locks w' :
    change top w w' -> owners w' = owners w -> is_marked w' = is_marked w ->
    (forall held, each_once (kept t w) held -> each_once (kept t w') held) /\
    forall p l, link_of w' l (pred_at p l) = link_of w l (pred_at p l) ->
                checked t w p l -> checked t w' p l.
  Proof.
    intros Hchange Howners Hmarks. assert (Hkept : forall n, kept t w n -> kept t w' n).
    { intros n. apply (still_kept top t w w' past); trivial; congruence. }
    split; [intros held H; apply (each_once_weaken _ _ _ H); auto|].
    unfold checked. rewrite Hmarks. intros p l -> [? ?]. auto.
  Qed.

  Lemma create_ok u held : step_ok (Create u held).
  Proof.
    intros c ((Hu & Hheld & Hchecked) & Hinsert).
    unfold all_locks in Hheld. rewrite Hinsert in Hheld.
    apply (writes_no_flag (created w t k (levels u) (succ_at (route u)))); auto using creates.
    intros Hchange. destruct (same_locks _ Hchange eq_refl eq_refl) as [Hheld' Hchecked'].
    split; [eauto using planned_stable|]. do 2 (split; [auto|]). split; [apply Hu|].
    split; [|split; [apply update_same|]].
    - destruct (nodes_sound _ _ Hsound (size h)) as [Hhead Hinside Hwhole _ _ _].
      unfold building, holds. simpl. rewrite !update_same.
      destruct (is_whole w (size h)); [destruct (Hwhole eq_refl)|]; arith.
    - intros l [_ Hl]. split; [|apply update_same]. apply Hchecked'; [|auto].
      destruct (Hchecked l Hl) as ((_ & ? & _) & _). apply update_other. arith.
  Qed.

  (** No level has another node with the key: level 0 has none but the new one. *)
  Lemma succ_above c u n l :
    planned top o w past c u -> victim u = None -> l < levels u -> building t w n k l ->
    checked t w (route u) l -> above h (succ_at (route u) l) k.
  Proof.
    intros Hu Hinsert Hl (Hn & _ & _ & Hdepth) Hchecked.
    pose proof (planned_traced _ _ _ Hu Hl) as Htraced.
    destruct (checked_may_relink _ _ Htraced Hchecked) as (_ & _ & Hpred), Hu as (_ & _ & _ & Hu).
    rewrite Hinsert in Hu. destruct l; [apply Hu|].
    destruct (succ_stops _ _ _ _ _ _ Htraced) as [|(v & Hv & Hholds)]; [assumption|].
    destruct Hchecked as (_ & _ & Hlink). rewrite Hv in Hlink.
    apply (increasing _ _ _ (levels_sorted _ _ Hsound _)) in Hlink as [Hinside _]; [|assumption].
    assert (v = n); [|subst v; lia].
    apply (distinct _ _ _ (levels_sorted _ _ Hsound 0)); [lia | lia | by_rank].
  Qed.

  Lemma link_ok u held n l : step_ok (Link u held n l).
  Proof.
    intros c (Hu & Hinsert & Hheld & Hl & Hn & Hheight & Hlevels).
    destruct (Hlevels l) as [Hchecked Hlink]; [lia|].
    pose proof (planned_traced _ _ _ Hu Hl) as Htraced.
    set (w' := relinked w (pred_at (route u) l) l (Some n) n (S l)).
    apply (writes_no_flag w'); trivial.
    { apply links with k; rewrite ?(proj2 (proj2 Hchecked));
        eauto using checked_may_relink, pred_below, succ_above. lia. }
    intros Hchange. destruct (same_locks _ Hchange eq_refl eq_refl) as [Hheld' Hchecked'].
    assert (Hbuilding : building t w' n k (S l)).
    { destruct Hn as (? & ? & ? & _). do 3 (split; [assumption|]). apply update_same. }
    destruct (Nat.eqb_spec (S l) (levels u)) as [Hlast|].
    - destruct Hu as (? & ? & _ & Ho). rewrite Hinsert in Ho. rewrite Hlast in Hbuilding.
      split; [assumption|]. split; [apply Ho|]. eauto 6.
    - split; [eauto using planned_stable|]. do 5 (split; [auto; lia|]).
      intros i Hi. destruct (Hlevels i) as [? ?]; [lia|].
      split; [apply Hchecked'; trivial|]; simpl; now rewrite update_other by lia.
  Qed.

  Lemma set_linked_ok held n : step_ok (SetLinked held n).
  Proof.
    intros c (-> & Ho & Hheld & ? & Hn & <- & Hfits).
    apply (writes (completed w n)) with (c' := true).
    - now apply completes with k.
    - apply adds_key with k; eauto using complete_adds.
    - intros Hchange. split; [reflexivity|]. now apply (same_locks _ Hchange).
  Qed.

  (** * Removing *)

  Lemma mark_ok u held n : step_ok (Mark u held n).
  Proof.
    intros c ((Hu & Hheld & Hchecked) & Hvictim). pose proof Hu as (-> & [Hlow Hhigh] & Hp & Hn).
    unfold all_locks in Hheld. rewrite Hvictim in *.
    destruct Hn as (Ho & Hn & Hwhole & Hheight & Hleads).
    rewrite each_once_middle, app_nil_r, each_once_cons in Hheld.
    destruct Hheld as ((Hown & Hpublished & Hsettled) & Hfresh & Hheld).
    (* It is in level 0, and nobody is half-way through removing it. So it is unmarked. *)
    assert (Hinside : 0 < depth w n).
    { destruct (checked_may_relink _ _ (planned_traced _ _ _ Hu Hlow) (Hchecked _ Hlow))
        as (_ & _ & H).
      apply (increasing _ _ _ (levels_sorted _ _ Hsound 0) _ n H).
      rewrite <- (Hleads _ Hlow). now apply Hchecked. }
    assert (Hunmarked : is_marked w n = false)
      by (apply not_true_iff_false; intros ?%Hsettled; lia).
    pose proof (whole_inside _ _ _ (nodes_sound _ _ Hsound n) Hwhole Hunmarked) as Hdepth.
    apply (writes (condemned w n)) with (c' := true); [now apply marks | |].
    { apply removes_key with k; [assumption | now apply (mark_removes top)]. }
    intros Hchange. assert (Hkept : forall x, x <> n -> kept t w x -> kept t (condemned w n) x).
    { intros x Hx. apply (still_kept top t w _ past); trivial. now apply update_other. }
    split; [reflexivity|]. split; [lia|]. split; [eauto using searched_stable|].
    split; [apply (each_once_weaken _ _ _ Hheld); intros x ?; apply Hkept; congruence|].
    split; [assumption|]. split; [simpl; rewrite update_same; repeat split; trivial; lia|].
    intros l ?. assert (Hl : l < levels u) by lia. split; [|auto].
    destruct (Hchecked l Hl) as (? & ? & ?), (planned_traced _ _ _ Hu Hl) as [_ Hbelow _ _].
    assert (pred_at (route u) l <> n) by (clear - Hbelow Hn; arith).
    split; [auto|]. simpl. now rewrite update_other.
  Qed.

  Lemma load_succ_ok p held n l : step_ok (LoadSucc p held n l).
  Proof. intros c H. now apply loads. Qed.

  Lemma unlink_ok p held n l succ : step_ok (Unlink p held n l succ).
  Proof.
    intros c ((-> & Hl & Hp & Hheld & Hfresh & (Hown & Hn & Hmarked & Hdepth) & Hlevels) & <-).
    destruct (Hlevels l) as [Hchecked Hsucc]; [lia|].
    apply (writes_no_flag (relinked w (pred_at p l) l (link_of w l n) n l)); trivial.
    { apply unlinks; auto using checked_may_relink, searched_at. rewrite <- Hsucc. apply Hchecked. }
    intros Hchange. destruct (same_locks _ Hchange eq_refl eq_refl) as [Hheld' Hchecked'].
    destruct l as [|lower]; (split; [reflexivity|]).
    - rewrite each_once_middle, app_nil_r, each_once_cons. split; [|auto].
      do 2 (split; [assumption|]). intros _. apply update_same.
    - split; [lia|]. split; [eauto using searched_stable|]. do 2 (split; [auto|]).
      split; [simpl; now rewrite update_same|]. intros i Hi. destruct (Hlevels i); [lia|].
      split; [apply Hchecked'|]; trivial. simpl. now rewrite update_other by lia.
  Qed.

  Lemma retire_ok held n : step_ok (Retire held n).
  Proof. intros c H. now apply loads. Qed.

  (** * Unlocking *)

  Lemma retry_ok held tall : step_ok (UnlockAndRetry held tall).
  Proof.
    intros c (-> & ? & Hheld). destruct held; [now apply loads, search_from_head|].
    now apply (drops_lock _ _ _ _ Hheld).
  Qed.

  Lemma finish_ok held : step_ok (UnlockAndFinish held).
  Proof.
    intros c (-> & Hheld). destruct held; [now apply loads | now apply (drops_lock _ _ _ _ Hheld)].
  Qed.

  Lemma every_step_ok pc : step_ok pc.
  Proof.
    destruct pc; auto using pick_height_ok, find_ok, check_found_ok, await_unlinked_ok,
      await_linked_ok, load_linked_ok, load_mark_ok, lock_victim_ok, lock_pred_ok, check_pred_ok,
      check_next_ok, create_ok, link_ok, set_linked_ok, mark_ok, load_succ_ok, unlink_ok,
      retire_ok, retry_ok, finish_ok.
  Qed.
End Steps.

Lemma skip_outline top dice :
  outline (skip_list top dice) memory_of (fun w => w) (sound top) (change top) in_set
          (knows top) rely.
Proof.
  split.
  - exists (empty_world top dice). split; [reflexivity|]. split; [apply empty_sound|].
    now intros k (n & _ & ? & _).
  - apply change_keeps_sound.
  - intros t [] w past Hwindow; [reflexivity|..]; apply search_from_head; trivial; unfold fits; lia.
  - intros. now apply every_step_ok.
  - intros t o w w' past past' c pc Hwindow [[-> ->]|[Hchange ->]] Hrely; [easy|].
    now apply skip_stable.
Qed.
