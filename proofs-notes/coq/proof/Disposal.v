(** Each node is disposed of once, and only when it is gone: by the one thread
    whose step made it so. *)

From HandOverHand Require Export LogFacts.

Section Rule.
  Variable A : algorithm.

  (** The node that a label has to retire or free. *)
  Variable owed : label A -> ptr.
  Variable gone : memory -> addr -> Prop.

  Definition owed_at (ctl : control (label A)) := match ctl with Goto pc => owed pc | _ => None end.

  Definition debt (s : state A) (t : thread) : ptr :=
    match running s t with Some (_, ctl) => owed_at ctl | None => None end.

  Record disposal : Prop := {
    starts_clear : forall o, owed (start A o) = None;
    pays : forall t o pc m, disposed [Does t (accesses t (code_at A o pc) m)] = listed (owed pc);
    stays_gone : forall s t o pc n, arises s -> running s t = Some (o, Goto pc) ->
      gone (shared s) n -> gone (fst (execute t (code_at A o pc) (shared s))) n;
    earns : forall s t o pc n, arises s -> running s t = Some (o, Goto pc) ->
      let outcome := execute t (code_at A o pc) (shared s) in
      owed_at (snd outcome) = Some n -> ~ gone (shared s) n /\ gone (fst outcome) n
  }.

  Record disposes_well (m : memory) (ever : list addr) (debts : thread -> ptr) : Prop := {
    once : NoDup ever;
    all_gone : forall n, In n ever -> gone m n;
    one_debtor : forall t n, debts t = Some n ->
      gone m n /\ ~ In n ever /\ forall u, debts u = Some n -> u = t
  }.

  (** Thread [t] disposes of what it owes, and may come to owe what it unlinks. *)
  Lemma disposes_well_step t m m' ever ever' debts debts' :
    disposes_well m ever debts -> ever' = listed (debts t) ++ ever ->
    (forall n, gone m n -> gone m' n) -> (forall u, u <> t -> debts' u = debts u) ->
    (forall n, debts' t = Some n -> ~ gone m n /\ gone m' n) ->
    disposes_well m' ever' debts'.
  Proof.
    intros [Honce Hever Hdebts] -> Hstable Hothers Hnew.
    assert (Hold : forall n, In n (listed (debts t) ++ ever) <-> debts t = Some n \/ In n ever).
    { intros n. destruct (debts t); simpl; intuition congruence. }
    assert (Hgone : forall n, In n (listed (debts t) ++ ever) -> gone m n).
    { intros n [H%Hdebts|H]%Hold; [apply H | auto]. }
    split; [|auto|].
    { destruct (debts t) eqn:H; [constructor|]; trivial. now apply Hdebts in H. }
    assert (Hapart : forall u n, debts' t = Some n -> debts' u = Some n -> u = t).
    { intros u n [Hn _]%Hnew. destruct (Nat.eq_dec u t); [easy|].
      rewrite Hothers by assumption. now intros [? _]%Hdebts. }
    intros u n Hu. destruct (Nat.eq_dec u t) as [->|Hne].
    - destruct (Hnew _ Hu). split; [assumption|]. split; [now intros ?%Hgone | eauto].
    - pose proof Hu as H. rewrite Hothers in H by assumption.
      destruct (Hdebts _ _ H) as (? & ? & Honly). split; [auto|].
      split; [intros [Ht%Honly|]%Hold; congruence|].
      intros v Hv. destruct (Nat.eq_dec v t) as [->|]; [symmetry; eauto|].
      rewrite Hothers in Hv; auto.
  Qed.

  Lemma disposal_holds :
    disposal -> forall s, arises s -> disposes_well (shared s) (disposed (log s)) (debt s).
  Proof.
    intros [Hstart Hpays Hstable Hearns]. apply arises_induction; [split; [constructor | easy..]|].
    intros s mv s' Hs IH [| |t o Ht|t o pc Ht|t o r Ht]; trivial;
      apply (disposes_well_step t _ _ _ _ _ _ IH); unfold debt; cbn [shared running log];
      rewrite ?Ht, ?update_same; eauto; try (intros u Hu; now rewrite update_other); try easy.
    - simpl. now rewrite Hstart.
    - simpl owed_at. rewrite <- (Hpays t o pc (shared s)). apply collect_cons.
  Qed.
End Rule.

Arguments disposal_holds {A owed gone}.
