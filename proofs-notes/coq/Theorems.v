(** What is proved.

    A schedule is any finite list of moves, so nothing bounds the threads, calls
    or keys. The statements use only the definitions under model/, and in the
    last part the schedules of examples/Races.v. [make] prints the assumptions of
    every [Theorem] here, and fails if there are any. *)

From HandOverHand Require Import Linearizability Machine Writes Epochs.
From HandOverHand Require Import CoarseList FineList OptimisticList LazyList LockFreeList SkipList.
From HandOverHand Require Import NaiveCasList BrokenLists Races.
From HandOverHand Require CoarseProof FineProof OptimisticProof LazyProof LockFreeProof SkipProof.
From HandOverHand Require LazyFreeing LockFreeFreeing OneAccess Refute NaiveCas.

(** * All six sets are linearizable *)

Theorem coarse_list_linearizable :
  forall schedule, linearizable (history_of coarse_list schedule).
Proof. exact CoarseProof.coarse_linearizable. Qed.

Theorem fine_list_linearizable :
  forall schedule, linearizable (history_of fine_list schedule).
Proof. exact FineProof.fine_linearizable. Qed.

Theorem optimistic_list_linearizable :
  forall schedule, linearizable (history_of optimistic_list schedule).
Proof. exact OptimisticProof.optimistic_linearizable. Qed.

Theorem lazy_list_linearizable :
  forall schedule, linearizable (history_of lazy_list schedule).
Proof. exact (Method.outline_linearizable LazyProof.lazy_outline). Qed.

Theorem lock_free_list_linearizable :
  forall schedule, linearizable (history_of lock_free_list schedule).
Proof. exact (Method.outline_linearizable LockFreeProof.lock_free_outline). Qed.

(** For any number of levels, and whatever heights the inserts pick. *)
Theorem skip_list_linearizable :
  forall top rolls schedule, linearizable (history_of (skip_list top rolls) schedule).
Proof. exact (fun top rolls => Method.outline_linearizable (SkipProof.skip_outline top rolls)). Qed.

(** A schedule can put other threads between any two accesses. *)
Theorem steps_are_single_accesses :
  forall top rolls, Forall one_access_at_a_time
    [coarse_list; fine_list; optimistic_list; lazy_list; lock_free_list; skip_list top rolls].
Proof. exact OneAccess.one_access. Qed.

(** * The lazy and lock-free lists free safely under ideal epochs *)

Theorem lazy_list_frees_safely : frees_safely lazy_list.
Proof. exact LazyFreeing.lazy_frees_safely. Qed.

Theorem lock_free_list_frees_safely : frees_safely lock_free_list.
Proof. exact LockFreeFreeing.lock_free_frees_safely. Qed.

(** * They keep the invariant, and change nodes only by link, mark and unlink *)

Theorem lazy_list_writes :
  forall schedule mv,
    let before := nodes (shared (run lazy_list schedule)) in
    let after := nodes (shared (perform (run lazy_list schedule) mv)) in
    invariant before /\ (after = before \/ write before after).
Proof. exact (MarkedLists.outline_writes _ _ _ LazyProof.lazy_outline). Qed.

Theorem lock_free_list_writes :
  forall schedule mv,
    let before := nodes (shared (run lock_free_list schedule)) in
    let after := nodes (shared (perform (run lock_free_list schedule) mv)) in
    invariant before /\ (after = before \/ write before after).
Proof. exact (MarkedLists.outline_writes _ _ _ LockFreeProof.lock_free_outline). Qed.

(** * The same definitions reject broken lists *)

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
Proof. split; [exact NaiveCas.lost_removal_well_formed | now apply Refute.refute]. Qed.

(** These two races end with the wrong contents. A history has only results, so
    a lookup follows. *)
Theorem single_lock_remove_not_linearizable :
  ~ linearizable (history_of single_lock_list
                    (schedule_of single_lock_remove ++ whole 0 (Contains 3))).
Proof. apply Refute.refute. now vm_compute. Qed.

Theorem skip_reachability_not_linearizable :
  ~ linearizable (history_of skip_reachability_list
                    (schedule_of skip_reachability ++ whole 0 (Contains 2))).
Proof. apply Refute.refute. now vm_compute. Qed.

Theorem half_linked_not_linearizable :
  ~ linearizable (history_of half_linked_list (schedule_of half_linked)).
Proof. apply Refute.refute. now vm_compute. Qed.

Theorem free_at_once_frees_unsafely : ~ frees_safely free_at_once_list.
Proof.
  intros H. destruct lookup_holds_a_freed_node as [Hused Hfreed].
  exact (no_use_after_free _ H _ _ _ Hused Hfreed).
Qed.
