(** Runs in which nobody returns, each with a twin in which they do. *)

From Coq Require Import Lia.
From HandOverHand Require Import Races Spinning LazyList.
Import Window.

(** Neither thread is still in its call. *)
Definition both_return (A : algorithm) (schedule : list move) : Prop :=
  running (run A schedule) 0 = None /\ running (run A schedule) 1 = None.

(** * lock-order *)

Lemma lock_order_deadlocks : ~ deadlock_free lock_order_list.
Proof.
  apply (refute_deadlock_free lock_order_list (schedule_of lock_order) eq_refl
           (Remove 2) [Search (Optimistic.LockCurr 0 1)]
           (Insert 1) [Search (Optimistic.LockCurr 0 1)]);
    by_running.
Qed.

(** The order of the locks is all that differs from [slide_list]. *)
Example lock_order_twin :
  let schedule := schedule_of lock_order ++ finish 0 ++ finish 1 in
  ~ both_return lock_order_list schedule /\ both_return slide_list schedule.
Proof. now vm_compute. Qed.

(** * A thread stops with a lock *)

Definition holder_stops (o : op) : list move := begin 0 (Insert 1) 2 ++ begin 1 o 1.

Lemma lazy_blocks : ~ lock_free lazy_list.
Proof.
  apply (refute_lock_free lazy_list (holder_stops (Insert 2)) eq_refl
           (Insert 2) [Lazy.LockPred 0 None]).
  by_running.
Qed.

(** It is the stopping that does it. *)
Example lazy_blocks_twin : both_return lazy_list (holder_stops (Insert 2) ++ finish 0 ++ finish 1).
Proof. now vm_compute. Qed.

Lemma optimistic_lookups_block : ~ lookups_wait_free optimistic_list.
Proof.
  apply (refute_wait_free optimistic_list (holder_stops (Contains 2)) 2
           [Search (Optimistic.LockPred 0 None)]).
  by_running.
Qed.

(** It is the lookup's lock that does it. *)
Example lookup_twin :
  running (run (unlocked_lookups retire) (holder_stops (Contains 2) ++ finish 1)) 1 = None.
Proof. now vm_compute. Qed.

(** * A retry that does not help *)

(** The lock-free list, but a search that meets a marked node just starts again. *)
Definition unhelpful_list : algorithm :=
  patched lock_free_list (fun _ pc =>
    match pc with LockFree.Help why _ _ _ => Some (goto (LockFree.Find why)) | _ => None end).

Definition marker_stops : list move := fill [1] ++ begin 0 (Remove 1) 4 ++ begin 1 (Insert 2) 0.

Example unhelpful_is_not_lock_free : ~ lock_free unhelpful_list.
Proof.
  pose (why := LockFree.Locate).
  apply (refute_lock_free unhelpful_list marker_stops eq_refl (Insert 2)
           [LockFree.Find why; LockFree.Inspect why 0 1; LockFree.Help why 0 1 None]).
  by_running.
Qed.

Example unhelpful_twin : running (run lock_free_list (marker_stops ++ finish 1)) 1 = None.
Proof. now vm_compute. Qed.

(** * The hypotheses can be met *)

(** Thread 0 inserts 1 and thread 1 removes it, over and over, a step each in turn. *)
Fixpoint busy (i : nat) : move :=
  match i with
  | 0 => Invoke 0 (Insert 1)
  | 1 => Step 0
  | 2 => Invoke 1 (Remove 1)
  | 3 => Step 1
  | S (S (S (S earlier))) => busy earlier
  end.

Example busy_meets_the_hypotheses A :
  among 2 busy /\ fair 2 busy /\ keeps_working A busy /\ in_call A busy 1 0.
Proof.
  assert (Hperiod : forall i j, busy (i * 4 + j) = busy j) by now induction i.
  split; [|split; [|split; [|easy]]].
  - intros i. induction (lt_wf i) as [[|[|[|[|i]]]] _ IH]; simpl; auto 6.
  - intros t i Ht. exists (i * 4 + (1 + t * 2)). rewrite Hperiod. split; [lia|].
    destruct t as [|[|]]; (reflexivity || lia).
  - intros i. exists (S (i * 4 + 0)), 0. split; [lia|]. split; [now rewrite plus_n_Sm, Hperiod|].
    unfold in_call. cbn [at_time]. rewrite Hperiod. simpl.
    destruct (running (at_time _ _ _) 0) eqn:?; [congruence | easy].
Qed.

(** The bound does depend on the keys: this lookup is still walking after six steps. *)
Example a_lookup_walks_past_each_smaller_key :
  position lazy_list (fill [1; 2; 3; 4; 5; 6] ++ begin 1 (Contains 7) 6) 1 =
    Some (Goto (Lazy.Find 6)).
Proof. now vm_compute. Qed.
