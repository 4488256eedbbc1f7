(** The list of free-at-once is safe if only one thread uses it.

    With nobody to interfere, what a search has read stays true. The ghost marks are
    those of WindowProof.v. *)

From Coq Require Import Lia.
From HandOverHand Require Import WindowFreeing BrokenLists Progress.
Import Window Optimistic.

Notation A := free_at_once_list.

Section Assertions.
  Variables (h : heap) (ever : list addr) (k : nat).

  Definition gap (pred : addr) (curr : ptr) : Prop :=
    linked h pred /\ below h pred k /\ next h pred = curr /\ stops h curr k.

  Definition alive (n : addr) : Prop := published h n /\ ~ In n ever.

  Definition knows (ctl : control (label search)) : Prop :=
    Forall alive (@locals_at A ctl) /\
    match ctl with
    | Goto (Search (Find pred) | Unlock _ (Goto (Find pred))) => linked h pred /\ below h pred k
    | Goto (Search (LockPred pred curr | CheckNext pred curr)) => gap pred curr
    | Goto (Search (LockCurr pred c) | LoadSucc _ pred c) => gap pred (Some c)
    | Goto (Search (Revisit node pred curr)) => linked h node /\ gap pred curr
    | Goto (Link _ pred curr) => gap pred curr /\ above h curr k
    | Goto (Unlink _ pred c succ) => gap pred (Some c) /\ next h c = succ
    | Goto (Dispose _ c) => ~ linked h c
    | Goto (Unlock _ (Goto _)) => False
    | _ => True
    end.
End Assertions.

(** [h] is the list in [m], with ghost marks, and the nodes in [ever] have left it. *)
Record listing (m : memory) (h : heap) (ever : list addr) : Prop := {
  same_nodes : exists marks, nodes m = with_marks h marks;
  flat : upper m = no_towers;
  is_tidy : tidy h;
  left_once : NoDup ever;
  all_left : forall n, In n ever -> published h n /\ ~ linked h n
}.

Lemma linked_next h p n : linked h p -> next h p = Some n -> linked h n.
Proof. apply reaches_next. Qed.

