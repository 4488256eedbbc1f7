(** Link, mark and unlink keep the invariant, and what each does to the set. *)

From Coq Require Import Lia.
From HandOverHand Require Export Writes MachineFacts.

(** For goals that are only about addresses and the order of keys. *)
Ltac arith :=
  unfold below, holds, above, published, sentinel, addr in *; simpl in *;
  solve [lia | intuition (subst; lia)].

(** * The tests that the models make *)

Lemma same_ptr_spec p q : reflect (p = q) (same_ptr p q).
Proof.
  destruct p as [a|], q as [b|]; simpl; try destruct (Nat.eqb_spec a b);
    constructor; congruence.
Qed.

Lemma expects_spec h n p : reflect (next h n = p /\ marked h n = false) (expects h n p).
Proof.
  unfold expects. destruct (same_ptr_spec (next h n) p), (marked h n); constructor; easy.
Qed.

Variant lies (h : heap) (p : ptr) (k : nat) : place -> Prop :=
| lies_before c : p = Some c -> below h c k -> key h c < k -> lies h p k (Smaller c)
| lies_at c : p = Some c -> holds h c k -> lies h p k (Same c)
| lies_beyond : above h p k -> lies h p k Larger.

Lemma place_spec h p k :
  (forall c, p = Some c -> published h c /\ c <> sentinel) -> lies h p k (place_of h p k).
Proof.
  destruct p as [c|]; simpl; [|now constructor]. intros H. specialize (H c eq_refl).
  destruct (Nat.compare_spec (key h c) k); constructor; trivial; arith.
Qed.

(** A search for [k] goes no further than [p]. *)
Definition stops (h : heap) (p : ptr) (k : nat) : Prop :=
  above h p k \/ exists c, p = Some c /\ holds h c k.

Lemma stops_place h p k :
  stops h p k ->
  match place_of h p k with
  | Smaller _ => False
  | Same c => p = Some c /\ holds h c k
  | Larger => above h p k
  end.
Proof.
  intros [H|(c & -> & H)]; [destruct p as [c|]; [|easy]|]; simpl;
    destruct (Nat.compare_spec (key h c) k); auto; arith.
Qed.

(** * The linked nodes form one sorted list *)

Lemma reaches_first_step h a n :
  reaches h a n -> a = n \/ exists b, next h a = Some b /\ reaches h b n.
Proof.
  induction 1 as [|p n _ [->|(b & Hb & Hbp)] Hn]; eauto 6 using reaches.
Qed.

Lemma linked_comparable h a b : linked h a -> linked h b -> reaches h a b \/ reaches h b a.
Proof.
  intros Ha Hb. induction Ha as [|p a _ [Hpb|Hbp] Hnext]; eauto using reaches.
  apply reaches_first_step in Hpb as [->|(a' & Ha' & Hrest)]; [eauto using reaches|].
  left. congruence.
Qed.

