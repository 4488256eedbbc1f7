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

Lemma run_snoc A schedule mv : run A (schedule ++ [mv]) = perform (run A schedule) mv.
Proof. apply fold_left_app. Qed.

(** Some schedule leads to [s]. *)
Definition arises {A} (s : state A) : Prop := exists schedule, s = run A schedule.

Lemma run_arises A schedule : arises (run A schedule).
Proof. now exists schedule. Qed.

Lemma perform_arises {A} (s : state A) mv : arises s -> arises (perform s mv).
Proof. intros [schedule ->]. rewrite <- run_snoc. apply run_arises. Qed.

(** What a move does: nothing, a call, a step of code or a return. *)
Variant transition {A} (s : state A) : move -> state A -> Prop :=
| invokes_busy t o : running s t <> None -> transition s (Invoke t o) s
| steps_idle t : running s t = None -> transition s (Step t) s
| calls t o :
    running s t = None ->
    transition s (Invoke t o) (State (shared s) (update (running s) t (Some (o, Goto (start A o))))
                                (events s ++ [Call t o]) (Calls t o :: log s))
| executes t o pc :
    running s t = Some (o, Goto pc) ->
    transition s (Step t)
      (State (fst (execute t (code_at A o pc) (shared s)))
             (update (running s) t (Some (o, snd (execute t (code_at A o pc) (shared s)))))
             (events s) (Does t (accesses t (code_at A o pc) (shared s)) :: log s))
| finishes t o r :
    running s t = Some (o, Finish r) ->
    transition s (Step t) (State (shared s) (update (running s) t None)
                            (events s ++ [Return t r]) (Returns t r :: log s)).

Lemma perform_moves {A} (s : state A) mv : transition s mv (perform s mv).
Proof.
  destruct mv as [t o|t]; simpl; destruct (running s t) as [[o' [pc|r]]|] eqn:Ht;
    try (econstructor; (eassumption || congruence)).
  apply executes in Ht. now destruct (execute _ _ _).
Qed.

Lemma execute_arises {A} (s : state A) t o pc :
  arises s -> running s t = Some (o, Goto pc) ->
  exists s' : state A, arises s' /\ shared s' = fst (execute t (code_at A o pc) (shared s)).
Proof.
  intros Hs Ht. exists (perform s (Step t)). split; [now apply perform_arises|].
  simpl. rewrite Ht. now destruct (execute _ _ _).
Qed.

Lemma arises_induction A (P : state A -> Prop) :
  P (run A []) -> (forall s mv s', arises s -> P s -> transition s mv s' -> P s') ->
  forall s, arises s -> P s.
Proof.
  intros Hinitial Hmove s [schedule ->]. induction schedule as [|mv] using rev_ind; [assumption|].
  rewrite run_snoc. eauto using run_arises, perform_moves.
Qed.

Lemma run_induction A (P : state A -> Prop) :
  P (run A []) -> (forall s mv, P s -> P (perform s mv)) ->
  forall schedule, P (run A schedule).
Proof.
  intros Hinitial Hmove schedule.
  induction schedule as [|mv schedule IH] using rev_ind; [assumption|].
  rewrite run_snoc. apply Hmove, IH.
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
