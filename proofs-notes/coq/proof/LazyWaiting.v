(** Who waits for whom in the lazy list: locks are taken in the order of the keys, so
    some thread can always move. And only a removal in progress keeps a marked node linked. *)

From Coq Require Import Lia.
From HandOverHand Require Export Descent MarkedLists Reach LazyList.
From HandOverHand Require Import LazyProof.
Import Lazy.

Definition locks_at (ctl : control label) : list addr :=
  match ctl with
  | Finish _ | Goto (Find _ | LoadMark _ | LockPred _ _) => []
  | Goto (LockCurr pred _ | UnlockPred pred _) => [pred]
  | Goto (CheckPred pred curr | CheckNext pred curr | Link pred curr) => pred :: listed curr
  | Goto (CheckCurr pred c | Mark pred c | LoadSucc pred c | Unlink pred c _ | Retire pred c
          | UnlockCurr pred c _) => [pred; c]
  end.

Definition blocked (m : memory) (ctl : control label) : bool :=
  match ctl with
  | Goto (LockPred n _ | LockCurr _ n) => if owner m n then true else false
  | _ => false
  end.

Lemma step_locks t o pc m n u :
  let outcome := execute t (step o pc) m in
  (owner m n = Some t -> In n (locks_at (Goto pc))) -> owner (fst outcome) n = Some u ->
  if u =? t then In n (locks_at (snd outcome)) else owner m n = Some u.
Proof.
  destruct (Nat.eqb_spec u t) as [->|]; destruct pc; simpl;
    unfold after_load, after_validate, unlock, place_of, listed; branches; try case_update;
    intuition congruence.
Qed.

Lemma owner_in_call (s : state lazy_list) :
  arises s -> forall n t, owner (shared s) n = Some t ->
  exists o ctl, running s t = Some (o, ctl) /\ In n (locks_at ctl).
