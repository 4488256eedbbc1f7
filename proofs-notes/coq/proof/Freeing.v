(** The rule for safe freeing, for a list that is made of the three writes.

    A node is retired by the one thread whose write unlinked it. And a thread
    only follows links from the head: since no write leads back to a node, all
    that it can reach was unretired when it pinned. *)

From HandOverHand Require Export Epochs MarkedLists Reach.

Lemma collect_cons pick d log : collect pick (d :: log) = collect pick [d] ++ collect pick log.
Proof. apply (flat_map_app _ [d]). Qed.

Definition listed {X} (x : option X) : list X := match x with Some n => [n] | None => [] end.

Definition near (h : heap) (roots : list addr) (n : addr) : Prop :=
  exists root, In root roots /\ reaches h root n.

Definition unlinked (h : heap) (n : addr) : Prop := published h n /\ ~ linked h n.

(** Whatever [n] leads to is either unretired, or has been retired [lately]. *)
Definition protected (h : heap) (ever lately : list addr) (n : addr) : Prop :=
  published h n /\ forall x, reaches h n x -> In x ever -> In x lately.

Section OneWrite.
  Variables h h' : heap.
  Hypothesis Hinv : invariant h.
  Hypothesis Hstep : h' = h \/ write h h'.

  Lemma unlinked_stable n : unlinked h n -> unlinked h' n.
  Proof.
    destruct Hstep as [->|Hwrite]; [easy|]. intros [Hn Hgone].
    split; [eauto using published_stable, write_evolves|].
    intros H%(write_no_new_paths h); auto. apply Hinv.
  Qed.

  Lemma protected_stable ever lately new n :
    (forall x, In x ever -> unlinked h x) ->
    protected h ever lately n -> protected h' (new ++ ever) (new ++ lately) n.
  Proof.
    intros Hever [Hn Hsafe]. unfold protected. setoid_rewrite in_app_iff.
    destruct Hstep as [->|Hwrite]; [intuition auto|].
    split; [eauto using published_stable, write_evolves|]. intros x Hx [|Hin]; [now left | right].
    apply Hsafe, Hin. apply (write_no_new_paths h h'); trivial. now apply Hever.
  Qed.
End OneWrite.

Lemma protected_head h ever lately :
  invariant h -> (forall x, In x ever -> unlinked h x) -> protected h ever lately sentinel.
Proof. intros Hinv Hever. split; [apply Hinv|]. now intros x Hx []%Hever. Qed.

Lemma protected_reaches h ever lately a b :
  invariant h -> reaches h a b -> protected h ever lately a -> protected h ever lately b.
Proof. intros Hinv Hab [? ?]. split; eauto using reaches_published, reaches_trans. Qed.

Section Rule.
  Variable A : algorithm.

  (** The nodes that a label will use, and the one that it has to retire. *)
  Variables (refs : label A -> list addr) (owed : label A -> option addr).

  Definition refs_at (ctl : control (label A)) := match ctl with Goto pc => refs pc | _ => [] end.
  Definition owed_at (ctl : control (label A)) := match ctl with Goto pc => owed pc | _ => None end.

  (** A step only follows links from its label, and retires just what it owes. *)
  Definition careful t o pc m : Prop :=
    let what := accesses t (code_at A o pc) m in
    let outcome := execute t (code_at A o pc) m in
    Forall (near (nodes (fst outcome)) (sentinel :: refs pc))
           (flat_map nodes_in what ++ refs_at (snd outcome)) /\
    retired [Does t what] = listed (owed pc) /\ freed_at_once [Does t what] = [].

  (** A step comes to owe a node only by unlinking it. *)
  Definition earns t o pc m : Prop :=
    let outcome := execute t (code_at A o pc) m in
    forall n, owed_at (snd outcome) = Some n -> exists pred succ,
      can_unlink (nodes m) pred n succ /\ nodes (fst outcome) = set_next (nodes m) pred succ.

  Variable knows : thread -> op -> memory -> list heap -> bool -> label A -> Prop.
  Variable rely : thread -> memory -> memory -> Prop.

  Hypothesis Houtline : list_outline A knows rely.
  Hypothesis Hstart : forall o, incl (refs (start A o)) [sentinel] /\ owed (start A o) = None.
  Hypothesis Hcareful : forall t o pc m, careful t o pc m.
  Hypothesis Hearns : forall t o m past c pc, knows t o m past c pc -> earns t o pc m.

  (** Induction over runs, with what the outline says of each move. *)
  Lemma outline_induction (P : state A -> Prop) :
    P (run A []) ->
    (forall s mv, invariant (nodes (shared s)) ->
       nodes (shared (perform s mv)) = nodes (shared s) \/
       write (nodes (shared s)) (nodes (shared (perform s mv))) ->
       (forall t o pc, running s t = Some (o, Goto pc) -> earns t o pc (shared s)) ->
       P s -> P (perform s mv)) ->
    forall schedule, P (run A schedule).
  Proof.
    intros Hinitial Hmove schedule. induction schedule as [|mv schedule IH] using rev_ind; [easy|].
    destruct (outline_writes _ _ _ Houtline schedule mv).
    destruct (outline_holds Houtline schedule) as (m & <- & _ & Hthreads).
    unfold run. rewrite fold_left_app. apply Hmove; trivial.
    intros t o pc (past & c & _ & Hknows)%Hthreads. eauto.
  Qed.

  (** * Each node is retired once, after it is unlinked *)

  Definition debt (status : option (op * control (label A))) : option addr :=
    match status with Some (_, ctl) => owed_at ctl | None => None end.

  Record retires_well (h : heap) (ever : list addr) (debts : thread -> option addr) : Prop := {
    once : NoDup ever;
    all_unlinked : forall n, In n ever -> unlinked h n;
    one_debtor : forall t n, debts t = Some n ->
      unlinked h n /\ ~ In n ever /\ forall u, debts u = Some n -> u = t
  }.

  (** Thread [t] retires what it owes, and may come to owe what it unlinks. *)
  Lemma retires_well_step h h' ever debts debts' t :
    invariant h -> h' = h \/ write h h' -> (forall u, u <> t -> debts' u = debts u) ->
    (forall n, debts' t = Some n -> linked h n /\ unlinked h' n) ->
    retires_well h ever debts -> retires_well h' (listed (debts t) ++ ever) debts'.
  Proof.
    intros Hinv Hstep Hothers Hnew [Honce Hever Hdebts].
    assert (Hold : forall n, In n (listed (debts t) ++ ever) <-> debts t = Some n \/ In n ever).
    { intros n. destruct (debts t); simpl; intuition congruence. }
    assert (Hgone : forall n, In n (listed (debts t) ++ ever) -> unlinked h n).
    { intros n [H%Hdebts|H]%Hold; [apply H | auto]. }
    split; [|eauto using unlinked_stable|].
    { destruct (debts t) eqn:H; [constructor|]; trivial. now apply Hdebts in H. }
    assert (Hapart : forall u n, debts' t = Some n -> debts' u = Some n -> u = t).
    { intros u n [Hn _]%Hnew. destruct (Nat.eq_dec u t); [easy|].
      rewrite Hothers by assumption. now intros [[] _]%Hdebts. }
    intros u n Hu. destruct (Nat.eq_dec u t) as [->|Hne].
    - destruct (Hnew _ Hu). split; [assumption|]. split; [now intros []%Hgone | eauto].
    - pose proof Hu as H. rewrite Hothers in H by assumption.
      destruct (Hdebts _ _ H) as (? & ? & Honly). split; [eauto using unlinked_stable|].
      split; [intros [Ht%Honly|]%Hold; congruence|].
      intros v Hv. destruct (Nat.eq_dec v t) as [->|]; [symmetry; eauto|].
      rewrite Hothers in Hv; auto.
  Qed.

  Definition retirements_ok (s : state A) : Prop :=
    freed_at_once (log s) = [] /\
    retires_well (nodes (shared s)) (retired (log s)) (fun t => debt (running s t)).

  Lemma retirements_move s mv :
    invariant (nodes (shared s)) ->
    nodes (shared (perform s mv)) = nodes (shared s) \/
    write (nodes (shared s)) (nodes (shared (perform s mv))) ->
    (forall t o pc, running s t = Some (o, Goto pc) -> earns t o pc (shared s)) ->
    retirements_ok s -> retirements_ok (perform s mv).
  Proof.
    intros Hinv Hstep Hearned [Hnone Hwell].
    assert (Hmove := fun t status => retires_well_step _ _ (retired (log s))
      (fun u => debt (running s u)) (fun u => debt (update (running s) t status u)) t Hinv Hstep
      (fun u Hu => f_equal debt (update_other _ _ _ _ Hu))).
    clear Hstep. destruct mv as [t o|t]; specialize (Hmove t); specialize (Hearned t);
      cbn [perform] in *; destruct (running s t) as [[o' [pc|r]]|]; try easy.
    - split; [assumption|]. apply Hmove; [|assumption].
      rewrite update_same. simpl. now rewrite (proj2 (Hstart o)).
    - specialize (Hearned _ _ eq_refl). destruct (Hcareful t o' pc (shared s)) as (_ & Hr & Hf).
      unfold earns in Hearned. destruct (execute _ _ _) as [m ctl].
      unfold retirements_ok, retired, freed_at_once in *. cbn [log shared running].
      rewrite !(collect_cons _ _ (log s)), Hr, Hf. split; [assumption|].
      apply Hmove; [|assumption]. rewrite update_same.
      intros n (pred & succ & Hcan & Hm)%Hearned. simpl in *. rewrite Hm.
      destruct (unlink_unlinks _ _ _ _ Hinv Hcan) as [Hn ?].
      repeat split; trivial. exact (linked_published _ Hinv _ Hn).
    - split; [assumption|]. apply Hmove; [|assumption]. now rewrite update_same.
  Qed.

  (** * What a thread may use is protected *)

  Definition thread_protected (s : state A) (t : thread) : Prop :=
    match running s t with
    | None => since_pin t (log s) = None
    | Some (_, ctl) =>
        exists recent, since_pin t (log s) = Some recent /\
          forall n, In n (refs_at ctl) \/ In n (met_by t recent) ->
            protected (nodes (shared s)) (retired (log s)) (retired recent) n
    end.

  Lemma met_by_step u t what recent n :
    In n (met_by u (Does t what :: recent)) ->
    u = t /\ In n (flat_map nodes_in what) \/ In n (met_by u recent).
  Proof.
    intros [H|]%in_app_or; [left | now right].
    destruct (Nat.eqb_spec t u); [auto | now apply in_flat_map in H as (? & _ & [])].
  Qed.

  Lemma protection_move s mv :
    invariant (nodes (shared s)) ->
    nodes (shared (perform s mv)) = nodes (shared s) \/
    write (nodes (shared s)) (nodes (shared (perform s mv))) ->
    retirements_ok s -> (forall u, thread_protected s u) ->
    forall u, thread_protected (perform s mv) u.
  Proof.
    intros Hinv Hstep [_ [_ Hever _]] Hthreads u. specialize (Hthreads u).
    pose proof (fun lately => protected_head _ _ lately Hinv Hever) as Hhead.
    destruct mv as [t o|t]; cbn [perform] in *;
      destruct (running s t) as [[o' [pc|r]]|] eqn:Ht; trivial; unfold thread_protected in *.
    - simpl. unfold update. rewrite (Nat.eqb_sym t). destruct (u =? t); [|assumption].
      exists []. split; [reflexivity|]. intros n [[<-|[]]%(proj1 (Hstart o))|[]]. apply Hhead.
    - destruct (Hcareful t o' pc (shared s)) as [Hnear _]. rewrite Forall_forall in Hnear.
      destruct (execute _ _ _) as [m ctl]. cbn [shared running log since_pin fst snd] in *.
      set (d := Does t _).
      assert (Hstill : forall recent n,
        protected (nodes (shared s)) (retired (log s)) (retired recent) n ->
        protected (nodes m) (retired (d :: log s)) (retired (d :: recent)) n).
      { intros recent n. now apply protected_stable. }
      case_update.
      + subst u. rewrite Ht in Hthreads. destruct Hthreads as (recent & -> & Hold).
        exists (d :: recent). split; [reflexivity|].
        assert (Hnew : forall n, near (nodes m) (sentinel :: refs pc) n ->
                         protected (nodes m) (retired (d :: log s)) (retired (d :: recent)) n).
        { intros n (root & Hroot & Hn). apply protected_reaches with root; trivial.
          - destruct Hstep as [->|]; eauto using write_invariant.
          - destruct Hroot as [<-|]; auto. }
        intros n [|[[_ ?]|]%met_by_step]; auto 6 using in_or_app.
      + destruct (running s u) as [[? ?]|]; [|now rewrite Hthreads].
        destruct Hthreads as (recent & -> & Hold). exists (d :: recent). split; [reflexivity|].
        intros n [|[[]|]%met_by_step]; auto. contradiction.
    - simpl. unfold update. rewrite (Nat.eqb_sym t). now destruct (u =? t).
  Qed.

  Lemma outline_frees_safely : frees_safely A.
  Proof.
    assert (H : forall schedule,
      retirements_ok (run A schedule) /\ forall t, thread_protected (run A schedule) t).
    { apply (outline_induction (fun s => retirements_ok s /\ forall t, thread_protected s t)).
      - split; [|easy]. split; [reflexivity|]. split; [constructor | easy..].
      - intros s mv ? ? ? [? ?]. auto using retirements_move, protection_move. }
    split; intros schedule; destruct (H schedule) as [[Hnone [Honce Hever _]] Hthreads].
    - assumption.
    - intros n Hn. now apply Hever.
    - intros t n (recent & Hpinned & Hmet) [Hfreed|[Hretired Hunprotected]].
      { now rewrite Hnone in Hfreed. }
      specialize (Hthreads t). unfold thread_protected in Hthreads. rewrite Hpinned in Hthreads.
      destruct (running _ t) as [[? ?]|]; [|easy]. destruct Hthreads as (? & [= <-] & Hsafe).
      apply (Hunprotected _ _ Hpinned), (Hsafe n); auto using reaches_self.
  Qed.
End Rule.

(** * Showing that a step is [careful] *)

Lemma near_root h roots n : In n roots -> near h roots n.
Proof. exists n. auto using reaches_self. Qed.

Lemma near_next h roots p n : next h p = Some n -> In p roots -> near h roots n.
Proof. exists p. auto using reaches_one. Qed.

Lemma near_new h roots p k succ : In p roots -> near (publish h p k succ) roots (size h).
Proof. apply near_next, update_same. Qed.

Ltac by_following_links :=
  unfold place_of, listed; branches; (split; [|now split]); repeat apply Forall_cons; trivial;
  solve [ apply near_root; simpl; auto | apply near_new; simpl; auto
        | eapply near_next; [eassumption | simpl; auto] ].
