(** What a search without locks knows.

    The node that it stands on may have left the list long ago. Still, at some
    moment during the call that node was linked and looked exactly as it looks
    now. So every load is a true statement about some heap of the call's past. *)

From Coq Require Import Lia.
From HandOverHand Require Export Invariant Moments.

Notation window := (window_of invariant write).
Notation witnessed := (witnessed_by member).

Lemma window_invariant past h : window past h -> invariant h.
Proof. induction 1; eauto using write_invariant. Qed.

Lemma window_past past h old : window past h -> In old past -> invariant old /\ evolves old h.
Proof.
  induction 1 as [h Hinv|past h h' Hwindow IH Hwrite].
  - intros [<-|[]]. auto using evolves_refl.
  - intros [<-|[? ?]%IH].
    + eauto using evolves_refl, write_invariant, window_invariant.
    + eauto using evolves_trans, write_evolves.
Qed.

Lemma hindsight past h old n :
  window past h -> In old past -> linked old n ->
  exists moment, In moment past /\ linked moment n /\
                 next moment n = next h n /\ marked moment n = marked h n.
Proof.
  intros Hwindow Hold Hn. induction Hwindow as [h _|past h h' Hwindow IH Hwrite].
  { destruct Hold as [<-|[]]. exists h. simpl. auto. }
  destruct Hold as [<-|Hold]; [exists h'; simpl; auto|].
  assert (Hpublished : published h n).
  { destruct (window_past _ _ _ Hwindow Hold) as [Hinv [Hsize _ _]].
    apply (linked_published _ Hinv) in Hn. arith. }
  destruct (marked h n) eqn:Hmarked.
  - (* Marked, hence frozen: the moment that served before still serves. *)
    destruct (mark_freezes _ _ (write_evolves _ _ Hwrite) n Hpublished Hmarked) as [-> ->].
    destruct (IH Hold) as (moment & ? & ?). exists moment. simpl. auto.
  - (* Unmarked, hence still linked after this write: take the present. *)
    exists h'. repeat split; [now left|].
    apply (write_keeps_linked h); eauto using window_invariant.
Qed.

(** * Searching for a key *)

(** At some moment a linked node below [k] pointed at [curr]. This is the loop
    invariant of every search in both lists. *)
Definition arrived (past : list heap) (k : nat) (curr : ptr) : Prop :=
  exists moment pred,
    In moment past /\ linked moment pred /\ below moment pred k /\ next moment pred = curr.

(** At some moment [n] was linked and below [k], so a search for [k] may read on
    from it. *)
Definition passed (past : list heap) (k : nat) (n : addr) : Prop :=
  exists moment, In moment past /\ linked moment n /\ below moment n k.

Lemma arrived_stable past past' k p : incl past past' -> arrived past k p -> arrived past' k p.
Proof. intros Hincl (moment & pred & ? & ?). exists moment, pred. auto. Qed.

Lemma passed_stable past past' k n : incl past past' -> passed past k n -> passed past' k n.
Proof. intros Hincl (moment & ? & ?). exists moment. auto. Qed.

Section Search.
  Variables (past : list heap) (h : heap) (k : nat).
  Hypothesis Hwindow : window past h.

  (** A node of an earlier heap has the same key now. *)
  Lemma key_then_and_now old n :
    In old past -> linked old n -> published old n /\ published h n /\ key h n = key old n.
  Proof.
    intros Hold Hn. destruct (window_past _ _ _ Hwindow Hold) as [Hinv [Hsize Hkey _]].
    apply (linked_published _ Hinv) in Hn. specialize (Hkey n). arith.
  Qed.

  Lemma passed_sentinel : passed past k sentinel.
  Proof.
    exists h. split; [apply (window_now Hwindow)|]. split; [constructor|].
    split; [apply (window_invariant _ _ Hwindow) | now left].
  Qed.

  Lemma passed_below n : passed past k n -> below h n k.
  Proof.
    intros (old & Hold & _ & Hn). apply (below_stable old), Hn. now apply (window_past past).
  Qed.

  Lemma load_next n : passed past k n -> arrived past k (next h n).
  Proof.
    intros (old & Hold & Hn & Hbelow).
    destruct (hindsight _ _ _ _ Hwindow Hold Hn) as (moment & Hmoment & Hlinked & Hnext & _).
    exists moment, n. do 2 (split; [assumption|]). split; [|assumption].
    apply key_then_and_now in Hn, Hlinked; try assumption. arith.
  Qed.

  Lemma arrived_linked c :
    arrived past k (Some c) -> exists old, In old past /\ linked old c /\ c <> sentinel.
  Proof.
    intros (old & pred & Hold & Hpred & Hbelow & Hc). exists old.
    destruct (window_past _ _ _ Hwindow Hold) as [Hinv _].
    repeat split; [assumption | now apply reaches_next with pred |].
    apply (keys_increase _ Hinv) in Hc; arith.
  Qed.

  Lemma arrived_holds c : arrived past k (Some c) -> holds h c (key h c).
  Proof.
    intros (old & Hold & Hc & Hhead)%arrived_linked.
    apply key_then_and_now in Hc; [arith|assumption].
  Qed.

  Lemma arrived_passed c : arrived past k (Some c) -> key h c < k -> passed past k c.
  Proof.
    intros (old & Hold & Hc & _)%arrived_linked Hkey. exists old. do 2 (split; [assumption|]).
    apply key_then_and_now in Hc; [arith|assumption].
  Qed.

  (** The search ran past the place for [k]. *)
  Lemma witness_gap curr : arrived past k curr -> above h curr k -> witnessed past k false.
  Proof.
    intros (old & pred & Hold & Hpred & Hbelow & Hcurr) Habove. exists old.
    split; [assumption|]. enough (~ member old k) by easy.
    apply gap_absent with pred; try assumption; [now apply (window_past past h)|].
    rewrite Hcurr. destruct curr as [c|]; [|exact I].
    pose proof (key_then_and_now old c Hold (reaches_next _ _ _ _ Hpred Hcurr)). arith.
  Qed.

  (** The search found a node with key [k], and loads its mark. *)
  Lemma witness_mark c :
    arrived past k (Some c) -> holds h c k -> witnessed past k (negb (marked h c)).
  Proof.
    intros (old & Hold & Hc & _)%arrived_linked Hkey.
    destruct (hindsight _ _ _ _ Hwindow Hold Hc) as (moment & Hmoment & Hlinked & _ & <-).
    exists moment. split; [assumption|]. rewrite negb_true_iff.
    apply linked_decides; [now apply (window_past past h) | assumption |].
    apply key_then_and_now in Hlinked; [arith|assumption].
  Qed.

  Lemma arrived_lies curr : arrived past k curr -> lies h curr k (place_of h curr k).
  Proof. intros H. apply place_spec. intros c ->. apply arrived_holds in H. arith. Qed.
End Search.
