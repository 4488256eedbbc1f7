(** The rule for algorithms that leave their nodes to the epochs: if a call meets
    no node that was retired before it pinned, none that it meets is freed. *)

From HandOverHand Require Export Disposal.

Section Rule.
  Variable A : algorithm.
  Variables (owed : label A -> ptr) (gone : memory -> addr -> Prop).

  (** [good m old n]: a call may hold [n], if [old] was retired before it pinned. *)
  Variable good : memory -> list addr -> addr -> Prop.

  Hypothesis Hdisposal : disposal A owed gone.
  Hypothesis Hgone : forall (s : state A) n,
    arises s -> gone (shared s) n -> ~ reachable (shared s) n.
  Hypothesis Hstart : forall o, incl (locals A (start A o)) [sentinel].
  Hypothesis Hno_free :
    forall t o pc m, freed_at_once [Does t (accesses t (code_at A o pc) m)] = [].

  Hypothesis Hgood : forall m old n, good m old n -> published (nodes m) n /\ ~ In n old.
  Hypothesis Hhead : forall (s : state A) old,
    arises s -> Forall (gone (shared s)) old -> good (shared s) old sentinel.
  Hypothesis Hstable : forall s t o pc old n,
    arises s -> running s t = Some (o, Goto pc) -> Forall (gone (shared s)) old ->
    good (shared s) old n -> good (fst (execute t (code_at A o pc) (shared s))) old n.
  Hypothesis Hstep : forall s t o pc,
    arises s -> running s t = Some (o, Goto pc) ->
    let c := code_at A o pc in let m := shared s in let old := stale t (log s) in
    Forall (gone m) old -> Forall (good m old) (sentinel :: locals A pc) ->
    Forall (good m old) (touched t c m) /\
    Forall (good (fst (execute t c m)) old)
           (flat_map nodes_in (accesses t c m) ++ locals_at (snd (execute t c m))).

  Lemma stale_gone (s : state A) t : arises s -> Forall (gone (shared s)) (stale t (log s)).
  Proof.
    intros Hs. apply Forall_forall. intros n Hn%stale_retired.
    apply (disposal_holds Hdisposal s Hs), in_disposed. now left.
  Qed.

  Lemma none_freed_at_once (s : state A) : arises s -> freed_at_once (log s) = [].
  Proof.
    revert s. apply arises_induction; [easy|]. intros s mv s' _ IH []; trivial.
    unfold freed_at_once in *. cbn [log]. now rewrite collect_cons, IH, Hno_free.
  Qed.

  Definition holds_good (s : state A) : Prop :=
    forall t o ctl recent n, running s t = Some (o, ctl) -> since_pin t (log s) = Some recent ->
      In n (locals_at ctl) \/ In n (met_by t recent) -> good (shared s) (stale t (log s)) n.

  Lemma locals_good s t o pc :
    arises s -> holds_good s -> running s t = Some (o, Goto pc) ->
    Forall (good (shared s) (stale t (log s))) (sentinel :: locals A pc).
  Proof.
    intros Hs Hheld Ht. constructor; [auto using stale_gone|]. apply Forall_forall.
    pose proof (pinned_while_running s t Hs) as H. rewrite Ht in H.
    destruct (since_pin t (log s)) eqn:?; [eauto | easy].
  Qed.

  Lemma always_holds_good (s : state A) : arises s -> holds_good s.
  Proof.
    revert s. apply arises_induction; [easy|].
    intros s mv s' Hs IH [| |u o' Hu|u o' pc Hu|u o' r Hu]; trivial; intros t o ctl recent n;
      cbn [shared running log since_pin stale]; unfold update; rewrite (Nat.eqb_sym t);
      destruct (Nat.eqb_spec u t) as [->|Hne]; try easy; try apply IH.
    - intros [= <- <-] [= <-] [[<-|[]]%Hstart|[]]. apply Hhead, Forall_forall; [assumption|].
      intros n Hn. apply (disposal_holds Hdisposal s Hs), in_disposed. now left.
    - destruct (Hstep s t o' pc) as [_ Hnew]; eauto using stale_gone, locals_good.
      rewrite Forall_forall in Hnew.
      destruct (since_pin t (log s)) eqn:Hpin; intros [= <- <-] [= <-] [|[[_ ?]|]%met_by_step];
        auto using in_or_app.
      apply Hstable; eauto using stale_gone.
    - destruct (since_pin t (log s)) eqn:Hpin; intros Ht [= <-]. rewrite met_by_step. intros H.
      apply Hstable; auto using stale_gone. apply (IH t o ctl _ n Ht Hpin). intuition congruence.
  Qed.

  Lemma pinning_rule : frees_safely A.
  Proof.
    intros schedule. generalize (run A schedule), (run_arises A schedule). intros s Hs.
    pose proof (always_holds_good s Hs) as Hheld.
    assert (Halive : forall t o ctl n, running s t = Some (o, ctl) ->
      good (shared s) (stale t (log s)) n -> published (nodes (shared s)) n /\ ~ freed (log s) n).
    { intros t o ctl n Ht [? Hfresh]%Hgood. split; [assumption|].
      pose proof (pinned_while_running s t Hs) as Hpinned. rewrite Ht in Hpinned.
      unfold freed. rewrite none_freed_at_once by assumption. intros [[]|[Hn Hnobody]].
      destruct (since_pin t (log s)) as [recent|] eqn:Hpin; [|easy].
      rewrite (retired_split _ _ _ Hpin), in_app_iff in Hn. specialize (Hnobody _ _ Hpin). tauto. }
    destruct (disposal_holds Hdisposal s Hs). split; auto.
    - intros t n Hn. pose proof (pinned_while_running s t Hs) as Hpinned.
      destruct (running s t) as [[o ctl]|] eqn:Ht.
      2: { destruct Hpinned as [? Hlast], Hn; rewrite ?Hlast in *; easy || congruence. }
      destruct (since_pin t (log s)) as [recent|] eqn:Hpin; [|easy].
      apply (Halive _ _ _ _ Ht), (Hheld _ _ _ _ _ Ht Hpin).
      destruct Hn as [? pc|p f mark Hread|]; [left | right..].
      + now replace ctl with (Goto pc) by congruence.
      + apply (last_step_met _ _ _ _ Hpin), in_flat_map. eexists.
        split; [eassumption | simpl; auto].
      + congruence.
    - intros t o pc Ht. apply avoids_touched; [trivial|].
      destruct (Hstep s t o pc) as [Htouched _]; eauto using stale_gone, locals_good.
      rewrite Forall_forall in Htouched. eauto.
  Qed.
End Rule.
