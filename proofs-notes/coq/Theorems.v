(** What is proved.

    Nothing bounds the threads, calls or keys. The statements use only the definitions
    under model/, and in the last part the schedules under examples/. [make] prints the
    assumptions of every [Theorem] here, and fails if there are any. *)

From HandOverHand Require Import Linearizability Machine Writes Epochs Towers Reuse Opaque Progress.
From HandOverHand Require Import CoarseList FineList OptimisticList LazyList LockFreeList SkipList.
From HandOverHand Require Import NaiveCasList BrokenLists Races.
From HandOverHand Require CoarseProof FineProof OptimisticProof LazyProof LockFreeProof SkipProof.
From HandOverHand Require CoarseFreeing WindowFreeing MarkedFreeing SkipFreeing SkipReach.
From HandOverHand Require ReuseProof OpaqueModels LockFreeProgress LazyProgress Lookups.
From HandOverHand Require OneAccess Refute NaiveCas Retiring Alone Aba Stalling.

Definition six_sets (top : nat) (rolls : nat -> nat) : list algorithm :=
  [coarse_list; fine_list; optimistic_list; lazy_list; lock_free_list; skip_list top rolls].

(** * All six sets are linearizable *)

Theorem coarse_list_linearizable :
  forall schedule, linearizable (history_of coarse_list schedule).
Proof. exact (Method.outline_linearizable CoarseProof.coarse_outline). Qed.

Theorem fine_list_linearizable :
  forall schedule, linearizable (history_of fine_list schedule).
Proof. exact (Method.outline_linearizable FineProof.fine_outline). Qed.

Theorem optimistic_list_linearizable :
  forall schedule, linearizable (history_of optimistic_list schedule).
Proof. exact (Method.outline_linearizable OptimisticProof.optimistic_outline). Qed.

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
  forall top rolls, Forall one_access_at_a_time (six_sets top rolls).
Proof. exact OneAccess.one_access. Qed.

(** * They free safely: the coarse list at once, and the others under ideal epochs *)

Theorem coarse_list_frees_safely : frees_safely coarse_list.
Proof. exact CoarseFreeing.coarse_frees_safely. Qed.

Theorem fine_list_frees_safely : frees_safely fine_list.
Proof. exact WindowFreeing.fine_frees_safely. Qed.

Theorem optimistic_list_frees_safely : frees_safely optimistic_list.
Proof. exact WindowFreeing.optimistic_frees_safely. Qed.

Theorem lazy_list_frees_safely : frees_safely lazy_list.
Proof. exact MarkedFreeing.lazy_frees_safely. Qed.

Theorem lock_free_list_frees_safely : frees_safely lock_free_list.
Proof. exact MarkedFreeing.lock_free_frees_safely. Qed.

Theorem skip_list_frees_safely : forall top rolls, frees_safely (skip_list top rolls).
Proof. exact SkipFreeing.skip_frees_safely. Qed.

Theorem skip_list_stays_within_towers :
  forall top rolls, stays_within_towers top (skip_list top rolls).
Proof. exact SkipReach.skip_stays_within_towers. Qed.

(** * So they are linearizable when nodes are really freed, and addresses reused *)

(** Without the first hypothesis this is false: [opacity_is_needed], below. *)
Theorem reuse_is_harmless :
  forall A, addresses_are_opaque A -> frees_safely A ->
  forall address schedule, exists plain, history_reusing address A schedule = history_of A plain.
Proof. exact ReuseProof.reuse_harmless. Qed.

(** This statement mentions neither opacity nor safe freeing. To trust it, one need not
    read Opaque.v or Epochs.v. *)
Theorem six_sets_linearizable_with_reuse :
  forall top rolls A, In A (six_sets top rolls) ->
  forall address schedule, linearizable (history_reusing address A schedule).
Proof.
  intros top rolls A HA address schedule.
  enough (addresses_are_opaque A /\ frees_safely A /\ forall s, linearizable (history_of A s))
    as (Hopaque & Hsafe & H).
  { now destruct (reuse_is_harmless A Hopaque Hsafe address schedule) as [plain ->]. }
  revert A HA. apply Forall_forall. repeat apply Forall_cons;
    auto using OpaqueModels.coarse_opaque, OpaqueModels.fine_opaque, OpaqueModels.optimistic_opaque,
      OpaqueModels.lazy_opaque, (proj1 OpaqueModels.lock_free_opaque), OpaqueModels.skip_opaque,
      coarse_list_frees_safely, fine_list_frees_safely, optimistic_list_frees_safely,
      lazy_list_frees_safely, lock_free_list_frees_safely, skip_list_frees_safely,
      coarse_list_linearizable, fine_list_linearizable, optimistic_list_linearizable,
      lazy_list_linearizable, lock_free_list_linearizable, skip_list_linearizable.
Qed.

(** * Progress *)

Theorem lock_free_list_is_lock_free : lock_free lock_free_list.
Proof. exact LockFreeProgress.lock_free_progress. Qed.

Theorem lazy_list_is_deadlock_free : deadlock_free lazy_list.
Proof. exact LazyProgress.lazy_progress. Qed.

Theorem lazy_list_lookups_are_wait_free : lookups_wait_free lazy_list.
Proof. exact Lookups.lazy_lookups. Qed.

Theorem lock_free_list_lookups_are_wait_free : lookups_wait_free lock_free_list.
Proof. exact Lookups.lock_free_lookups. Qed.

(** * The lazy and lock-free lists change nodes only by link, mark and unlink *)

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

(** * The same definitions reject broken lists. Each has its twins under examples/. *)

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
Proof. exact Retiring.free_at_once_is_unsafe. Qed.

(** It takes a second thread. *)
Theorem free_at_once_is_safe_alone :
  forall t schedule, Forall (fun mv => mover mv = t) schedule ->
  memory_safe (run free_at_once_list schedule).
Proof. exact Alone.safe_alone. Qed.

(** The lock-free list, if it frees at once, is linearizable if nothing is ever reclaimed.
    But the moves of [Aba.aba] fail if two nodes get one address, whatever [junk] the
    freed node holds, and the same moves are linearizable if each gets a fresh one. *)
Theorem freeing_at_once_allows_aba :
  addresses_are_opaque aba_list /\
  (forall schedule, linearizable (history_of aba_list schedule)) /\
  forall junk,
    ~ linearizable (history_reusing Aba.twice aba_list (Aba.aba junk)) /\
    linearizable (history_reusing Aba.fresh aba_list (Aba.aba junk)).
Proof.
  split; [apply OpaqueModels.lock_free_opaque|].
  split; [exact Aba.linearizable_if_never_reclaimed|]. intros junk.
  split; [apply Aba.aba_not_linearizable | apply Aba.aba_twin_with_fresh_addresses].
Qed.

Theorem opacity_is_needed :
  exists A address schedule,
    frees_safely A /\ forall plain, history_reusing address A schedule <> history_of A plain.
Proof. exact Aba.peeking_has_a_new_history. Qed.

Theorem lock_order_deadlocks : ~ deadlock_free lock_order_list.
Proof. exact Stalling.lock_order_deadlocks. Qed.

Theorem lazy_list_is_not_lock_free : ~ lock_free lazy_list.
Proof. exact Stalling.lazy_blocks. Qed.

Theorem optimistic_list_lookups_are_not_wait_free : ~ lookups_wait_free optimistic_list.
Proof. exact Stalling.optimistic_lookups_block. Qed.
