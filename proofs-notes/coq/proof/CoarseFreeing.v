(** The coarse list may free at once: only the holder of the lock has a pointer to
    any node but the head. *)

From HandOverHand Require Import WindowFreeing CoarseList CoarseProof.
Import Window Coarse.

Notation A := coarse_list.

(** The locks that a label says its thread has. *)
Definition held_at (ctl : control (label search)) : list addr :=
  match ctl with
  | Finish _ | Goto (Search Lock) => []
  | Goto (Search (Find _)) => [sentinel]
  | Goto (Link held _ _ | LoadSucc held _ _ | Unlink held _ _ _ | Dispose held _ | Unlock held _) =>
      held
  end.

Definition one_lock (ctl : control (label search)) : Prop :=
  match ctl with
  | Finish _ | Goto (Search _ | Unlock [] (Finish _)) => True
  | Goto (Unlock _ (Goto _)) => False
  | _ => held_at ctl = [sentinel]
  end.

Lemma always_one_lock (s : state A) :
  arises s -> forall t o ctl, running s t = Some (o, ctl) -> one_lock ctl.
Proof.
  apply (label_invariant A (fun _ => one_lock)); [easy|].
  intros t o [[]| | | | |[] []] m; simpl; unfold enter; try easy; try (now intros [= -> ->]);
    intros; subst; now branches.
Qed.

Lemma coarse_facts : list_facts A owed.
Proof. apply (window_facts coarse_outline). intros t o [] m; simpl; unfold enter; now branches. Qed.

Lemma coarse_careful t o pc m : careful A owed t o pc m.
Proof.
  unfold careful. destruct pc as [[]| | | | |[] [[]|]]; simpl; unfold enter; by_following_links.
Qed.

Lemma coarse_disposal : disposal A owed unlinked.
Proof. now apply (list_disposal _ _ coarse_facts), coarse_careful. Qed.

Section State.
  Variable s : state A.
  Hypothesis Hs : arises s.

  Notation h := (nodes (shared s)).
  Let Houtline : outline A _ _ _ _ _ _ _ := coarse_outline.

  Definition alive (n : addr) : Prop := published h n /\ ~ In n (disposed (log s)).

  Lemma linked_alive n : linked h n -> alive n.
  Proof.
    intros Hn. destruct (closed _ _ coarse_facts s Hs) as (_ & ? & ?). split; [eauto|].
    now intros []%(disposal_holds coarse_disposal s Hs).
  Qed.

  Lemma owed_alive t o held n : running s t = Some (o, Goto (Dispose held n)) -> alive n.
  Proof.
    intros Ht. destruct (one_debtor _ _ _ _ (disposal_holds coarse_disposal s Hs) t n)
      as ([? _] & ? & _); [unfold debt; now rewrite Ht | now split].
  Qed.

  Lemma holder_owns t o ctl :
    running s t = Some (o, ctl) -> held_at ctl = [sentinel] -> owner (shared s) sentinel = Some t.
  Proof.
    destruct ctl as [pc|]; [|easy]. intros Ht.
    destruct (outline_step Houtline s t o pc Hs Ht) as (w & past & c & -> & _ & _ & H & _).
    intros Hheld. enough (Howns : owns t w (held_at (Goto pc))).
    { apply Howns. rewrite Hheld. now left. }
    destruct pc as [[]| | | | |? []]; simpl in *; easy || tauto.
  Qed.

  Lemma locals_linked t o pc :
    running s t = Some (o, Goto pc) -> owed pc = None ->
    Forall (linked h) (sentinel :: Machine.locals A pc).
  Proof.
    intros Ht Howed. pose proof (always_one_lock s Hs _ _ _ Ht) as Hlock.
    destruct (outline_step Houtline s t o pc Hs Ht) as (w & past & c & -> & Htidy & _ & H & _).
    apply (Forall_impl _ (fun n => proj2 (real_paths w sentinel n))).
    pose proof (fun k pred curr => valid_linked guard t w k pred curr Htidy) as Hvalid.
    destruct pc as [[|pred]|held pred curr|held pred n|held pred n succ| |[|] []];
      simpl in *; try easy; rewrite ?Hlock.
    - repeat constructor.
    - repeat apply Forall_cons; [constructor | apply Htidy; apply H | constructor].
    - constructor; [constructor|]. apply (Forall_app _ (_ :: _)).
      split; [eapply Hvalid, H | repeat constructor].
    - constructor; [constructor|]. apply (Forall_app _ [_; _]).
      split; [eapply (Hvalid _ _ (Some n)), H | repeat constructor].
    - destruct H as ((_ & _ & _ & H%Hvalid & _) & Hsucc).
      pose proof (Forall_inv H). pose proof (Forall_inv (Forall_inv_tail H)).
      destruct succ; repeat apply Forall_cons; eauto using reaches.
    - repeat constructor.
    - repeat constructor.
  Qed.

  Lemma touched_alive t o pc n :
    running s t = Some (o, Goto pc) -> owed pc = None ->
    In n (touched t (code_at A o pc) (shared s)) -> alive n.
  Proof.
    intros Ht Howed. pose proof (locals_linked t o pc Ht Howed) as Hroots.
    destruct (coarse_careful t o pc (shared s)) as (_ & Hnear & _). rewrite Forall_forall in *.
    intros (root & ?%Hroots & ?)%Hnear. now apply linked_alive, reaches_trans with root.
  Qed.
