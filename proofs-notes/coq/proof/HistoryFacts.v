(** How a linearization grows: by one more event, or by one more entry. *)

From Coq Require Import Lia Permutation.
From HandOverHand Require Export Linearizability.

(** * Lists *)

Lemma nth_error_bound {A} (l : list A) i x : nth_error l i = Some x -> i < length l.
Proof. intros H. apply nth_error_Some. congruence. Qed.

Lemma nth_error_snoc {A} (l : list A) y i x :
  nth_error (l ++ [y]) i = Some x <-> nth_error l i = Some x \/ i = length l /\ x = y.
Proof.
  revert i. induction l as [|a l IH]; intros [|i]; simpl.
  - intuition congruence.
  - destruct i; simpl; intuition congruence.
  - intuition congruence.
  - rewrite IH. intuition congruence.
Qed.

Lemma ordered_app {A} (R : A -> A -> Prop) l1 l2 :
  ForallOrdPairs R (l1 ++ l2) ->
  ForallOrdPairs R l2 /\ forall a b, In a l1 -> In b l2 -> R a b.
Proof.
  induction l1 as [|x l1 IH]; simpl; [easy|].
  inversion 1 as [|? ? Hx Hrest]; subst. destruct (IH Hrest) as [H2 H12].
  rewrite Forall_forall in Hx. split; [assumption|].
  intros a b [<-|Ha] Hb; auto using in_or_app.
Qed.

Lemma ordered_insert {A} (R : A -> A -> Prop) l1 x l2 :
  ForallOrdPairs R (l1 ++ l2) -> (forall a, R a x) -> (forall b, In b l2 -> R x b) ->
  ForallOrdPairs R (l1 ++ x :: l2).
Proof.
  intros H Hbefore Hafter. induction l1 as [|a l1 IH]; simpl in *.
  - constructor; [now apply Forall_forall | assumption].
  - inversion H as [|? ? Ha Hrest]; subst. constructor; [|auto].
    rewrite Forall_app in *. intuition.
Qed.

