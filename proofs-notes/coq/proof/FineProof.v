(** The hand-over-hand list. A locked node stays in the list and keeps its
    successor, so that one is still in the list when its own lock is taken. *)

From HandOverHand Require Import WindowProof FineList.
Import Window Fine.

Notation stands := (stands (fun n => n)).
Notation valid := (valid (fun n => n)).

Definition searching (t : thread) (k : nat) (w : world) (pc : search) : Prop :=
  match pc with
  | LockHead => True
  | LoadCurr pred => owns t w [pred] /\ stands t w k pred
  | LockCurr pred c => owns t w [pred] /\ stands t w k pred /\ next (view w) pred = Some c
  | Compare pred c => owns t w [c; pred] /\ valid t w k pred (Some c)
  | LetGo pred c => owns t w [c; pred] /\ stands t w k c
  end.

Lemma fine_stable t k w w' pc :
  rely (fun n => n) t w w' -> searching t k w pc -> searching t k w' pc.
Proof.
  intros Hrely. destruct pc as [| |pred c| |]; simpl;
    try solve [intuition eauto using owns_stable, stands_stable, valid_stable].
  intros (Hheld & Hpred & <-). do 2 (split; [eauto using owns_stable, stands_stable|]).
  apply (keeps_nodes _ _ _ _ Hrely), Hpred.
Qed.

Lemma fine_outline : window_outline (fun n => n) LockHead Fine.locals find retire searching.
Proof.
  apply window_rule; [easy | easy | exact fine_stable |].
  intros t o w past [|pred|pred c|pred c|pred c] Htidy Hnow.
  - intros _. apply locks; [easy|]. intros Hfree _. split; [reflexivity|].
    destruct (head_below _ (key_of o) Htidy) as [Hhead ?].
    split; [apply owns_acquire, each_once_nil; assumption|].
    split; [split; [apply Hhead | reflexivity] | now split].
  - intros [Hheld Hpred]. load. destruct (next (view w) pred) eqn:Hnext; [easy|].
    now apply enter_larger.
  - intros H. apply locks; [easy|]. intros Hfree Hrely. split; [reflexivity|].
    destruct (fine_stable _ _ _ _ _ Hrely H) as (_ & Hpred & Hnext).
    split; [apply owns_acquire, H; assumption|]. rewrite <- Hnext. apply valid_next; trivial.
    rewrite Hnext. intros ? [= <-]. apply update_same.
  - intros [Hheld Hvalid]. load. pose proof Hvalid as (((Hpred & _) & _) & Hnext & _).
    apply (next_lies _ _ (key_of o) Htidy) in Hpred. rewrite Hnext in Hpred.
    destruct Hpred as [? [= <-] ? _|? [= <-] ?|?].
    + simpl. eauto using valid_advance.
    + now apply enter_same.
    + now apply enter_larger.
  - intros [[Hown Hheld]%(each_once_middle _ [c])%owns_release ([Hc _] & Hrest)].
    apply unlocks; [assumption|]. do 2 (split; [trivial|]). split; [|assumption].
    split; [assumption|]. apply Hheld. now left.
Qed.