End State.

(** A thread that has just loaded a pointer still has the lock. *)
Lemma load_under_lock t o pc m p f n mark :
  one_lock (Goto pc) -> In (Reads p f (Pointer (Some n) mark)) (accesses t (code_at A o pc) m) ->
  owed pc = None /\ In n (touched t (code_at A o pc) m) /\
  held_at (snd (execute t (code_at A o pc) m)) = [sentinel].
Proof.
  destruct pc as [[]| | | | |[] []]; simpl; unfold enter, listed; branches;
    intuition (discriminate || congruence || (right; left; congruence)).
Qed.

Lemma loaded_alive (s : state A) :
  arises s -> forall t p f n mark, In (Reads p f (Pointer (Some n) mark)) (last_step t (log s)) ->
  alive s n /\ exists o ctl, running s t = Some (o, ctl) /\ held_at ctl = [sentinel].
Proof.
  revert s. refine (arises_induction _ _ _ _); [easy|].
  intros s mv s' Hs IH [| |u o Hu|u o pc Hu|u o r Hu]; trivial; intros t p f n mark;
    cbn [log last_step running]; unfold update; rewrite (Nat.eqb_sym t);
    destruct (Nat.eqb_spec u t) as [->|Hne]; try easy; try apply IH;
    pose proof (always_one_lock s Hs _ _ _ Hu) as Hlock; unfold alive; cbn [shared log];
    unfold disposed; rewrite collect_cons; fold disposed; rewrite (pays _ _ _ coarse_disposal).
  - intros (Howed & Htouched & ?)%load_under_lock; [|assumption]. rewrite Howed. split; [|eauto].
    destruct (touched_alive s Hs t o pc n); auto using execute_published.
  - intros ([? ?] & o' & ctl & Ht & Hheld)%IH. split; [|eauto].
    split; [now apply execute_published|]. destruct pc; trivial.
    apply (holder_owns s Hs) in Ht, Hu; trivial. congruence.
Qed.

Lemma coarse_frees_safely : frees_safely A.
Proof.
  intros schedule. generalize (run A schedule), (run_arises A schedule). intros s Hs.
  assert (Halive : forall n, alive s n -> published (nodes (shared s)) n /\ ~ freed (log s) n).
  { intros n [? ?]. auto using freed_disposed. }
  destruct (disposal_holds coarse_disposal s Hs) as [Honce Hgone _]. split; [assumption|..].
  - intros n [_ ?]%Hgone ?%no_towers_reachable; [easy | apply (closed _ _ coarse_facts s Hs)].
  - intros t n [o pc Ht Hn|p f mark Hn|recent _ _ Hn]; apply Halive.
    + destruct (owed pc) eqn:Howed.
      * destruct pc; try easy. pose proof (always_one_lock s Hs _ _ _ Ht) as Hlock.
        simpl in *. subst held. destruct Hn as [<-|[<-|[]]]; [eauto using owed_alive|].
        apply linked_alive; [assumption | constructor].
      * apply (locals_linked s Hs _ _ _ Ht) in Howed. rewrite Forall_forall in Howed.
        apply linked_alive, Howed; [assumption | now right].
    + now apply (loaded_alive s Hs) in Hn.
    + enough (Hnone : retired (log s) = []) by now rewrite Hnone in Hn.
      apply (arises_induction A (fun s => retired (log s) = [])); trivial.
      intros s0 mv s' _ IH [| | |u o [[]| | | | |] _|]; trivial; now branches.
  - intros t o pc Ht. destruct (owed pc) eqn:Howed.
    + destruct pc; try easy. split; [|easy]. intros n [<-|[]]. eauto using owed_alive.
    + apply avoids_touched; [|eauto using touched_alive].
      destruct pc as [[]| | | | |]; now branches.
Qed.
