(** What is proved.

    These statements use only the definitions under model/. A schedule is any
    finite list of moves, so nothing bounds the threads, calls or keys. [make]
    prints the assumptions of every [Theorem] here, and fails if there are any. *)

From HandOverHand Require Import Linearizability Machine Writes.
From HandOverHand Require Import LazyList LockFreeList NaiveCasList.
From HandOverHand Require Method LazyProof LockFreeProof NaiveCas.

(** * Both lists are linearizable *)

Theorem lazy_list_linearizable :
  forall schedule, linearizable (history_of lazy_list schedule).
Proof. exact (Method.outline_linearizable _ _ _ _ LazyProof.lazy_outline). Qed.

Theorem lock_free_list_linearizable :
  forall schedule, linearizable (history_of lock_free_list schedule).
Proof. exact (Method.outline_linearizable _ _ _ _ LockFreeProof.lock_free_outline). Qed.

(** * Both keep the invariant, and change nodes only by link, mark and unlink *)

Theorem lazy_list_writes :
  forall schedule mv,
    let before := Lazy.nodes (shared (run lazy_list schedule)) in
    let after := Lazy.nodes (shared (perform (run lazy_list schedule) mv)) in
    invariant before /\ (after = before \/ write before after).
Proof. exact (Method.outline_writes _ _ _ _ LazyProof.lazy_outline). Qed.

Theorem lock_free_list_writes :
  forall schedule mv,
    let before := shared (run lock_free_list schedule) in
    let after := shared (perform (run lock_free_list schedule) mv) in
    invariant before /\ (after = before \/ write before after).
Proof. exact (Method.outline_writes _ _ _ _ LockFreeProof.lock_free_outline). Qed.

(** * The same definition rejects a list that removes without marking *)

Definition naive_cas_history : history :=
  [ Call 0 (Insert 1); Return 0 true;
    Call 0 (Insert 2); Return 0 true;
    Call 0 (Insert 3); Return 0 true;
    Call 0 (Remove 2); Call 1 (Remove 3); Return 1 true; Return 0 true;
    Call 1 (Contains 3); Return 1 true ].

Theorem naive_cas_history_occurs :
  exists schedule, history_of naive_cas_list schedule = naive_cas_history.
Proof. exact (ex_intro _ _ NaiveCas.lost_removal_occurs). Qed.

Theorem naive_cas_history_not_linearizable :
  well_formed naive_cas_history /\ ~ linearizable naive_cas_history.
Proof. exact (conj NaiveCas.lost_removal_well_formed NaiveCas.lost_removal_not_linearizable). Qed.
