(** To refute a short history, try every order of its calls. *)

From Coq Require Import Lia.
From HandOverHand Require Export HistoryFacts.

Section Search.
  Variable h : history.

  Definition is_return (x : nat * nat * bool) : bool :=
    let '(i, j, r) := x in
    let is_not t m :=
      match nth_error h m with Some e => negb (thread_of e =? t) | None => true end in
    match nth_error h i, nth_error h j with
    | Some (Call t _), Some (Return u r') =>
        (u =? t) && eqb r' r && (i <? j) && forallb (is_not t) (seq (S i) (j - S i))
    | _, _ => false
    end.

  Lemma is_return_returns i j r : is_return (i, j, r) = true -> returns h i j r.
  Proof.
    simpl. destruct (nth_error h i) as [[t o|]|] eqn:Hi, (nth_error h j) as [[|u r']|] eqn:Hj;
      try easy.
    rewrite !andb_true_iff, Nat.eqb_eq, eqb_true_iff, Nat.ltb_lt, forallb_forall.
    intros [[[-> ->] ?] Hbetween]. exists t, o. repeat split; trivial. intros m e Hm He.
    specialize (Hbetween m). rewrite in_seq, He, negb_true_iff, Nat.eqb_neq in Hbetween. lia.
  Qed.

  Variable returned : list (nat * nat * bool).

  (** Call [i] can be the first of those in [todo], with result [r]. *)
  Definition can_lead (todo : list nat) (i : nat) (r : bool) : bool :=
    forallb (fun '(a, j, r') => if a =? i then eqb r' r else negb (has todo a && (j <? i)))
            returned.

  (** False only if no order of the calls in [todo], starting from [s], will do. *)
  Fixpoint may_explain (fuel : nat) (s : set) (todo : list nat) : bool :=
    match fuel with
    | 0 => true
    | S fuel =>
        forallb (fun '(a, _, _) => negb (has todo a)) returned ||
        existsb (fun i =>
          match nth_error h i with
          | Some (Call _ o) =>
              if can_lead todo i (answer o s)
              then may_explain fuel (effect o s) (remove Nat.eq_dec i todo) else false
          | _ => false
          end) todo
    end.

  Hypothesis Hreturned : forall i j r, In (i, j, r) returned -> returns h i j r.

  Lemma order_is_found fuel : forall l s todo,
    (forall e, In e l ->
       In (call e) todo /\ exists t, nth_error h (call e) = Some (Call t (operation e))) ->
    (forall i j r, returns h i j r -> In i todo -> exists o, In (Entry i o r) l) ->
    NoDup (map call l) -> legal s l ->
    ForallOrdPairs (fun a b => ~ precedes h (call b) (call a)) l ->
    may_explain fuel s todo = true.
  Proof.
    induction fuel as [|fuel IH]; [easy|]. intros [|e l] s todo Hcalls Hall Honce Hlegal Horder;
      apply orb_true_iff; [left | right].
    { apply forallb_forall. intros [[a j] r] H%Hreturned. apply negb_true_iff, not_true_iff_false.
      now intros [? []]%has_In%(Hall _ _ _ H). }
    destruct (Hcalls e (in_eq _ _)) as (Htodo & t & Hcall), Hlegal as [Hresult Hlegal].
    apply NoDup_cons_iff in Honce as [Hfresh Honce]. inversion_clear Horder as [|? ? Hfirst Hrest].
    apply existsb_exists. exists (call e). split; [assumption|]. rewrite Hcall.
    replace (can_lead _ _ _) with true.
    - apply (IH l); trivial.
      + intros b Hb. destruct (Hcalls b (in_cons _ _ _ Hb)). split; [|assumption].
        apply in_in_remove; [|assumption]. intros Heq. rewrite <- Heq in Hfresh.
        now apply Hfresh, (in_map call).
      + intros i j r H [Hi Hother]%in_remove.
        destruct (Hall _ _ _ H Hi) as [o [->|]]; [easy | eauto].
    - symmetry. apply forallb_forall. intros [[a j] r] H%Hreturned.
      destruct (Nat.eqb_spec a (call e)) as [->|Hother].
      + apply eqb_true_iff. destruct (Hall _ _ _ H Htodo) as [o [He|Hin%(in_map call)]]; [|easy].
        now rewrite <- Hresult, He.
      + apply negb_true_iff, not_true_iff_false. rewrite andb_true_iff, has_In, Nat.ltb_lt.
        intros [[o [->|Hin]]%(Hall _ _ _ H) Hj]; [easy|].
        rewrite Forall_forall in Hfirst. apply (Hfirst _ Hin). now exists j, r.
  Qed.
End Search.

Definition no_order_explains (h : history) : bool :=
  let places := seq 0 (length h) in
  let returned := filter (is_return h) (list_prod (list_prod places places) [true; false]) in
  negb (may_explain h returned (length h) [] places).

Lemma refute h : no_order_explains h = true -> ~ linearizable h.
Proof.
  intros Hnone%negb_true_iff [_ [l Hl]]. rewrite order_is_found with (l := l) in Hnone;
    try apply Hl; [easy|..].
  - intros i j r [_ H]%filter_In. now apply is_return_returns.
  - intros e He. split; [|now apply Hl]. apply in_seq. apply (entry_bound h) in He; [lia | easy].
  - intros i j r H _. now apply (all_returned _ _ Hl i j).
Qed.
