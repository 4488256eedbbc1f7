(** The optimistic list.

    The second walk may itself stand on a node that has left the list. But no
    write makes a new path to [pred], so if the walk gets there, a path led there
    from the head when [pred] was locked. And a locked node stays in the list. *)

From HandOverHand Require Import WindowProof OptimisticList.
Import Window Optimistic.

Notation rely := (rely (fun n => n)).

Definition searching (t : thread) (k : nat) (w : world) (pc : search) : Prop :=
  let h := view w in
  let located held pred curr := owns t w held /\ below h pred k /\ stops h curr k in
  match pc with
  | Find pred => below h pred k
  | LockPred pred curr => located [] pred curr
  | LockCurr pred c => located [pred] pred (Some c)
  | Revisit node pred curr =>
      located (both pred curr) pred curr /\
      published h node /\ (reaches h node pred -> marked h pred = false)
  | CheckNext pred curr => located (both pred curr) pred curr /\ marked h pred = false
  end.

Notation knows := (knows (fun n => n) (Find sentinel) searching).

Lemma pred_mine t w k pred curr :
  owns t w (both pred curr) -> below (view w) pred k -> mine (fun n => n) t w pred.
Proof.
  intros [_ Hheld] [Hpred _]. split; [assumption|]. destruct curr; apply Hheld; simpl; auto.
Qed.

Lemma optimistic_stable t k w w' pc : rely t w w' -> searching t k w pc -> searching t k w' pc.
Proof.
  intros Hrely. pose proof (still_evolves _ _ _ _ Hrely).
  assert (Hmark : forall pred curr, owns t w (both pred curr) -> below (view w) pred k ->
                    marked (view w) pred = false -> marked (view w') pred = false).
  { intros pred curr ? ? <-. apply (keeps_nodes _ _ _ _ Hrely). eauto using pred_mine. }
  destruct pc as [| | |node pred curr|]; simpl;
    try solve [intuition eauto 2 using owns_stable, below_stable, stops_stable].
  intros ((Hheld & Hpred & Hcurr) & Hnode & Hpath).
  split; [eauto 6 using owns_stable, below_stable, stops_stable|].
  split; [eauto using published_stable|].
  intros Hreaches%(keeps_paths _ _ _ _ Hrely); eauto. apply Hpred.
Qed.

Lemma validate_known t o w past node pred curr :
  searching t (key_of o) w (Revisit node pred curr) ->
  knows t o w past false (validate node pred curr).
Proof.
  intros H. split; [reflexivity|]. destruct (Nat.eqb_spec node pred) as [->|]; [|assumption].
  destruct H as (? & _ & Hpath). split; [assumption | apply Hpath, reaches_self].
Qed.

Lemma validate_from_head t o w past pred curr :
  tidy (view w) -> owns t w (both pred curr) ->
  below (view w) pred (key_of o) -> stops (view w) curr (key_of o) ->
  knows t o w past false (validate sentinel pred curr).
Proof.
  intros [Hinv Htidy] ? ? ?. apply validate_known.
  split; [easy|]. split; [apply Hinv | apply Htidy].
Qed.

Lemma optimistic_outline :
  window_outline (fun n => n) (Find sentinel) Optimistic.locals find retire searching.
Proof.
  apply window_rule; [easy | intros; now apply head_below | exact optimistic_stable |].
  intros t o w past [pred|pred curr|pred c|node pred curr|pred curr] Htidy Hnow.
  - intros Hpred. load. split; [reflexivity|].
    destruct (next_lies _ pred (key_of o) Htidy (proj1 Hpred));
      simpl; unfold owns, stops; eauto 7 using each_once_nil.
  - intros H. destruct curr; (apply locks; [easy|]); intros Hfree _;
      destruct H as (Hheld%(owns_acquire _ _ _ _ Hfree) & ? & ?); [easy|].
    now apply validate_from_head.
  - intros H. apply locks; [easy|]. intros Hfree _.
    destruct H as (Hheld%(owns_acquire _ _ _ _ Hfree) & ? & ?). now apply validate_from_head.
  - intros (Hlocated & Hnode & Hpath). load.
    destruct (next_lies _ node (key_of o) Htidy Hnode) as [n Hn [? _] _| |]; [|easy..].
    apply validate_known. do 2 (split; [assumption|]). eauto using reaches_trans, reaches_one.
  - intros ((Hheld & Hpred & Hcurr%stops_place) & Hunmarked). load.
    destruct (same_ptr_spec (next (view w) pred) curr) as [Hnext|]; [|easy].
    assert (Hvalid : valid (fun n => n) t w (key_of o) pred curr).
    { rewrite <- Hnext. apply valid_next; [assumption | split; eauto using pred_mine |].
      rewrite Hnext. intros c ->. apply Hheld. now left. }
    destruct (place_of _ _ _); [easy | destruct Hcurr as [-> ?] |].
    + now apply enter_same.
    + now apply enter_larger.
Qed.