Proof.
  revert s. refine (arises_induction _ _ _ _); [easy|].
  intros s mv s' _ IH [| |u o Hu|u o pc Hu|u o r Hu]; trivial; intros n t; cbn [shared running].
  - intros (o' & ctl & ? & ?)%IH. case_update; [congruence | eauto].
  - intros H%step_locks; [unfold update; destruct (t =? u); eauto|].
    intros (? & ctl & ? & ?)%IH. now replace ctl with (Goto pc) in * by congruence.
  - intros (o' & ctl & ? & ?)%IH. case_update; [|eauto].
    now replace ctl with (@Finish label r) in * by (simpl in *; congruence).
Qed.

Definition can_move (s : state lazy_list) (t : thread) : Prop :=
  exists o ctl, running s t = Some (o, ctl) /\ blocked (shared s) ctl = false.

(** Follow the owners. Each that is blocked too waits for a node further on. *)
Lemma somebody_can_move (s : state lazy_list) t :
  arises s -> running s t <> None -> exists u, can_move s u.
Proof.
  intros Hs Ht. set (h := nodes (shared s)).
  set (beyond n := if n =? sentinel then S (span h) else ahead h (Some n)).
  assert (Hheld : forall n u, owner (shared s) n = Some u -> exists u, can_move s u).
  { intros n. induction n as [n IH] using (induction_ltof1 _ beyond).
    intros u (o & ctl & Hu & Hn)%(owner_in_call s Hs).
    destruct (blocked (shared s) ctl) eqn:Hblocked; [|now exists u, o, ctl].
    destruct ctl as [[| | |pred c| | | | | | | | | |]|]; try easy. destruct Hn as [->|[]].
    simpl in Hblocked. destruct (owner (shared s) c) eqn:Hc; [|easy]. apply IH in Hc; trivial.
    destruct (outline_step lazy_outline s u o _ Hs Hu)
      as (m & past & ? & <- & _ & Hwindow & ((_ & _ & Hpred & Harrived & Hstops) & _) & _).
    destruct (arrived_holds _ _ _ Hwindow _ Harrived) as (?%key_span & ? & _).
    fold h in Hpred, Hstops, H.
    unfold ltof, beyond, ahead. destruct (Nat.eqb_spec c sentinel), (Nat.eqb_spec n sentinel);
      destruct Hstops as [?|(? & [= <-] & ?)]; arith. }
  destruct (running s t) as [[o ctl]|] eqn:Hrunning; [|easy].
  destruct (blocked (shared s) ctl) eqn:Hblocked; [|now exists t, o, ctl].
  destruct ctl as [[]|]; try easy; simpl in Hblocked; destruct (owner _ _) eqn:?; eauto; easy.
Qed.

(** * A node that is marked and linked *)

Definition unlinking (ctl : control label) : ptr :=
  match ctl with Goto (LoadSucc _ c | Unlink _ c _) => Some c | _ => None end.

Definition lingers (h : heap) (n : addr) : Prop := linked h n /\ marked h n = true.

Lemma step_lingers t o m past c pc n :
  invariant (nodes m) -> knows t o m past c pc ->
  let outcome := execute t (step o pc) m in
  lingers (nodes (fst outcome)) n ->
  unlinking (snd outcome) = Some n \/ lingers (nodes m) n /\ unlinking (Goto pc) <> Some n.
Proof.
  intros Hinv Hknows.
  assert (Hold : forall h', write (nodes m) h' -> published (nodes m) n -> linked h' n ->
                            linked (nodes m) n).
  { intros h' Hwrite Hn. apply write_no_new_paths; trivial. apply Hinv. }
  destruct pc as [| | | | | | |pred curr|pred x|pred x|pred x succ| | |]; simpl;
    try solve [branches; now right].
  - destruct Hknows as (_ & _ & _ & Hwrite%link). intros [Hn Hmarked]. right. split; [|easy].
    pose proof (linked_published _ (write_invariant _ _ Hinv Hwrite) _ Hn).
    revert Hmarked. simpl. case_update; [easy|]. split; [|assumption]. eapply Hold; eauto. arith.
  - intros [Hn Hmarked]. revert Hmarked. simpl. case_update; [left; congruence | right].
    repeat split; try easy. clear - Hn. unfold linked in *. induction Hn; eauto using reaches.
  - destruct (Nat.eq_dec x n); [left | right; split]; trivial; congruence.
  - destruct Hknows as (_ & _ & Hcan). intros [Hn Hmarked]. right.
    split; [|intros [= ->]; now destruct (unlink_unlinks _ _ _ _ Hinv Hcan)].
    split; [|assumption]. eapply Hold; eauto using unlink.
    exact (linked_published _ (unlink_invariant _ _ _ _ Hinv Hcan) _ Hn).
Qed.

Lemma lingering_has_remover (s : state lazy_list) :
  arises s -> forall n, lingers (nodes (shared s)) n ->
  exists t o ctl, running s t = Some (o, ctl) /\ unlinking ctl = Some n.
Proof.
  revert s. refine (arises_induction _ _ _ _); [now intros n []|].
  intros s mv s' Hs IH [| |u o Hu|u o pc Hu|u o r Hu]; trivial; intros n; cbn [shared running].
  - intros (t & o' & ctl & ? & ?)%IH. exists t. case_update; [congruence | eauto].
  - destruct (outline_step lazy_outline s u o pc Hs Hu) as (m & past & c & <- & Hinv & _ & H & _).
    intros [|[(t & o' & ctl & ? & ?)%IH ?]]%(step_lingers _ _ _ _ _ _ _ Hinv H).
    + exists u. rewrite update_same. eauto.
    + exists t. case_update; [simpl Machine.label in *; congruence | eauto].
  - intros (t & o' & ctl & ? & ?)%IH. exists t. case_update; [|eauto].
    now replace ctl with (@Finish label r) in * by (simpl in *; congruence).
Qed.
