(** When ideal epochs free a node, and a broken list for each clause of [frees_safely]. *)

From HandOverHand Require Import Schedules Epochs LazyList BrokenLists.
Import Lazy.

Definition log_of (A : algorithm) (schedule : list move) := log (run A schedule).

(** For a run in which thread 0 has returned and only thread 1 may be pinned. *)
Ltac no_pin_protects :=
  right; split; [vm_compute; auto|]; intros [|[|t]] recent; vm_compute; now intros [= <-].

(** Thread 1 stands on node 1 when it is retired, and so keeps it until it returns. *)
Example reader_delays_the_free :
  let standing := fill [1] ++ begin 1 (Contains 1) 1 ++ whole 0 (Remove 1) in
  retired (log_of lazy_list standing) = [1] /\
  ~ freed (log_of lazy_list standing) 1 /\
  freed (log_of lazy_list (standing ++ finish 1)) 1.
Proof.
  split; [now vm_compute|]. split; [|no_pin_protects].
  intros [H|[_ H]]; [now vm_compute in H|]. eapply (H 1); [now vm_compute | vm_compute; auto].
Qed.

(** The lazy list, but a removal also retires its node just after marking it. *)
Definition hasty_list : algorithm :=
  patched lazy_list (fun _ pc =>
    match pc with
    | Mark pred c => Some (write_mark c ;; retire c ;; goto (LoadSucc pred c))
    | _ => None
    end).

Definition just_marked : list move := fill [1] ++ begin 0 (Remove 1) 7.

Example hasty_retires_a_linked_node :
  retired (log_of hasty_list just_marked) = [1] /\
  linked (nodes (shared (run hasty_list just_marked))) 1.
Proof. split; [|apply reaches_next with sentinel; [constructor|]]; now vm_compute. Qed.

Example hasty_retires_twice : retired (log_of hasty_list (just_marked ++ finish 0)) = [1; 1].
Proof. now vm_compute. Qed.

(** The same, without the second retirement. *)
Definition early_list : algorithm :=
  patched hasty_list (fun _ pc =>
    match pc with Retire pred c => Some (goto (UnlockCurr pred c (Some true))) | _ => None end).

(** Thread 1 pins after the retirement, so it protects nothing, and still finds the node. *)
Example early_reader_uses_a_freed_node :
  let past := log_of early_list (just_marked ++ begin 1 (Contains 1) 1 ++ finish 0) in
  may_use past 1 1 /\ freed past 1.
Proof. split; [eexists; split; [now vm_compute | vm_compute; auto] | no_pin_protects]. Qed.
