(** Which nodes of the skip list a search can reach, and which links a step indexes. *)

From Coq Require Import Lia.
From HandOverHand Require Export Towers Method SkipOutline.
From HandOverHand Require Import SkipProof.
Import Skip.

(** The link that a label reads or writes. *)
Definition indexed (pc : label) : option (addr * nat) :=
  match pc with
  | Find _ l n _ | LoadSucc _ _ n l => Some (n, l)
  | CheckNext u _ l | Link u _ _ l => Some (pred_at (route u) l, l)
  | Unlink p _ _ l _ => Some (pred_at p l, l)
  | _ => None
  end.

Section Levels.
  Variables (top : nat) (w : world).

  Section Sound.
    Hypothesis Hsound : sound top w.

    Let Hhead := head_everywhere _ _ _ (nodes_sound _ _ Hsound sentinel) eq_refl.

    Lemma in_level_inside l n : in_level (memory_of w) l n -> n = sentinel \/ l < depth w n.
    Proof.
      induction 1 as [|l p n _ IH Hlink|]; [now left | right | lia].
      apply (increasing _ _ _ (levels_sorted _ _ Hsound l) p n); [|assumption].
      destruct IH as [->|]; [|assumption]. destruct (le_lt_dec l top); [lia|]. simpl in Hlink.
      now rewrite (none_above_top _ _ (bounded _ _ Hsound)) in Hlink.
    Qed.

    Lemma bottom_in_level n : 0 < depth w n -> in_level (memory_of w) 0 n.
    Proof.
      intros Hn. destruct (levels_sorted _ _ Hsound 0) as [Hinc Hgap Hdistinct].
      set (r := rank (heap_of w)) in *.
      enough (H : forall d p, 0 < depth w p -> in_level (memory_of w) 0 p -> r p <= r n < r p + d ->
                              in_level (memory_of w) 0 n).
      { apply (H (S (r n)) sentinel); [lia | constructor | change (r sentinel) with 0; lia]. }
      induction d as [|d IH]; intros p Hp Hreached ?; [lia|].
      destruct (Nat.eq_dec (r p) (r n)) as [<-%Hdistinct|]; trivial.
      destruct (Hgap p n) as (c & Hc & ?); trivial; [lia|]. destruct (Hinc p c); trivial.
      apply (IH c); [assumption | now apply along with p | lia].
    Qed.

    (** So the ghost count says just what a search can reach. *)
    Lemma reachable_inside n : reachable (memory_of w) n <-> 0 < depth w n.
    Proof.
      split; [|right; eauto using bottom_in_level].
      intros [[<-|(? & H & _)]%reaches_first_step|[l [->|]%in_level_inside]]; try lia.
      simpl in H. now rewrite (next_unused _ _ (bounded _ _ Hsound)) in H.
    Qed.
  End Sound.

  Variable past : list world.
  Hypothesis Hwindow : window_of (sound top) (change top) past w.

  Lemma indexed_passed t o c pc n l :
    knows top t o w past c pc -> indexed pc = Some (n, l) -> passed past l n.
  Proof.
    destruct pc; intros H [= <- <-]; simpl in H.
    - apply H.
    - eapply pred_passed, planned_traced; apply H.
    - eapply pred_passed, planned_traced; apply H.
    - exists w. split; [apply (window_now Hwindow)|]. unfold unlinking in H. lia.
    - eapply pred_passed, searched_at; apply H.
  Qed.

  Lemma passed_link l n c : passed past l n -> link_of w l n = Some c -> passed past l c.
  Proof.
    intros (old & Hold & Hn & <-)%(level_hindsight _ _ _ _ _ Hwindow) Hc. exists old.
    destruct (window_past _ _ _ _ Hwindow Hold) as [Hsound _].
    split; [assumption | now apply (increasing _ _ _ (levels_sorted _ _ Hsound l) n)].
  Qed.

  Lemma passed_has_level l n : passed past l n -> has_level top (memory_of w) n l.
  Proof.
    intros (old & Hold & Hn).
    destruct (window_past _ _ _ _ Hwindow Hold) as ([Hnodes [_ _ Hheight] _] & ? & Hfixed & _).
    assert (published (heap_of old) n) by (apply (Hnodes n); lia).
    split; [now apply (published_stable (heap_of old))|].
    destruct (Nat.eqb_spec n sentinel) as [Hhead%(Hnodes n)|?%Hheight]; simpl; rewrite ?Hfixed;
      trivial; lia.
  Qed.
End Levels.

Lemma skip_stays_within_towers top dice : stays_within_towers top (skip_list top dice).
Proof.
  intros schedule t o pc s Ht.
  destruct (outline_step (skip_outline top dice) s t o pc (run_arises _ _) Ht)
    as (w & past & c & -> & _ & Hwindow & Hknows & _).
  pose proof (fun n l => indexed_passed _ _ _ Hwindow _ _ _ _ n l Hknows) as Hpassed.
  pose proof (passed_link _ _ _ Hwindow). pose proof (passed_has_level _ _ _ Hwindow).
  clear Ht Hknows. destruct pc; try specialize (Hpassed _ _ eq_refl); simpl; unfold after_find;
    branches; repeat apply Forall_cons; simpl; unfold listed; branches; eauto 6.
Qed.
