(** Induction over schedules, and why every history is well formed. *)

From HandOverHand Require Export Machine.

Lemma update_same {A} (f : nat -> A) x v : update f x v x = v.
Proof. unfold update. now rewrite Nat.eqb_refl. Qed.

Lemma update_other {A} (f : nat -> A) x v y : y <> x -> update f x v y = f y.
Proof. unfold update. now destruct (Nat.eqb_spec y x). Qed.

(** Split on whether an [update] is read at the place where it was written. *)
Ltac case_update :=
  match goal with
  | |- context [update ?f ?x ?v ?y] =>
      let Heq := fresh "Heq" in
      destruct (Nat.eq_dec y x) as [Heq | ?Hne];
      [ replace (update f x v y) with v by (rewrite Heq; symmetry; apply update_same)
      | rewrite (update_other f x v y) by assumption ]
  end.

(** Split on every test in the goal, innermost first. *)
Ltac branches :=
  simpl; repeat match goal with
    | |- context [match ?x with _ => _ end] =>
        lazymatch x with
        | context [match _ with _ => _ end] => fail
        | _ => destruct x eqn:?; simpl
        end
    end.

Lemma run_induction A (P : state A -> Prop) :
  P (run A []) -> (forall s mv, P s -> P (perform s mv)) ->
  forall schedule, P (run A schedule).
Proof.
  intros Hinitial Hmove schedule.
  induction schedule as [|mv schedule IH] using rev_ind; [assumption|].
  unfold run. rewrite fold_left_app. apply Hmove, IH.
Qed.

Lemma histories_well_formed A schedule : well_formed (history_of A schedule).
Proof.
  intros t. unfold history_of.
  (* Say more: the thread's events can go on with whatever its state allows. *)
  set (P (s : state A) := forall rest,
    alternates (if running s t then false else true) rest ->
    alternates true (filter (fun e => thread_of e =? t) (events s) ++ rest)).
  enough (H : P (run A schedule)) by (rewrite <- app_nil_r; now apply H).
  apply run_induction; unfold P; [easy|]. intros s [u o|u] IH; simpl.
  - destruct (running s u) eqn:Hu; [assumption|]. simpl. intros rest.
    rewrite filter_app, <- app_assoc. simpl. unfold update. rewrite (Nat.eqb_sym u).
    destruct (Nat.eqb_spec t u) as [->|]; intros H; apply IH; now rewrite ?Hu.
  - destruct (running s u) as [[o [pc|r]]|] eqn:Hu; [| |assumption].
    + destruct (execute u (code_at A o pc) (shared s)). simpl. intros rest.
      case_update; subst; intros H; apply IH; now rewrite ?Hu.
    + simpl. intros rest.
      rewrite filter_app, <- app_assoc. simpl. unfold update. rewrite (Nat.eqb_sym u).
      destruct (Nat.eqb_spec t u) as [->|]; intros H; apply IH; now rewrite ?Hu.
Qed.
