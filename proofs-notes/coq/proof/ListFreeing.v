(** Safe freeing for a list.

    A thread only follows links from the head. Since no step leads back to a node,
    all that it can reach was unretired when it pinned. *)

From HandOverHand Require Export Pinning Reach.

Definition near (h : heap) (roots : list addr) (n : addr) : Prop :=
  exists root, In root roots /\ reaches h root n.

Definition unlinked (m : memory) (n : addr) : Prop :=
  published (nodes m) n /\ ~ linked (nodes m) n.

(** Nothing that [n] leads to is [old]. *)
Definition protected (m : memory) (old : list addr) (n : addr) : Prop :=
  published (nodes m) n /\ forall x, reaches (nodes m) n x -> ~ In x old.

Lemma no_towers_reachable m n : upper m = no_towers -> reachable m n -> linked (nodes m) n.
Proof.
  intros Hnone [|[l H]]; [assumption|].
  induction H as [|l p n _ _ H|]; [constructor | now rewrite Hnone in H | assumption].
Qed.

Section Rule.
  Variable A : algorithm.
  Variable owed : label A -> ptr.

  (** What the proof of linearizability shows of the links. *)
  Record list_facts : Prop := {
    closed : forall (s : state A), arises s -> let h := nodes (shared s) in
      upper (shared s) = no_towers /\ published h sentinel /\
      forall a b, published h a -> reaches h a b -> published h b;
    only_shortens : forall s t o pc, arises s -> running s t = Some (o, Goto pc) ->
      let outcome := execute t (code_at A o pc) (shared s) in
      no_new_paths (nodes (shared s)) (nodes (fst outcome)) /\
      forall n, owed_at A owed (snd outcome) = Some n ->
        linked (nodes (shared s)) n /\ ~ linked (nodes (fst outcome)) n
  }.

  (** A step only follows links from its label, and disposes of just what it owes. *)
  Definition careful t o pc m : Prop :=
    let c := code_at A o pc in
    let roots := sentinel :: locals A pc in
    disposed [Does t (accesses t c m)] = listed (owed pc) /\
    Forall (near (nodes m) roots) (touched t c m) /\
    Forall (near (nodes (fst (execute t c m))) roots)
           (flat_map nodes_in (accesses t c m) ++ locals_at (snd (execute t c m))).

  Hypothesis Hfacts : list_facts.
  Hypothesis Hstart : forall o, incl (locals A (start A o)) [sentinel] /\ owed (start A o) = None.
  Hypothesis Hcareful : forall t o pc m, careful t o pc m.

  Lemma list_disposal : disposal A owed unlinked.
  Proof.
    split; [apply Hstart | apply Hcareful | |]; intros s t o pc n Hs Ht;
      destruct (closed Hfacts s Hs) as (_ & Hhead & Hclosed),
        (only_shortens Hfacts s t o pc Hs Ht) as [Hpaths Hearns].
    - intros [Hn Hgone]. split; [now apply execute_published | now intros H%Hpaths].
    - intros outcome [? ?]%Hearns. split; [now intros []|].
      split; [apply execute_published; eauto | assumption].
  Qed.

  Lemma protected_near (s : state A) old roots n :
    arises s -> Forall (protected (shared s) old) roots -> near (nodes (shared s)) roots n ->
    protected (shared s) old n.
  Proof.
    rewrite Forall_forall. intros (_ & _ & ?)%(closed Hfacts) Hroots (root & [? ?]%Hroots & ?).
    split; eauto using reaches_trans.
  Qed.

  Lemma protected_stable s t o pc old n :
    arises s -> running s t = Some (o, Goto pc) -> Forall (unlinked (shared s)) old ->
    protected (shared s) old n -> protected (fst (execute t (code_at A o pc) (shared s))) old n.
  Proof.
    rewrite Forall_forall. intros Hs Ht Hold [Hn Hsafe]. split; [now apply execute_published|].
    intros x Hx Hin. apply (Hsafe x); [|assumption].
    apply (only_shortens Hfacts s t o pc Hs Ht); trivial. now apply Hold.
  Qed.

  Lemma list_frees_safely :
    (forall t o pc m, freed_at_once [Does t (accesses t (code_at A o pc) m)] = []) ->
    frees_safely A.
  Proof.
    intros Hno_free. apply (pinning_rule A owed unlinked protected list_disposal); trivial.
    - intros s n (? & _)%(closed Hfacts) [_ ?] ?%no_towers_reachable; auto.
    - apply Hstart.
    - intros m old n [? ?]. auto using reaches_self.
    - intros s old (_ & ? & _)%(closed Hfacts). rewrite Forall_forall. intros Hold.
      split; [assumption|]. now intros x Hx []%Hold.
    - exact protected_stable.
    - intros s t o pc Hs Ht c m old Hold Hroots.
      destruct (Hcareful t o pc m) as (_ & Hbefore & Hafter).
      split; [revert Hbefore | revert Hafter]; apply Forall_impl; intros n;
        [now apply protected_near|].
      destruct (execute_arises s t o pc Hs Ht) as (s' & Hs' & Heq). subst c m. rewrite <- Heq.
      apply protected_near; [assumption|]. rewrite Heq. revert Hroots. apply Forall_impl.
      intros root. now apply protected_stable.
  Qed.
End Rule.

(** * Showing that a step is [careful] *)

Lemma near_root h roots n : In n roots -> near h roots n.
Proof. exists n. auto using reaches_self. Qed.

Lemma near_roots h roots l : incl l roots -> Forall (near h roots) l.
Proof. intros H. apply Forall_forall. auto using near_root. Qed.

Lemma near_next h roots p n : next h p = Some n -> In p roots -> near h roots n.
Proof. exists p. auto using reaches_one. Qed.

Lemma near_new h roots p k succ : In p roots -> near (publish h p k succ) roots (size h).
Proof. apply near_next, update_same. Qed.

Ltac by_following_links :=
  unfold place_of, listed; branches; (split; [reflexivity|]); split;
  repeat apply Forall_cons; trivial;
  solve [ apply near_root; simpl; auto 6 | apply near_new; simpl; auto
        | eapply near_next; [eassumption | simpl; auto]
        | apply near_roots; intros ? ?; simpl; auto 7 ].
