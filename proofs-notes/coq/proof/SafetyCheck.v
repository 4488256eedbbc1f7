(** A test that one state of a list is [memory_safe], proved to pass no other. *)

From HandOverHand Require Export ListFreeing Progress.

Definition mem (n : addr) (l : list addr) : bool := if in_dec Nat.eq_dec n l then true else false.

Lemma mem_spec n l : mem n l = true <-> In n l.
Proof. unfold mem. now destruct (in_dec Nat.eq_dec n l). Qed.

Fixpoint distinct (l : list addr) : bool :=
  match l with [] => true | n :: rest => if mem n rest then false else distinct rest end.

Lemma distinct_spec l : distinct l = true -> NoDup l.
Proof.
  induction l as [|n l IH]; simpl; [constructor|]. destruct (mem n l) eqn:Hn; [easy|].
  constructor; [rewrite <- mem_spec; congruence | auto].
Qed.

Definition alive (gone : list addr) (m : memory) (n : addr) : bool :=
  (n <? size (nodes m)) && negb (mem n gone).

Lemma alive_spec gone m n : alive gone m n = true <-> published (nodes m) n /\ ~ In n gone.
Proof.
  unfold alive.
  now rewrite andb_true_iff, Nat.ltb_lt, negb_true_iff, <- not_true_iff_false, mem_spec.
Qed.

Fixpoint steers_clear {label} (gone : list addr) t (c : code label) (m : memory) : bool :=
  match c with
  | Then _ => true
  | Do i rest =>
      forallb (alive gone m) (touches i m) &&
      steers_clear (freed_at_once [Does t (shows i m)] ++ gone) t (rest (reply i m)) (after t i m)
  end.

Lemma steers_clear_avoids {label} t (c : code label) : forall (gone : addr -> Prop) l m,
  (forall n, gone n -> In n l) -> steers_clear l t c m = true -> avoids gone t c m.
Proof.
  induction c as [|X i rest IH]; [easy|]. cbn [steers_clear avoids].
  intros gone l m Hl [H ?]%andb_prop. rewrite forallb_forall in H. split.
  - intros n [? ?]%H%alive_spec. auto.
  - eapply IH; [|eassumption]. intros n. rewrite in_app_iff, in_freed_step. intuition auto.
Qed.

Section State.
  Context {A : algorithm}.
  Variables (threads : list thread) (s : state A).

  Let since t := match since_pin t (log s) with Some recent => recent | None => [] end.

  Let gone := freed_at_once (log s) ++
    filter (fun n => negb (mem n (flat_map (fun t => retired (since t)) threads)))
           (retired (log s)).

  Let thread_passes t :=
    forallb (alive gone (shared s))
      (flat_map (fun a => match a with Reads _ _ (Pointer p _) => listed p | _ => [] end)
                (last_step t (log s)) ++
       filter (fun n => mem n (retired (log s))) (met_by t (since t))) &&
    match running s t with
    | Some (o, Goto pc) =>
        forallb (alive gone (shared s)) (locals A pc) &&
        steers_clear gone t (code_at A o pc) (shared s)
    | _ => true
    end.

  Let kept := alive (disposed (log s)) (shared s).

  Definition passes : bool :=
    distinct (disposed (log s)) && kept sentinel &&
    forallb (fun n => forallb kept (listed (next (nodes (shared s)) n)))
            (filter kept (seq 0 (size (nodes (shared s))))) &&
    forallb thread_passes threads.

  Hypothesis Hs : arises s.
  Hypothesis Hthreads : forall t, running s t <> None -> In t threads.

  Lemma freed_gone n : freed (log s) n -> In n gone.
  Proof.
    intros [|[? Hnobody]]; apply in_or_app; [now left | right]. apply filter_In. split; trivial.
    rewrite negb_true_iff, <- not_true_iff_false, mem_spec, in_flat_map. intros (t & _ & Hn).
    unfold since in Hn. destruct (since_pin t (log s)) eqn:Hpin; [now apply Hnobody in Hpin | easy].
  Qed.

  Lemma passes_safe : upper (shared s) = no_towers -> passes = true -> memory_safe s.
  Proof.
    intros Hupper [[[Honce Hhead]%andb_prop Hlinks]%andb_prop Hall]%andb_prop.
    rewrite forallb_forall in Hlinks, Hall. split; [now apply distinct_spec|..].
    - intros n Hn H%no_towers_reachable; [|assumption].
      enough (kept n = true) as []%alive_spec by easy. clear Hn.
      induction H as [|p n _ IH Hnext]; [assumption|]. specialize (Hlinks p).
      rewrite Hnext, filter_In, in_seq in Hlinks. simpl in Hlinks. rewrite andb_true_r in Hlinks.
      apply Hlinks. split; [|assumption]. apply alive_spec in IH as []. auto with arith.
    - intros t n Hn.
      enough (alive gone (shared s) n = true) as []%alive_spec by auto using freed_gone.
      assert (Ht : running s t <> None).
      { intros Ht. pose proof (pinned_while_running s t Hs) as H. rewrite Ht in H.
        destruct H as [? Hlast], Hn; rewrite ?Hlast in *; easy || congruence. }
      apply Hthreads, Hall, andb_prop in Ht as [Hmet Hlabel]. rewrite forallb_forall in Hmet.
      destruct Hn as [o pc Ht|p f mark|recent Hpin].
      + rewrite Ht, andb_true_iff, forallb_forall in Hlabel. now apply Hlabel.
      + apply Hmet, in_or_app. left. apply in_flat_map. eexists. split; [eassumption | now left].
      + apply Hmet, in_or_app. right. unfold since. now rewrite filter_In, mem_spec, Hpin.
    - intros t o pc Ht. assert (H : running s t <> None) by congruence.
      apply Hthreads, Hall, andb_prop in H as [_ H]. rewrite Ht in H. apply andb_prop in H as [_ H].
      exact (steers_clear_avoids _ _ _ _ _ freed_gone H).
  Qed.
End State.

(** Every state that [schedule] passes through is safe. *)
Definition safe_throughout (A : algorithm) (schedule : list move) : Prop :=
  forall length, memory_safe (run A (firstn length schedule)).

(** Those states must have no towers, and [threads] must have every thread that moves. *)
Fixpoint verdicts {A} (threads : list thread) (s : state A) (schedule : list move) :=
  match schedule with
  | [] => [(upper (shared s), passes threads s)]
  | mv :: rest => (upper (shared s), passes threads s && mem (mover mv) threads)
                  :: verdicts threads (perform s mv) rest
  end.

Lemma all_pass_safe threads A schedule :
  verdicts threads (run A []) schedule = repeat (no_towers, true) (S (length schedule)) ->
  safe_throughout A schedule.
Proof.
  intros H length. change (run A _) with (fold_left perform (firstn length schedule) (run A [])).
  assert (Hthreads : forall t, running (run A []) t <> None -> In t threads) by easy.
  revert length H Hthreads. generalize (run A []), (run_arises A []).
  induction schedule as [|mv rest IH]; intros s Hs length.
  { intros [= ? ?] ?. rewrite firstn_nil. now apply (passes_safe threads). }
  intros [= ? [? ?%mem_spec]%andb_prop ?] Hthreads.
  destruct length; [now apply (passes_safe threads)|]. apply IH; auto using perform_arises.
  intros t. destruct (perform_moves s mv); simpl in *; try case_update; subst; auto.
Qed.
