(** The rule for progress: a rank that no move raises, and that a move which is bound
    to come lowers. And the parts of which the ranks are made. *)

From Coq Require Import Lia.
From HandOverHand Require Export Progress Invariant LogFacts.

(** [stage x h i]: at time [i] the rank is [x], and a move that [helps h] will lower it. *)
Lemma descent {X H} (less : X -> X -> Prop) (stage : X -> H -> nat -> Prop)
    (helps : H -> nat -> Prop) (done : nat -> Prop) :
  well_founded less ->
  (forall x h i, stage x h i -> exists j, i <= j /\ helps h j) ->
  (forall x h i, stage x h i ->
     done i \/ (exists y h', less y x /\ stage y h' (S i)) \/ stage x h (S i) /\ ~ helps h i) ->
  forall x h i, stage x h i -> exists j, i <= j /\ done j.
Proof.
  intros Hwf Hcomes Hmove x. induction (Hwf x) as [x _ IH]. intros h i Hstage.
  destruct (Hcomes _ _ _ Hstage) as (j & Hj & Hhelps).
  replace j with (j - i + i) in Hhelps by lia. revert Hhelps. generalize (j - i). clear j Hj.
  intros wait. revert i Hstage. induction wait as [|wait IHwait]; intros i Hstage Hhelps;
    destruct (Hmove _ _ _ Hstage) as [|[(y & h' & Hless & (j & ? & ?)%(IH _ Hless))|[Hsame ?]]];
    try solve [now exists i | exists j; split; [lia | assumption] | contradiction].
  destruct (IHwait _ Hsame) as (j & ? & ?); [now rewrite Nat.add_succ_r|].
  exists j. split; [lia | assumption].
Qed.

Lemma at_time_arises A moves i : arises (at_time A moves i).
Proof. induction i; [apply run_arises | now apply perform_arises]. Qed.

Lemma at_time_moves A moves i :
  transition (at_time A moves i) (moves i) (at_time A moves (S i)).
Proof. apply perform_moves. Qed.

Lemma in_call_among A threads moves i t : among threads moves -> in_call A moves i t -> t < threads.
Proof.
  intros Hamong. unfold in_call. induction i as [|i IH]; [easy|]. specialize (Hamong i).
  destruct (at_time_moves A moves i); trivial; simpl in *; case_update; subst; trivial.
Qed.

(** * Sums *)

Fixpoint total (count : nat) (g : nat -> nat) : nat :=
  match count with 0 => 0 | S n => g n + total n g end.

Lemma total_same count g g' : (forall n, n < count -> g' n = g n) -> total count g' = total count g.
Proof. intros H. induction count as [|n IH]; simpl; [|rewrite H, IH]; auto. Qed.

Lemma total_bounds count g n : n < count -> g n <= total count g.
Proof. induction 1; simpl; lia. Qed.

Lemma total_update {X} count (g : X -> nat) (at_ : nat -> X) n x :
  n < count ->
  total count (fun i => g (update at_ n x i)) + g (at_ n) = total count (fun i => g (at_ i)) + g x.
Proof.
  induction 1; simpl; [|rewrite update_other; lia].
  rewrite update_same, (total_same n (fun i => g (at_ i))); [lia|].
  intros. rewrite update_other; [reflexivity | lia].
Qed.

(** * How far a walk can go *)

(** More than any key. *)
Definition span (h : heap) : nat := total (size h) (key h) + 1.

(** At least the number of nodes from [p] on, since keys increase. *)
Definition ahead (h : heap) (p : ptr) : nat :=
  match p with Some n => span h - key h n | None => 0 end.

Lemma ahead_span h p : ahead h p <= span h.
Proof. destruct p; unfold ahead; lia. Qed.

Lemma key_span h n : published h n -> key h n < span h.
Proof. intros H%(total_bounds _ (key h)). unfold span. lia. Qed.

Lemma ahead_next h n k : invariant h -> holds h n k -> ahead h (next h n) < ahead h (Some n).
Proof.
  intros Hinv (Hn & ? & _). pose proof (key_span _ _ Hn). unfold ahead.
  destruct (next h n) eqn:Hnext; [|lia].
  destruct (keys_increase _ Hinv _ _ Hn Hnext) as (_ & _ & _ & [|]); [easy | lia].
Qed.

Lemma ahead_step h p n :
  invariant h -> published h p -> next h p = Some n -> ahead h (next h n) < ahead h (Some n).
Proof.
  intros Hinv Hp (? & ? & _)%(keys_increase _ Hinv _ _ Hp). now apply ahead_next with (key h n).
Qed.

Lemma expects_next h n : expects h n (next h n) = negb (marked h n).
Proof. destruct (expects_spec h n (next h n)), (marked h n); intuition congruence. Qed.

Arguments span : simpl never.
