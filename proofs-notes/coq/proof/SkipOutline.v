(** An assertion for each label of the skip list, and why other threads keep it true. *)

From Coq Require Import Lia.
From HandOverHand Require Export SkipHindsight EachOnce SkipList.
Import Skip.

Section Assertions.
  Variables (top : nat) (t : thread) (o : op) (w : world) (past : list world) (committed : bool).
  Notation h := (heap_of w).
  Notation k := (key_of o).

  (** [p] has the neighbours of [k] at the levels from [lowest] up. *)
  Definition searched (lowest : nat) (p : path) : Prop :=
    forall i, i + lowest <= top -> traced past w k (i + lowest) (pred_at p i) (succ_at p i).

  (** [t] has the lock of [n], and could let go of it. *)
  Definition kept (n : addr) : Prop := owners w n = Some t /\ published h n /\ settled w n.

  Definition checked (p : path) (l : nat) : Prop :=
    kept (pred_at p l) /\ is_marked w (pred_at p l) = false /\
    link_of w l (pred_at p l) = succ_at p l.

  Definition leads_to (p : path) (n : addr) (levels : nat) : Prop :=
    forall l, l < levels -> succ_at p l = Some n.

  (** A removal or a lookup has found [n], and has yet to see if it is in the set. *)
  Definition candidate (p : path) (n : addr) : Prop :=
    committed = false /\ searched 0 p /\ holds h n k /\ succ_at p 0 = Some n /\
    match o with Insert _ => False | Remove _ => leads_to p n (height_of w n) | _ => True end.

  Definition planned (u : plan) : Prop :=
    committed = false /\ fits top (levels u) /\ searched 0 (route u) /\
    match victim u with
    | None => o = Insert k /\ above h (succ_at (route u) 0) k
    | Some n =>
        o = Remove k /\ holds h n k /\ is_whole w n = true /\ height_of w n = levels u /\
        leads_to (route u) n (levels u)
    end.

  Definition validated (u : plan) (held : list addr) (level : nat) : Prop :=
    planned u /\ each_once kept (all_locks u held) /\ forall l, l < level -> checked (route u) l.

  (** [n] is marked, and is still in the levels up to [level]. *)
  Definition unlinking (p : path) (held : list addr) (n : addr) (level : nat) : Prop :=
    committed = true /\ level <= top /\ searched 0 p /\ each_once kept held /\ ~ In n held /\
    (owners w n = Some t /\ published h n /\ is_marked w n = true /\ depth w n = S level) /\
    forall l, l <= level -> checked p l /\ succ_at p l = Some n.

  Definition knows (pc : label) : Prop :=
    match pc with
    | PickHeight => committed = false
    | Find tall l pred higher =>
        committed = false /\ fits top tall /\ l <= top /\
        passed past l pred /\ below h pred k /\ searched (S l) higher

    | CheckFound tall n => committed = false /\ fits top tall /\ o = Insert k /\ holds h n k
    | AwaitUnlinked tall n => committed = false /\ fits top tall /\ published h n
    | AwaitLinked n =>
        committed = false /\ o = Insert k /\ holds h n k /\
        (is_whole w n = true -> witnessed past k true)

    | LoadLinked p n => candidate p n
    | LoadMark p n => candidate p n /\ is_whole w n = true
    | LockVictim p n => candidate p n /\ is_whole w n = true /\ o = Remove k

    | LockPred u held l => validated u held l /\ l < levels u
    | CheckPred u held l => validated u held l /\ l < levels u /\ kept (pred_at (route u) l)
    | CheckNext u held l =>
        validated u held l /\ l < levels u /\
        kept (pred_at (route u) l) /\ is_marked w (pred_at (route u) l) = false

    | Create u held => validated u held (levels u) /\ victim u = None
    | Link u held n level =>
        planned u /\ victim u = None /\ each_once kept held /\ level < levels u /\
        building t w n k level /\ height_of w n = levels u /\
        forall l, level <= l < levels u ->
          checked (route u) l /\ link_of w l n = succ_at (route u) l
    | SetLinked held n =>
        committed = false /\ o = Insert k /\ each_once kept held /\
        exists tall, building t w n k tall /\ height_of w n = tall /\ fits top tall

    | Mark u held n => validated u held (levels u) /\ victim u = Some n
    | LoadSucc p held n l => unlinking p held n l
    | Unlink p held n l succ => unlinking p held n l /\ link_of w l n = succ
    | Retire held n => committed = true /\ each_once kept (held ++ [n])

    | UnlockAndRetry held tall => committed = false /\ fits top tall /\ each_once kept held
    | UnlockAndFinish held => committed = true /\ each_once kept held
    end.
End Assertions.

