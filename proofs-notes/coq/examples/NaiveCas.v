(** Two neighbouring removals without marks: one undoes the other. *)

From HandOverHand Require Import Schedules NaiveCasList MachineFacts.

(** Thread 0 reads that 2 points at 3 and stalls. Thread 1 unlinks 3. Thread 0
    then points 1 at 3, which brings 3 back. *)
Definition schedule : list move :=
  fill [1; 2; 3] ++ begin 0 (Remove 2) 3 ++ whole 1 (Remove 3) ++ finish 0 ++
  whole 1 (Contains 3).

Definition lost_removal : history :=
  filled [1; 2; 3] ++
  [ Call 0 (Remove 2); Call 1 (Remove 3); Return 1 true; Return 0 true;
    Call 1 (Contains 3); Return 1 true ].

Example lost_removal_occurs : history_of naive_cas_list schedule = lost_removal.
Proof. vm_compute. reflexivity. Qed.

Lemma lost_removal_well_formed : well_formed lost_removal.
Proof. rewrite <- lost_removal_occurs. apply histories_well_formed. Qed.
