(** The locks that a thread holds: a list without repeats, all of one kind. *)

From Coq Require Import Permutation.
From HandOverHand Require Export Heap.

Definition each_once (P : addr -> Prop) (l : list addr) : Prop :=
  NoDup l /\ forall n, In n l -> P n.

Lemma each_once_nil P : each_once P [].
Proof. split; [constructor | easy]. Qed.

Lemma each_once_cons P n l : each_once P (n :: l) <-> P n /\ ~ In n l /\ each_once P l.
Proof. unfold each_once. rewrite NoDup_cons_iff. simpl. intuition (subst; auto). Qed.

Lemma each_once_weaken (P Q : addr -> Prop) l :
  each_once P l -> (forall n, In n l -> P n -> Q n) -> each_once Q l.
Proof. intros [? ?] ?. split; auto. Qed.

Lemma each_once_middle P l1 n l2 : each_once P (l1 ++ n :: l2) <-> each_once P (n :: l1 ++ l2).
Proof. unfold each_once. now setoid_rewrite (Permutation_middle l1 l2 n). Qed.
