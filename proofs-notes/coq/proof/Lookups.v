(** A lookup for [k] takes at most [k + 3] steps: each but the last two goes on to a
    larger key that is still below [k]. *)

From Coq Require Import Lia.
From HandOverHand Require Import Descent MarkedLists LazyList LockFreeList.
From HandOverHand Require LazyProof LockFreeProof.

Section Rule.
  Variables (A : algorithm) (looking : label A -> Prop).

  (** The node whose link a lookup is about to read. *)
  Variable stands : label A -> ptr.

  Variable knows : thread -> op -> memory -> list heap -> bool -> label A -> Prop.
  Variable rely : thread -> memory -> memory -> Prop.

  Hypothesis Houtline : list_outline A knows rely.
  Hypothesis Hpassed : forall t o m past c pc p,
    knows t o m past c pc -> stands pc = Some p -> passed past (key_of o) p.
  Hypothesis Hstart : forall k, looking (start A (Contains k)).
  Hypothesis Hstep : forall t k pc m, looking pc ->
    let outcome := execute t (code_at A (Contains k) pc) m in
    fst outcome = m /\ forall pc', snd outcome = Goto pc' ->
      looking pc' /\ exists p, stands pc = Some p /\
      forall c, stands pc' = Some c -> next (nodes m) p = Some c /\ key (nodes m) c < k.

  Definition steps_left (h : heap) (k : nat) (ctl : control (label A)) : nat :=
    match ctl with
    | Finish _ => 1
    | Goto pc => match stands pc with
                 | None => 2
                 | Some p => 3 + (k - if p =? sentinel then 0 else S (key h p))
                 end
    end.

  Lemma stands_published s t o pc p :
    arises s -> running s t = Some (o, Goto pc) -> stands pc = Some p ->
    invariant (nodes (shared s)) /\ published (nodes (shared s)) p.
  Proof.
    intros Hs Ht Hp.
    destruct (outline_step Houtline s t o pc Hs Ht) as (m & past & c & <- & ? & Hwindow & H & _).
    split; [assumption|]. eapply (passed_below _ _ _ Hwindow), Hpassed; eassumption.
  Qed.

  Lemma own_step s t k pc :
    arises s -> running s t = Some (Contains k, Goto pc) ->
    let outcome := execute t (code_at A (Contains k) pc) (shared s) in
    steps_left (nodes (fst outcome)) k (snd outcome) < steps_left (nodes (shared s)) k (Goto pc).
  Proof.
    intros Hs Ht. assert (Hlooking : looking pc).
    { pose (P o ctl := match o, ctl with Contains _, Goto pc => looking pc | _, _ => True end).
      apply (label_invariant A P) with (3 := Hs) (4 := Ht); [intros []; simpl; trivial|].
      intros u [| |x] pc0 m; trivial. intros [_ H]%(Hstep u x pc0 m). simpl.
      destruct (snd _); [now apply H | easy]. }
    destruct (Hstep t k pc (shared s) Hlooking) as [Hsame Hnext]. cbv zeta. rewrite Hsame.
    destruct (snd _) as [pc'|]; [|simpl; branches; lia].
    destruct (Hnext _ eq_refl) as (_ & p & Hp & Hc). unfold steps_left. rewrite Hp.
    destruct (stands pc') as [c|]; [|lia]. destruct (Hc _ eq_refl) as [Hlink ?].
    destruct (stands_published s t _ _ _ Hs Ht Hp) as [Hinv ?].
    apply (keys_increase _ Hinv) in Hlink as (_ & ? & _ & ?); [|assumption].
    destruct (Nat.eqb_spec c sentinel), (Nat.eqb_spec p sentinel); lia.
  Qed.

  Lemma other_move s mv t k ctl :
    arises s -> running s t = Some (Contains k, ctl) ->
    steps_left (nodes (shared (perform s mv))) k ctl = steps_left (nodes (shared s)) k ctl.
  Proof.
    intros Hs Ht. destruct ctl as [pc|]; [|reflexivity]. unfold steps_left.
    destruct (stands pc) as [p|] eqn:Hp; [|reflexivity].
    destruct (stands_published s t _ _ _ Hs Ht Hp) as [_ ?], Hs as [schedule ->].
    destruct (outline_writes _ _ _ Houtline schedule mv) as [_ [->|Hwrite%write_evolves]]; trivial.
    now rewrite (key_fixed _ _ Hwrite).
  Qed.

  Lemma lookups_rule : lookups_wait_free A.
  Proof.
    intros largest. exists (largest + 3). intros moves i t k ctl length Hk Ht Hsteps.
    assert (H : steps_left (nodes (shared (at_time A moves i))) k ctl <= steps_of t moves i length)
      by (unfold steps_left; branches; lia).
    clear Hsteps. revert i ctl Ht H. induction length as [|length IH]; intros i ctl Ht H.
    { revert H. unfold steps_left. branches; lia. }
    enough (returns_at A moves i t \/ exists ctl',
              running (at_time A moves (S i)) t = Some (Contains k, ctl') /\
              steps_left (nodes (shared (at_time A moves (S i)))) k ctl' <=
                steps_of t moves (S i) length)
      as [|(ctl' & Ht' & (j & ? & ?)%(IH _ _ Ht'))]; [exists i | exists j |];
        try (split; [lia | easy]).
    pose proof (at_time_arises A moves i) as Hs.
    pose proof (other_move _ (moves i) _ _ _ Hs Ht) as Hsame.
    change (perform _ _) with (at_time A moves (S i)) in Hsame. cbn [steps_of] in H.
    unfold returns_at.
    destruct (at_time_moves A moves i)
      as [u o|u|u o Hu|u o pc Hu|u o r Hu]; cbn [running shared] in *;
      destruct (Nat.eqb_spec u t); subst; try congruence;
      try solve [right; exists ctl; rewrite ?update_other, ?Hsame by auto; auto]; [|left; eauto].
    rewrite Ht in Hu. injection Hu as <- ->. right. eexists. split; [apply update_same|].
    pose proof (own_step _ _ _ _ Hs Ht) as Hless. cbv zeta in Hless. lia.
  Qed.
End Rule.

Section Lazy.
  Import Lazy.

  Lemma lazy_lookups : lookups_wait_free lazy_list.
  Proof.
    apply (lookups_rule lazy_list
             (fun pc => match pc with Find _ | LoadMark _ => True | _ => False end)
             (fun pc => match pc with Find p => Some p | _ => None end) _ _ LazyProof.lazy_outline).
    - intros t o m past c [] p H [= <-]. apply H.
    - easy.
    - intros t k [] m []; (split; [reflexivity|]); [|easy]. simpl. unfold place_of.
      destruct (next _ _) as [c|] eqn:?; [destruct (Nat.compare_spec (key (nodes m) c) k)|];
        intros ? [= <-]; (split; [easy|]); exists pred; (split; [easy|]); now intros ? [= <-].
  Qed.
End Lazy.

Section LockFree.
  Import LockFree.

  Lemma lock_free_lookups : lookups_wait_free lock_free_list.
  Proof.
    apply (lookups_rule lock_free_list
             (fun pc => match pc with Walk _ | LoadMark _ => True | _ => False end)
             (fun pc => match pc with Walk p => Some p | _ => None end) _ _
             LockFreeProof.lock_free_outline).
    - intros t o m past c [] p H [= <-]. apply H.
    - easy.
    - intros t k [] m []; (split; [reflexivity|]); [|easy]. simpl. unfold place_of.
      destruct (next _ _) as [c|] eqn:?; [destruct (Nat.compare_spec (key (nodes m) c) k)|];
        intros ? [= <-]; (split; [easy|]); exists pred; (split; [easy|]); now intros ? [= <-].
  Qed.
End LockFree.
