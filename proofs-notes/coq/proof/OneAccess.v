(** Each step of each model makes at most one access, as a look at each shows. *)

From HandOverHand Require Import MachineFacts.
From HandOverHand Require Import CoarseList FineList OptimisticList LazyList LockFreeList SkipList.

Lemma one_access top rolls :
  Forall one_access_at_a_time
    [coarse_list; fine_list; optimistic_list; lazy_list; lock_free_list; skip_list top rolls].
Proof.
  repeat apply Forall_cons; trivial; intros t o pc m; destruct pc; simpl;
    unfold Coarse.find, Fine.find, Optimistic.find, Skip.after_find; branches; auto.
Qed.