Section Stable.
  Variables (top : nat) (t : thread) (o : op) (w w' : world) (past : list world).
  Hypothesis Hwindow : window_of (sound top) (change top) past w.
  Hypothesis Hchange : change top w w'.

  Let Hevolves := change_evolves _ _ _ Hchange.
  Let Hnode n := change_node _ _ _ n (window_sound _ _ _ Hwindow) Hchange.

  (** * Under any write, even the thread's own *)

  Lemma searched_stable l p : searched top o w past l p -> searched top o w' (w' :: past) l p.
  Proof. intros H i Hi. apply (traced_stable top past w); auto. Qed.

  Lemma height_stable n k : holds (heap_of w) n k -> height_of w' n = height_of w n.
  Proof. intros [Hn _]. now apply Hnode. Qed.

  Lemma whole_stable n : is_whole w n = true -> is_whole w' n = true.
  Proof. apply Hnode. Qed.

  Lemma candidate_stable c p n :
    candidate top o w past c p n -> candidate top o w' (w' :: past) c p n.
  Proof.
    unfold candidate. intros (? & ? & Hn & ?). rewrite (height_stable _ _ Hn).
    eauto 6 using searched_stable, holds_stable.
  Qed.

  Lemma planned_stable c u : planned top o w past c u -> planned top o w' (w' :: past) c u.
  Proof.
    intros (? & ? & ? & H). do 3 (split; [auto using searched_stable|]).
    destruct (victim u); [rewrite (height_stable _ _ (proj1 (proj2 H)))|];
      intuition eauto using holds_stable, above_stable, whole_stable.
  Qed.

  Lemma still_kept n :
    owners w' n = owners w n -> is_marked w' n = is_marked w n -> kept t w n -> kept t w' n.
  Proof.
    unfold kept, settled. intros -> -> (? & ? & Hsettled).
    repeat split; eauto using published_stable.
    intros Hmarked. destruct (marked_frozen _ _ _ (Hnode n) Hmarked) as (_ & ? & _).
    apply Hsettled in Hmarked. lia.
  Qed.

  (** * Under another thread's write *)

  Hypothesis Hrely : rely t w w'.

  Lemma kept_stable n : kept t w n -> kept t w' n.
  Proof.
    intros H. pose proof H as (Hown & Hn & _).
    destruct (keeps_locked _ _ _ Hrely n Hown Hn) as (? & ? & _). apply still_kept; congruence.
  Qed.

  Lemma held_stable held : each_once (kept t w) held -> each_once (kept t w') held.
  Proof. intros H. apply (each_once_weaken _ _ _ H). auto using kept_stable. Qed.

  Lemma unmarked_stable n : kept t w n -> is_marked w n = false -> is_marked w' n = false.
  Proof. intros (Hown & Hn & _) <-. now apply (keeps_locked _ _ _ Hrely). Qed.

  Lemma checked_stable p l : checked t w p l -> checked t w' p l.
  Proof.
    intros (H & ? & Hlink).
    do 2 (split; [auto using kept_stable, unmarked_stable|]).
    rewrite <- Hlink. apply (keeps_locked _ _ _ Hrely); apply H.
  Qed.

  Lemma validated_stable c u held l :
    validated top t o w past c u held l -> validated top t o w' (w' :: past) c u held l.
  Proof. intros (? & ? & ?). split; auto using planned_stable, held_stable, checked_stable. Qed.

  Lemma building_stable n k d : building t w n k d -> building t w' n k d.
  Proof.
    intros H. destruct (keeps_built _ _ _ Hrely _ _ _ H) as (? & ? & ? & _), H as [H _].
    split; eauto using holds_stable.
  Qed.

  Lemma unlinking_stable c p held n l :
    unlinking top t o w past c p held n l ->
    unlinking top t o w' (w' :: past) c p held n l /\ link_of w' l n = link_of w l n.
  Proof.
    intros (? & ? & ? & ? & ? & (Hown & Hn & Hmarked & Hdepth) & Hlevels).
    destruct (keeps_locked _ _ _ Hrely n Hown Hn) as (? & Hmark & Hsame & ?). split; [|trivial].
    do 5 (split; [auto using searched_stable, held_stable|]). rewrite Hmark, Hsame by assumption.
    split; [eauto using published_stable|]. intros i [? ?]%Hlevels. auto using checked_stable.
  Qed.

  (** A node is unmarked at the moment that it becomes fully linked. *)
  Lemma awaited_stable n k :
    holds (heap_of w) n k -> (is_whole w n = true -> witnessed past k true) ->
    is_whole w' n = true -> witnessed (w' :: past) k true.
  Proof.
    intros Hn Hbefore Hwhole. destruct (is_marked w' n) eqn:Hmarked.
    - eapply witnessed_stable; [apply incl_tl, incl_refl | now apply Hbefore, Hnode].
    - exists w'. split; [now left|]. split; [easy|]. exists n. split; eauto using holds_stable.
  Qed.

  Lemma skip_stable c pc : knows top t o w past c pc -> knows top t o w' (w' :: past) c pc.
  Proof.
    (* Most assertions are stable clause by clause. *)
    destruct pc; simpl; try solve [
      intros; repeat match goal with H : _ /\ _ |- _ => destruct H | |- _ /\ _ => split end;
      eauto 2 using passed_stable, below_stable, holds_stable, published_stable, searched_stable,
        whole_stable, candidate_stable, validated_stable, kept_stable, held_stable,
        unmarked_stable, awaited_stable].
    - intros (? & ? & ? & ? & Hn & ? & Hlevels). rewrite (height_stable _ _ (proj1 Hn)).
      do 6 (split; [auto using planned_stable, held_stable, building_stable|]).
      intros l Hl. destruct (Hlevels l Hl) as [? <-]. split; [now apply checked_stable|].
      apply (keeps_built _ _ _ Hrely _ _ _ Hn), Hl.
    - intros (? & ? & ? & tall & Hn & ?). rewrite (height_stable _ _ (proj1 Hn)).
      do 3 (split; [auto using held_stable|]). exists tall. auto using building_stable.
    - apply unlinking_stable.
    - intros [H <-]. now apply unlinking_stable.
  Qed.
End Stable.
