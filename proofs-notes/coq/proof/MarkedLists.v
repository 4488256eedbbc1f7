(** The rule for lists that are made of the three writes. The view is the heap,
    and there is no ghost state. *)

From HandOverHand Require Export Hindsight Method.

Section Rule.
  Variable A : algorithm.
  Variable knows : thread -> op -> memory -> list heap -> bool -> label A -> Prop.
  Variable rely : thread -> memory -> memory -> Prop.

  Notation ready := (ready A member knows).
  Notation safe := (safe A (fun m => m) nodes write member knows rely).

  Definition list_outline := outline A (fun m => m) nodes invariant write member knows rely.

  (** A call of [o] may write [h'] over [h], and that takes its [committed] flag
      from [c] to [c']. *)
  Variant allowed (o : op) (h : heap) : bool -> heap -> bool -> Prop :=
  | allow_link pred k succ :
      o = Insert k -> can_link h pred k succ -> allowed o h false (publish h pred k succ) true
  | allow_mark curr :
      o = Remove (key h curr) -> can_mark h curr -> allowed o h false (set_mark h curr) true
  | allow_unlink c pred curr succ :
      can_unlink h pred curr succ -> allowed o h c (set_next h pred succ) c.

  Lemma safe_allowed t o m past c m' c' ctl :
    window past (nodes m) -> allowed o (nodes m) c (nodes m') c' ->
    (forall u, u <> t -> rely u m m') -> ready t o m' (nodes m' :: past) c' ctl ->
    safe t o m past c (m', ctl).
  Proof.
    intros Hinv%window_invariant Hallowed Hrely Hready.
    apply safe_write with (w' := m') (c' := c'); trivial; destruct Hallowed; eauto using write.
    - eapply adds_key; eauto using link_member.
    - eapply removes_key; eauto using mark_member.
    - now apply keeps_set.
  Qed.

  Lemma list_rule :
    nodes (initial A) = empty_heap ->
    (forall t o m past, window past (nodes m) -> knows t o m past false (start A o)) ->
    (forall t o m past c pc, window past (nodes m) -> knows t o m past c pc ->
       safe t o m past c (execute t (code_at A o pc) m)) ->
    (forall t o m m' past past' c pc,
       evolves (nodes m) (nodes m') -> incl past past' -> rely t m m' ->
       knows t o m past c pc -> knows t o m' past' c pc) ->
    list_outline.
  Proof.
    intros Hempty Hstart Hstep Hstable. split; trivial.
    - exists (initial A). rewrite Hempty. auto using empty_invariant, empty_member.
    - exact write_invariant.
    - intros t o m m' past past' c pc _ H. apply Hstable; [|eauto using advances_incl].
      destruct H as [[-> _]|[H _]]; auto using evolves_refl, write_evolves.
  Qed.

  Lemma outline_writes :
    list_outline -> forall schedule mv,
      let h := nodes (shared (run A schedule)) in
      let h' := nodes (shared (perform (run A schedule) mv)) in
      invariant h /\ (h' = h \/ write h h').
  Proof.
    intros Houtline schedule mv.
    destruct (outline_holds Houtline schedule) as (m & <- & Hinv & Hthreads). split; [assumption|].
    destruct mv as [t o|t]; simpl; specialize (Hthreads t);
      destruct (running (run A schedule) t) as [[o' [pc|r]]|]; auto.
    destruct (Hthreads _ _ eq_refl) as (past & c & Hwindow & Hknows).
    apply (step_safe _ _ _ _ _ _ _ _ Houtline) in Hknows; [|assumption].
    destruct (execute _ _ _), Hknows; simpl in *; subst; auto.
  Qed.
End Rule.