Section Sorted.
  Variable h : heap.
  Hypothesis Hinv : invariant h.

  Lemma reaches_sorted a n :
    published h a -> reaches h a n ->
    a = n \/ published h n /\ n <> sentinel /\ below h a (key h n).
  Proof.
    intros Ha. induction 1 as [|p n _ IH Hnext]; [auto|].
    apply (keys_increase _ Hinv) in Hnext; arith.
  Qed.

  Lemma linked_published n : linked h n -> published h n.
  Proof. pose proof (head_published _ Hinv). intros Hn%reaches_sorted; [arith|assumption]. Qed.

  Lemma linked_key_unique a b k :
    linked h a -> linked h b -> holds h a k -> holds h b k -> a = b.
  Proof.
    intros Ha Hb Hak Hbk.
    destruct (linked_comparable _ _ _ Ha Hb) as [H|H]; apply reaches_sorted in H; arith.
  Qed.

  (** A key that falls between a linked node and its successor is absent. *)
  Lemma gap_absent p k : linked h p -> below h p k -> above h (next h p) k -> ~ member h k.
  Proof.
    intros Hp Hbelow Habove (n & Hn & Hunmarked).
    assert (Hlinked : linked h n) by (apply Hinv; [apply Hn | assumption]).
    destruct (linked_comparable _ _ _ Hp Hlinked) as [H|H].
    - apply reaches_first_step in H as [->|(c & Hc & H)]; [arith|].
      rewrite Hc in Habove. apply (keys_increase _ Hinv) in Hc; [|arith].
      apply reaches_sorted in H; arith.
    - apply reaches_sorted in H; arith.
  Qed.

  (** A linked node's mark decides whether its key is in the set. *)
  Lemma linked_decides n k : linked h n -> holds h n k -> member h k <-> marked h n = false.
  Proof.
    intros Hn Hk. split; [|now exists n].
    intros (m & Hm & Hunmarked). replace n with m; [assumption|].
    apply linked_key_unique with k; try assumption. apply Hinv; [apply Hm | assumption].
  Qed.
End Sorted.

(** * What no write undoes *)

Record evolves (h h' : heap) : Prop := {
  stays_published : size h <= size h';
  key_fixed : forall n, published h n -> key h' n = key h n;
  mark_freezes : forall n, published h n -> marked h n = true ->
    marked h' n = true /\ next h' n = next h n
}.

Lemma evolves_refl h : evolves h h.
Proof. split; auto. Qed.

Lemma evolves_trans h1 h2 h3 : evolves h1 h2 -> evolves h2 h3 -> evolves h1 h3.
Proof.
  intros [Hsize Hkey Hmark] [Hsize' Hkey' Hmark']. split; [lia| |]; intros n Hn.
  - rewrite Hkey', Hkey; arith.
  - intros [Hm <-]%Hmark; [|assumption]. apply Hmark'; [arith|assumption].
Qed.

Lemma write_evolves h h' : write h h' -> evolves h h'.
Proof.
  destruct 1 as [p k succ []|c _|p c succ []]; split; simpl; auto; intros n Hn;
    repeat case_update; intuition (congruence || arith).
Qed.

Section Stable.
  Variables h h' : heap.
  Hypothesis Hevolves : evolves h h'.

  Lemma below_stable n k : below h n k -> below h' n k.
  Proof. destruct Hevolves as [? Hkey _]. specialize (Hkey n). arith. Qed.

  Lemma holds_stable n k : holds h n k -> holds h' n k.
  Proof. destruct Hevolves as [? Hkey _]. specialize (Hkey n). arith. Qed.

  Lemma above_stable p k : above h p k -> above h' p k.
  Proof. destruct p as [n|], Hevolves as [? Hkey _]; [specialize (Hkey n); arith | easy]. Qed.

  Lemma published_stable n : published h n -> published h' n.
  Proof. destruct Hevolves. arith. Qed.

  Lemma stops_stable p k : stops h p k -> stops h' p k.
  Proof. unfold stops. intros [?|(c & ? & ?)]; eauto using above_stable, holds_stable. Qed.
End Stable.

(** * Which nodes stay linked *)

Lemma link_keeps_linked h p k succ n :
  invariant h -> can_link h p k succ -> linked h n -> linked (publish h p k succ) n.
Proof.
  intros Hinv [_ Hsucc Hp _]. induction 1 as [|q n Hq IH Hnext]; [constructor|].
  apply (linked_published _ Hinv) in Hq. destruct (Nat.eq_dec q p) as [->|Hqp].
  - apply reaches_next with (size h); [apply reaches_next with p; [assumption|]|]; simpl.
    + apply update_same.
    + rewrite update_other, update_same by arith. congruence.
  - apply reaches_next with q; [assumption|]. simpl. now rewrite !update_other by arith.
Qed.

Lemma mark_keeps_linked h c n : linked h n -> linked (set_mark h c) n.
Proof. unfold linked. induction 1; eauto using reaches. Qed.

Lemma unlink_keeps_linked h p c succ n :
  can_unlink h p c succ -> linked h n -> marked h n = false -> linked (set_next h p succ) n.
Proof.
  intros [_ _ Hc Hmarked Hsucc] Hn Hunmarked.
  (* Follow the old path. It leaves the new one only to visit [c]. *)
  enough (linked (set_next h p succ) n \/ n = c /\ linked (set_next h p succ) p)
    by intuition congruence.
  clear Hunmarked. induction Hn as [|q n _ [Hq|[-> Hp]] Hnext].
  - left. constructor.
  - destruct (Nat.eq_dec q p) as [->|Hqp]; [right; split; congruence|].
    left. apply reaches_next with q; [assumption|]. simpl. now rewrite update_other.
  - left. apply reaches_next with p; [assumption|]. simpl. rewrite update_same. congruence.
Qed.

(** A node is linked even just after the write that marks it. *)
Lemma write_keeps_linked h h' n :
  invariant h -> write h h' -> published h n -> marked h n = false -> linked h' n.
Proof.
  intros Hinv Hwrite Hn Hunmarked. pose proof (unmarked_linked _ Hinv _ Hn Hunmarked).
  destruct Hwrite; eauto using link_keeps_linked, mark_keeps_linked, unlink_keeps_linked.
Qed.

(** * The invariant holds *)

Lemma empty_invariant : invariant empty_heap.
Proof.
  split; try easy; [arith|]. intros n Hn _. replace n with sentinel by arith. constructor.
Qed.

Lemma link_invariant h p k succ :
  invariant h -> can_link h p k succ -> invariant (publish h p k succ).
Proof.
  intros Hinv Hcan. pose proof (link _ _ _ _ Hcan) as Hwrite.
  destruct Hcan as [Hunmarked Hsucc Hp Habove]. pose proof (head_published _ Hinv).
  split; simpl.
  - arith.
  - rewrite update_other by arith. apply Hinv.
  - intros q n Hq. unfold below. simpl. case_update; [|case_update].
    + intros [= <-]. rewrite update_same, update_other by arith. arith.
    + intros ->. apply (keys_increase _ Hinv) in Hsucc; [|arith].
      subst q. rewrite update_same, update_other by arith. arith.
    + intros Hn%(keys_increase _ Hinv); [|arith]. rewrite !update_other by arith. arith.
  - intros n Hn. case_update.
    + intros _. apply reaches_next with p; [|subst n; apply update_same].
      apply (write_keeps_linked h); try assumption. apply Hp.
    + apply write_keeps_linked; try assumption. arith.
Qed.

Lemma mark_invariant h c : invariant h -> can_mark h c -> invariant (set_mark h c).
Proof.
  intros Hinv [_ Hc _]. split; simpl; try exact (keys_increase _ Hinv).
  - apply Hinv.
  - rewrite update_other by auto. apply Hinv.
  - intros n Hn. case_update; [easy|]. intros H. now apply mark_keeps_linked, Hinv.
Qed.

Lemma unlink_invariant h p c succ :
  invariant h -> can_unlink h p c succ -> invariant (set_next h p succ).
Proof.
  intros Hinv Hcan. split; simpl; [apply Hinv | apply Hinv | |].
  - intros q n Hq. case_update; [|now apply (keys_increase _ Hinv)].
    intros ->. subst q. destruct Hcan as [Hp _ Hc _ Hn].
    apply (keys_increase _ Hinv) in Hc; [|assumption].
    apply (keys_increase _ Hinv) in Hn; arith.
  - intros n. apply (write_keeps_linked h); eauto using write.
Qed.

Lemma write_invariant h h' : invariant h -> write h h' -> invariant h'.
Proof. destruct 2; eauto using link_invariant, mark_invariant, unlink_invariant. Qed.

(** * Link adds a key and mark removes one. Unlink changes nothing, by definition. *)

Lemma empty_member k : ~ member empty_heap k.
Proof. intros (n & Hn & _). arith. Qed.

Lemma link_member h p k succ :
  invariant h -> can_link h p k succ ->
  ~ member h k /\ forall x, member (publish h p k succ) x <-> x = k \/ member h x.
Proof.
  intros Hinv [Hunmarked <- Hp Habove]. pose proof (head_published _ Hinv). split.
  { apply gap_absent with p; try assumption. apply Hinv; [apply Hp | assumption]. }
  intros x. unfold member, holds. simpl. split.
  - intros [n Hn]. revert Hn. repeat case_update; try contradiction; [left; lia|].
    intros [? ?]. right. exists n. split; [arith|assumption].
  - intros [->|(n & Hn & Hm)].
    + exists (size h). rewrite !update_same. split; [arith|reflexivity].
    + exists n. rewrite !update_other by arith. split; [arith|assumption].
Qed.

Lemma mark_member h c :
  invariant h -> can_mark h c ->
  member h (key h c) /\ forall x, member (set_mark h c) x <-> x <> key h c /\ member h x.
Proof.
  intros Hinv [Hc Hhead Hunmarked]. split; [now exists c|]. intros x. split.
  - intros (n & Hn & Hm). revert Hm. simpl. case_update; [easy|]. intros Hm.
    split; [|now exists n]. intros ->.
    apply Hne, (linked_key_unique h Hinv _ _ (key h c)); try easy; apply Hinv; try easy.
    apply Hn.
  - intros (Hx & n & Hn & Hm). exists n. split; [assumption|]. simpl.
    case_update; [subst n; arith | assumption].
Qed.