Section Steps.
  Variables (t : thread) (o : op) (m : memory) (h : heap) (ever : list addr).
  Hypothesis Hlisting : listing m h ever.

  Notation k := (key_of o).
  Let Htidy := is_tidy _ _ _ Hlisting.

  Lemma linked_alive n : linked h n -> alive h ever n.
  Proof. split; [now apply linked_published; [apply Htidy|] | now intros []%Hlisting]. Qed.

  Lemma next_alive n : linked h n -> Forall (alive h ever) (listed (next h n)).
  Proof.
    intros Hn. destruct (next h n) eqn:?; constructor; trivial.
    now apply linked_alive, reaches_next with n.
  Qed.

  Definition goes_on (outcome : memory * control (label search)) : Prop :=
    exists h', listing (fst outcome) h' ever /\ knows h' ever k (snd outcome).

  Lemma reads m' ctl :
    nodes m' = nodes m -> upper m' = upper m -> knows h ever k ctl -> goes_on (m', ctl).
  Proof.
    intros Hnodes Hupper ?. exists h. split; [|assumption]. destruct Hlisting.
    split; simpl; rewrite ?Hnodes, ?Hupper; trivial.
  Qed.

  Lemma writes h' marks ctl :
    tidy h' /\ evolves h h' /\ no_new_paths h h' ->
    ((forall l, Forall (alive h ever) l -> Forall (alive h' ever) l) -> knows h' ever k ctl) ->
    goes_on (with_nodes m (with_marks h' marks), ctl).
  Proof.
    intros (? & ? & Hpaths) Hknows. exists h'. pose proof Hlisting as [_ ? [Hinv _] ? Hleft]. split.
    - split; simpl; eauto. intros n [? ?]%Hleft. split; [eauto using published_stable|].
      intros ?%Hpaths; auto. apply Hinv.
    - apply Hknows. intros l. apply Forall_impl. intros n [? ?].
      split; eauto using published_stable.
  Qed.

  Lemma enter_known held pred curr :
    gap h k pred curr -> Forall (alive h ever) held ->
    knows h ever k (Goto (enter o held pred curr (place_of h curr k))).
  Proof.
    intros Hgap Hheld. pose proof Hgap as (Hpred & _ & Hnext & Hplace%stops_place).
    pose proof (next_alive _ Hpred) as Hcurr. rewrite Hnext in Hcurr. apply linked_alive in Hpred.
    destruct (place_of h curr k); [easy | destruct Hplace as [-> _]; apply Forall_inv in Hcurr |];
      destruct o; split; simpl; auto. constructor; [assumption | now apply Forall_app].
  Qed.

  Lemma head_known : linked h sentinel /\ below h sentinel k.
  Proof. split; [constructor | now apply head_below]. Qed.

  Ltac split_locals :=
    repeat match goal with
           | H : Forall _ (_ :: _) |- _ => apply Forall_cons_iff in H as [? ?]
           | H : Forall _ (_ ++ _) |- _ => apply Forall_app in H as [? ?]
           end.

  Lemma search_goes_on pc :
    knows h ever k (Goto (Search pc)) -> goes_on (execute t (code_at A o (Search pc)) m).
  Proof.
    destruct (same_nodes _ _ _ Hlisting) as [marks Hm], head_known as [Hhead ?].
    pose proof (linked_alive _ Hhead). intros Hknows. pose proof Hknows as [Hlocals Hpc].
    assert (Hvalidate : forall node pred curr, linked h node -> gap h k pred curr ->
              Forall (alive h ever) (pred :: listed curr) ->
              knows h ever k (Goto (validate node pred curr))).
    { intros. unfold validate. destruct (_ =? _); split; simpl; auto using linked_alive. }
    assert (Hboth : forall pred curr, Forall (alive h ever) (pred :: listed curr) ->
                                      Forall (alive h ever) (both pred curr)).
    { intros pred [] ?; simpl in *; split_locals; auto. }
    assert (Hretry : forall pred curr, Forall (alive h ever) (pred :: listed curr) ->
                                       knows h ever k (Goto (retry pred curr))).
    { split; simpl; auto. }
    destruct pc as [pred|pred curr|pred c|node pred curr|pred curr]; simpl in Hlocals, Hpc.
    - apply reads; trivial. cbn [reply after]. rewrite Hm, place_with_marks. cbn [next with_marks].
      destruct Hpc as [Hpred Hbelow]. pose proof (next_alive _ Hpred) as Hcurr. split_locals.
      destruct (next_lies h pred k Htidy (proj1 Hbelow)) as [c Hc ? _|c Hc ?|?]; split; simpl;
        unfold gap, stops; eauto 8 using linked_alive, linked_next.
    - pose proof (enter_known [] _ _ Hpc (Forall_nil _)) as Henter. pose proof reads as Hreads.
      destruct o; [| |apply Hreads; trivial; cbn [reply]; now rewrite Hm];
        destruct curr; simpl; destruct (owner m pred); apply Hreads; auto.
    - simpl. destruct (owner m c); apply reads; auto.
    - apply reads; trivial. cbn [reply after]. rewrite Hm, place_with_marks. cbn [next with_marks].
      destruct Hpc as [Hnode Hgap]. apply Forall_inv_tail in Hlocals.
      destruct (next_lies h node k Htidy (proj1 (linked_alive _ Hnode))); eauto using linked_next.
    - apply reads; trivial. cbn [reply after]. rewrite Hm, place_with_marks.
      destruct (same_ptr _ _); auto using enter_known.
  Qed.

  Lemma step_goes_on pc :
    knows h ever k (Goto pc) -> (forall c, pc <> Dispose [] c) ->
    goes_on (execute t (code_at A o pc) m).
  Proof.
    destruct (same_nodes _ _ _ Hlisting) as [marks Hm], Htidy as [Hinv Hunmarked].
    destruct pc as [pc|held pred curr|held pred c|held pred c succ|held c|held next];
      [intros; now apply search_goes_on | intros [Hlocals Hpc] Hother; simpl in Hlocals, Hpc..].
    - destruct Hpc as ((Hpred%Hunmarked & ? & ? & _) & ?). split_locals.
      assert (Hcan : can_link h pred k curr) by easy. pose proof (link _ _ _ _ Hcan).
      simpl. rewrite Hm. apply (writes (publish h pred k curr) (update marks (size h) false)).
      + auto using link_tidy, write_evolves, write_no_new_paths.
      + split; simpl; auto.
    - apply reads; trivial. cbn [reply]. rewrite Hm. split; [|easy]. split_locals.
      destruct Hpc as (Hpred & _ & Hc & _). do 2 (constructor; [assumption|]).
      apply Forall_app. split; [now apply next_alive, reaches_next with pred | assumption].
    - destruct Hpc as ((Hpred & [? _] & Hc & _) & Hsucc). split_locals.
      destruct (keys_increase _ Hinv pred c) as (? & ? & ?); trivial.
      assert (Hmark : can_mark h c) by (split; eauto using linked_next).
      assert (Hcan : can_unlink (set_mark h c) pred c succ).
      { split; trivial; simpl; [rewrite update_other by arith; auto | apply update_same]. }
      simpl. rewrite Hm. apply (writes (set_next (set_mark h c) pred succ) marks).
      + now apply remove_tidy.
      + split; [simpl; auto | apply unlink_unlinks; auto using mark_invariant].
    - destruct held as [|n held]; [now destruct (Hother c)|]. apply reads; trivial.
      split; [|assumption]. apply Forall_cons_iff in Hlocals as [? Hheld].
      constructor; [assumption|]. clear - Hheld. induction Hheld as [|? [|]]; simpl; auto.
    - destruct next as [[]|]; try easy; destruct held as [|? [|? [|]]]; apply reads; trivial;
        simpl in Hlocals; split_locals; split; simpl; auto.
  Qed.

  Lemma step_touches pc :
    knows h ever k (Goto pc) -> Forall (alive h ever) (touched t (code_at A o pc) m).
  Proof.
    destruct (same_nodes _ _ _ Hlisting) as [marks Hm]. pose proof next_alive as Hnext.
    intros [Hlocals Hpc].
    destruct pc as [[pred|pred []| |node|pred]| |held pred c| |[|n held] c|[|? [|? [|]]] []];
      simpl in Hlocals, Hpc; split_locals; try solve [destruct o; simpl; auto];
      simpl; rewrite ?Hm, ?app_nil_r.
    - constructor; [assumption|]. apply Forall_app. split; now apply Hnext.
    - constructor; [assumption|]. apply Forall_app. split; now apply Hnext.
    - constructor; [assumption|]. apply Forall_app. split; [apply Hnext, Hpc | assumption].
    - constructor; [assumption|]. apply Hnext, linked_next with pred; apply Hpc.
    - constructor; [|constructor]. clear Hpc. generalize dependent n.
      induction held; intros; [assumption|]. split_locals. now apply IHheld.
  Qed.
End Steps.

Lemma loaded_touched {label} t (c : code label) p f n mark : forall m,
  In (Reads p f (Pointer (Some n) mark)) (accesses t c m) -> In n (touched t c m).
Proof.
  induction c as [|X i rest IH]; simpl; [easy|]. intros m. rewrite !in_app_iff.
  intros [H|]; [left; revert H | auto].
  destruct i; simpl; unfold listed; branches; intuition (discriminate || (right; left; congruence)).
Qed.

Lemma frees_only_at_the_end t o pc m :
  (exists c, pc = Dispose [] c) \/
  let step := [Does t (accesses t (code_at A o pc) m)] in
  (forall c, pc <> Dispose [] c) /\ disposed step = [] /\ retired step = [] /\
  freed_at_once step = [].
Proof. destruct pc as [[]| | | |[]|]; eauto; right; now branches. Qed.

Section Run.
  Variable t : thread.

  Variant solitary (s : state A) : Prop :=
  | solitary_with h :
      listing (shared s) h (disposed (log s)) -> retired (log s) = [] ->
      (forall u, u <> t -> running s u = None) ->
      (forall o ctl, running s t = Some (o, ctl) -> knows h (disposed (log s)) (key_of o) ctl) ->
      (forall p f n mark, In (Reads p f (Pointer (Some n) mark)) (last_step t (log s)) ->
         published (nodes (shared s)) n /\ ~ In n (disposed (log s))) ->
      solitary s.

  Lemma real_alive m h ever n :
    listing m h ever -> alive h ever n -> published (nodes m) n /\ ~ In n ever.
  Proof. now intros [[marks ->] _ _ _ _]. Qed.

  Lemma stays_solitary s mv : mover mv = t -> solitary s -> solitary (perform s mv).
  Proof.
    intros Hmover Hs. destruct (perform_moves s mv) as [| |u o Ht|u o pc Ht|u o r Ht]; trivial;
      simpl in Hmover; subst u; destruct Hs as [h Hlisting Hretired Hothers Hknows _];
      assert (Hidle : forall x u, u <> t -> update (running s) t x u = None)
        by (intros; rewrite update_other; auto).
    - apply solitary_with with h; simpl; rewrite ?update_same, ?Nat.eqb_refl; auto; [|easy].
      intros ? ? [= <- <-]. destruct (head_known o _ _ _ Hlisting).
      split; simpl; eauto using linked_alive.
    - specialize (Hknows _ _ Ht).
      destruct (frees_only_at_the_end t o pc (shared s)) as [[c ->]|(Hother & Hnone & Hnever & _)].
      + apply solitary_with with h; simpl; rewrite ?update_same, ?Nat.eqb_refl; auto.
        * destruct Hlisting, Hknows as [[? ?]%Forall_inv ?]. split; trivial; [now constructor|].
          intros n [<-|]; auto.
        * intros ? ? [= <- <-]. split; constructor.
        * now intros ? ? ? ? [|[]].
      + destruct (step_goes_on t o _ _ _ Hlisting pc Hknows Hother) as (h' & ? & ?).
        assert (Hsame : disposed (Does t (accesses t (code_at A o pc) (shared s)) :: log s) =
                        disposed (log s)).
        { unfold disposed in *. now rewrite collect_cons, Hnone. }
        apply solitary_with with h'; cbn [shared running log last_step];
          rewrite ?Hsame, ?update_same, ?Nat.eqb_refl; auto.
        * unfold retired in *. now rewrite collect_cons, Hretired, Hnever.
        * now intros ? ? [= <- <-].
        * pose proof (step_touches t o _ _ _ Hlisting pc Hknows) as Htouched.
          rewrite Forall_forall in Htouched.
          intros p f n mark [? ?]%loaded_touched%Htouched%(real_alive _ _ _ _ Hlisting).
          auto using execute_published.
    - apply solitary_with with h; simpl; rewrite ?update_same, ?Nat.eqb_refl; auto; easy.
  Qed.

  Lemma solitary_safe s : arises s -> solitary s -> memory_safe s.
  Proof.
    intros Hs [h Hlisting Hretired Hothers Hknows Hloaded].
    assert (Halive : forall l n, Forall (alive h (disposed (log s))) l -> In n l ->
                                 published (nodes (shared s)) n /\ ~ freed (log s) n).
    { intros l n Hl. rewrite Forall_forall in Hl.
      intros [? ?]%Hl%(real_alive _ _ _ _ Hlisting). auto using freed_disposed. }
    assert (Honly : forall u x, running s u = Some x -> u = t).
    { intros u x Hu. destruct (Nat.eq_dec u t) as [|?%Hothers]; congruence. }
    split; [apply Hlisting|..].
    - destruct Hlisting as [[marks Hm] ? _ _ Hleft].
      intros n [_ Hn]%Hleft H'%no_towers_reachable; trivial.
      rewrite Hm in H'. now apply Hn, (same_links _ _ _ _ H').
    - intros u n [o pc Hu|p f mark Hn|? _ _ Hn]; [| |now rewrite Hretired in Hn].
      + rewrite (Honly _ _ Hu) in Hu. now apply (Halive _ _ (proj1 (Hknows _ _ Hu))).
      + destruct (Nat.eq_dec u t) as [->|Hu%Hothers].
        * destruct (Hloaded _ _ _ _ Hn). auto using freed_disposed.
        * pose proof (pinned_while_running s u Hs) as H. rewrite Hu in H.
          now rewrite (proj2 H) in Hn.
    - intros u o pc Hu. pose proof (Honly _ _ Hu). subst u.
      pose proof (step_touches t o _ _ _ Hlisting pc (Hknows _ _ Hu)) as Htouched.
      destruct (frees_only_at_the_end t o pc (shared s)) as [[c ->]|(_ & _ & _ & ?)].
      + split; [intros n; apply (Halive _ _ Htouched) | easy].
      + apply avoids_touched; eauto.
  Qed.

  Lemma safe_alone schedule :
    Forall (fun mv => mover mv = t) schedule -> memory_safe (run A schedule).
  Proof.
    intros H. apply solitary_safe; [apply run_arises|].
    induction schedule as [|mv schedule IH] using rev_ind.
    - apply solitary_with with empty_heap; try easy.
      split; try easy;
        [now exists (fun _ => false) | now split; [apply empty_invariant|] | constructor].
    - apply Forall_app in H as [? ?%Forall_inv]. rewrite run_snoc. auto using stays_solitary.
  Qed.
End Run.