Lemma ordered_weaken {A} (R R' : A -> A -> Prop) l :
  ForallOrdPairs R l -> (forall a b, In a l -> R a b -> R' a b) -> ForallOrdPairs R' l.
Proof.
  induction 1 as [|a l Ha _ IH]; simpl; intros Himp; constructor; [|auto].
  eapply Forall_impl; [|exact Ha]. auto.
Qed.

Lemma in_insert {A} (l1 l2 : list A) x y : In y (l1 ++ x :: l2) <-> x = y \/ In y (l1 ++ l2).
Proof. rewrite !in_app_iff. simpl. tauto. Qed.

(** * The sequential set *)

Lemma has_In s k : has s k = true <-> In k s.
Proof.
  unfold has. rewrite existsb_exists. split.
  - now intros (x & Hx & ->%Nat.eqb_eq).
  - eauto using Nat.eqb_refl.
Qed.

Lemma In_effect_insert s k x : In x (effect (Insert k) s) <-> x = k \/ In x s.
Proof.
  simpl. destruct (has s k) eqn:H; simpl; [apply has_In in H|]; intuition congruence.
Qed.

Lemma In_effect_remove s k x : In x (effect (Remove k) s) <-> x <> k /\ In x s.
Proof.
  simpl. destruct (has s k) eqn:H.
  - split; [now intros []%in_remove | intros []; now apply in_in_remove].
  - split; [|tauto]. intros Hx. split; [|assumption].
    intros ->. apply has_In in Hx. congruence.
Qed.

Definition replay (s : set) (l : list entry) : set :=
  fold_left (fun s e => effect (operation e) s) l s.

Lemma replay_app s l1 l2 : replay s (l1 ++ l2) = replay (replay s l1) l2.
Proof. apply fold_left_app. Qed.

Lemma legal_app s l1 l2 : legal s (l1 ++ l2) <-> legal s l1 /\ legal (replay s l1) l2.
Proof. revert s. induction l1 as [|e l1 IH]; intros s; simpl; rewrite ?IH; tauto. Qed.

(** * Pending calls *)

(** Call [i] is the last event of thread [t]. *)
Definition pending (h : history) (t : thread) (i : nat) (o : op) : Prop :=
  nth_error h i = Some (Call t o) /\
  forall m e, i < m -> nth_error h m = Some e -> thread_of e <> t.

Lemma pending_new h t o : pending (h ++ [Call t o]) t (length h) o.
Proof.
  split; [apply nth_error_snoc; auto|].
  intros m e Hm [H%nth_error_bound|[-> _]]%nth_error_snoc; lia.
Qed.

Lemma pending_snoc h e t i o :
  pending h t i o -> thread_of e <> t -> pending (h ++ [e]) t i o.
Proof.
  intros [Hi Hlast] He. split; [apply nth_error_snoc; auto|].
  intros m e' Hm [H|[_ ->]]%nth_error_snoc; eauto.
Qed.

Lemma pending_unique h t i o i' o' : pending h t i o -> pending h t i' o' -> i = i'.
Proof.
  intros [Hi Hlast] [Hi' Hlast'].
  destruct (Nat.lt_trichotomy i i') as [H|[H|H]]; [|assumption|].
  - now destruct (Hlast _ _ H Hi').
  - now destruct (Hlast' _ _ H Hi).
Qed.

Lemma pending_precedes_nothing h t i o b : pending h t i o -> ~ precedes h i b.
Proof.
  intros [Hi Hlast] (j & r & (t' & o' & Hi' & Hj & Hij & _) & _).
  apply (Hlast _ _ Hij Hj). simpl. congruence.
Qed.

(** * One more event *)

Lemma returns_snoc h e i j r :
  returns (h ++ [e]) i j r ->
  returns h i j r \/ j = length h /\ exists t o, e = Return t r /\ pending h t i o.
Proof.
  intros (t & o & Hi & Hj & Hij & Hnext).
  apply nth_error_snoc in Hj.
  assert (j <= length h) by (destruct Hj as [Hj%nth_error_bound|[]]; lia).
  rewrite nth_error_app1 in Hi by lia.
  assert (Hold : forall m e', i < m < j -> nth_error h m = Some e' -> thread_of e' <> t).
  { intros m e' Hm He'. apply (Hnext m); [assumption|]. apply nth_error_snoc. auto. }
  destruct Hj as [Hj|[-> <-]].
  - left. now exists t, o.
  - right. split; [reflexivity|]. exists t, o. repeat split; eauto using nth_error_bound.
Qed.

Lemma precedes_snoc h e a b : b <= length h -> precedes (h ++ [e]) a b -> precedes h a b.
Proof. intros Hb (j & r & [H|[-> _]]%returns_snoc & Hj); [now exists j, r | lia]. Qed.

Lemma entry_bound h l e : linearization h l -> In e l -> call e < length h.
Proof. intros Hl He. destruct (only_calls _ _ Hl _ He). eauto using nth_error_bound. Qed.

(** A call changes nothing. A return needs its entry to be there already. *)
Lemma linearization_snoc h l e :
  linearization h l ->
  (forall t r i o, e = Return t r -> pending h t i o -> exists o', In (Entry i o' r) l) ->
  linearization (h ++ [e]) l.
Proof.
  intros Hl Hreturn. split; try apply Hl.
  - intros a Ha. destruct (only_calls _ _ Hl _ Ha) as [t Ht].
    exists t. apply nth_error_snoc. auto.
  - intros i j r [H|(_ & t & o & He & Hi)]%returns_snoc; eauto using all_returned.
  - apply (ordered_weaken _ _ _ (real_time _ _ Hl)). intros a b Ha Hab H.
    apply Hab, (precedes_snoc _ e); eauto using Nat.lt_le_incl, entry_bound.
Qed.

(** * One more entry *)

(** A pending call can go anywhere after the calls that precede it, provided
    that the entries behind it stay legal. *)
Lemma linearization_insert h l1 l2 t i o :
  linearization h (l1 ++ l2) -> pending h t i o -> ~ In i (map call (l1 ++ l2)) ->
  (forall b, In b l2 -> ~ precedes h (call b) i) ->
  legal (effect o (replay [] l1)) l2 ->
  linearization h (l1 ++ Entry i o (answer o (replay [] l1)) :: l2).
Proof.
  intros [Hcalls Honce Hreturned Hlegal Horder] Hi Hfresh Hlate Hrest. split.
  - intros e [<-|He]%in_insert; [exists t; apply Hi | auto].
  - eapply Permutation_NoDup; [apply Permutation_map, Permutation_middle|].
    now constructor.
  - intros a j r [o' H]%Hreturned. exists o'. apply in_insert. auto.
  - rewrite legal_app in *. simpl. tauto.
  - apply ordered_insert; eauto using pending_precedes_nothing.
Qed.
