(** Two neighbouring removals without marks: one undoes the other. *)

From Coq Require Import Lia.
From HandOverHand Require Import Schedules NaiveCasList HistoryFacts MachineFacts.

(** Thread 0 reads that 2 points at 3 and stalls. Thread 1 unlinks 3. Thread 0
    then points 1 at 3, which brings 3 back. *)
Definition schedule : list move :=
  fill [1; 2; 3] ++ begin 0 (Remove 2) 3 ++ whole 1 (Remove 3) ++ finish 0 ++
  whole 1 (Contains 3).

Definition lost_removal : history :=
  filled [1; 2; 3] ++
  [ Call 0 (Remove 2); Call 1 (Remove 3); Return 1 true; Return 0 true;
    Call 1 (Contains 3); Return 1 true ].

Example lost_removal_occurs : history_of naive_cas_list schedule = lost_removal.
Proof. vm_compute. reflexivity. Qed.

Lemma lost_removal_well_formed : well_formed lost_removal.
Proof. rewrite <- lost_removal_occurs. apply histories_well_formed. Qed.

(** * No linearization explains it *)

Lemma returns_at_once h i t o r :
  nth_error h i = Some (Call t o) -> nth_error h (S i) = Some (Return t r) -> returns h i (S i) r.
Proof. intros. exists t, o. repeat split; auto. lia. Qed.

Lemma entry_of_call h l i t o r :
  linearization h l ->
  nth_error h i = Some (Call t o) -> nth_error h (S i) = Some (Return t r) -> In (Entry i o r) l.
Proof.
  intros Hl Hcall Hreturn.
  destruct (all_returned _ _ Hl _ _ _ (returns_at_once _ _ _ _ _ Hcall Hreturn)) as [o' Hin].
  destruct (only_calls _ _ Hl _ Hin) as [t' H]. simpl in H. congruence.
Qed.

(** Only an insert can make a lookup of an absent key succeed. *)
Lemma found_needs_insert k i l : forall s,
  legal s l -> ~ In k s -> In (Entry i (Contains k) true) l ->
  exists e, In e l /\ operation e = Insert k.
Proof.
  induction l as [|e l IH]; [easy|]. intros s [Hresult Hlegal] Habsent [->|Hin].
  { symmetry in Hresult. now apply has_In in Hresult. }
  assert (operation e = Insert k \/ ~ In k (effect (operation e) s)) as [He|Hstill].
  { destruct (operation e) as [x|x|x]; rewrite ?In_effect_insert, ?In_effect_remove; try tauto.
    destruct (Nat.eq_dec k x) as [->|]; tauto. }
  - exists e. simpl. auto.
  - destruct (IH _ Hlegal Hstill Hin) as (e' & ? & ?). exists e'. simpl. auto.
Qed.

Lemma only_insert_of_3 i t : nth_error lost_removal i = Some (Call t (Insert 3)) -> i = 4.
Proof. do 13 (destruct i as [|i]; try easy). Qed.

(** Calls 4, 7 and 10 insert, remove and look up 3, one after another. *)
Lemma lost_removal_not_linearizable : ~ linearizable lost_removal.
Proof.
  intros [_ [l Hl]].
  assert (Hinsert_first : precedes lost_removal 4 7).
  { exists 5, true. split; [now eapply returns_at_once | lia]. }
  assert (Hlookup_last : precedes lost_removal 7 10).
  { exists 8, true. split; [now eapply returns_at_once | lia]. }
  pose proof (entry_of_call _ _ 10 _ _ _ Hl eq_refl eq_refl) as Hlookup.
  pose proof (entry_of_call _ _ 7 _ _ _ Hl eq_refl eq_refl) as (before & after & ->)%in_split.
  destruct (ordered_app _ _ _ (real_time _ _ Hl)) as [Hafter Hbefore].
  (* The lookup comes after the removal, *)
  apply in_app_or in Hlookup as [Hlookup|[[=]|Hlookup]].
  { exact (Hbefore _ _ Hlookup (in_eq _ _) Hlookup_last). }
  (* so an insert of 3 does too, *)
  pose proof (sequential _ _ Hl) as (_ & _ & Hlegal)%legal_app.
  destruct (found_needs_insert 3 10 _ _ Hlegal) as (e & He & Hop); [|assumption|].
  { cbn [operation]. now rewrite In_effect_remove. }
  (* but the only one returned before the removal began. *)
  destruct (only_calls _ _ Hl e) as [t Hcall]; [auto with datatypes|].
  rewrite Hop in Hcall. apply only_insert_of_3 in Hcall.
  inversion_clear Hafter as [|? ? Hlater _]. rewrite Forall_forall in Hlater.
  apply (Hlater e He). now rewrite Hcall.
Qed.
