(** When nodes are freed, and a broken set for each clause of [memory_safe].

    Each broken set is a proved one with one [patched] place, so the proved one is its twin. *)

From HandOverHand Require Import Races Towers SafetyCheck CoarseList FineList LazyList.

Definition log_of (A : algorithm) (schedule : list move) := log (run A schedule).

(** For a run in which thread 0 has returned and only thread 1 may be pinned. *)
Ltac no_pin_protects :=
  right; split; [vm_compute; auto|]; intros [|[|t]] recent; vm_compute; now intros [= <-].

(** * The proved sets do free their nodes *)

(** Thread 1 has met node 1 under its pin when that is retired, and so keeps it
    until it returns. *)
Definition reader_delays_the_free (A : algorithm) (steps_to_node : nat) : Prop :=
  let standing := fill [1] ++ begin 1 (Contains 1) steps_to_node ++ whole 0 (Remove 1) in
  retired (log_of A standing) = [1] /\ may_use (run A standing) 1 1 /\
  freed (log_of A (standing ++ finish 1)) 1.

Example readers_delay_frees :
  reader_delays_the_free fine_list 6 /\ reader_delays_the_free optimistic_list 1 /\
  reader_delays_the_free lazy_list 1 /\ reader_delays_the_free lock_free_list 1 /\
  reader_delays_the_free (skip_list 1 (fun _ => 1)) 1.
Proof.
  repeat match goal with |- _ /\ _ => split end; (split; [now vm_compute|]);
    (split; [eapply under_its_pin; [now vm_compute | vm_compute; auto..] | no_pin_protects]).
Qed.

(** Thread 1 has walked over node 1 and unlocked, and has not returned, when 1 is freed. *)
Example coarse_frees_at_once :
  let s := run coarse_list (fill [1] ++ begin 1 (Contains 2) 4 ++ whole 0 (Remove 1)) in
  freed_at_once (log s) = [1] /\ running s 1 <> None /\ In 1 (met_by 1 (log s)).
Proof. vm_compute. repeat split; auto; easy. Qed.

(** * free-at-once *)

Lemma lookup_holds_a_freed_node :
  let s := run free_at_once_list (schedule_of free_at_once) in may_use s 1 1 /\ freed (log s) 1.
Proof. split; [eapply in_a_local; [now vm_compute|] | left]; vm_compute; auto. Qed.

Lemma free_at_once_is_unsafe : ~ frees_safely free_at_once_list.
Proof.
  intros H. destruct lookup_holds_a_freed_node as [Hused Hfreed].
  exact (proj2 (no_dangling_reference _ (H _) _ _ Hused) Hfreed).
Qed.

(** The same moves are safe if the node is retired. *)
Example free_at_once_twin :
  safe_throughout (unlocked_lookups retire) (schedule_of free_at_once ++ steps 0 1 ++ steps 1 4).
Proof. apply (all_pass_safe [0; 1]). now vm_compute. Qed.

(** * Retiring too early *)

Section Lazy.
  Import Lazy.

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
    let s := run early_list (just_marked ++ begin 1 (Contains 1) 1 ++ finish 0) in
    may_use s 1 1 /\ freed (log s) 1.
  Proof. split; [eapply in_a_local; [now vm_compute | now left] | no_pin_protects]. Qed.
End Lazy.

(** * A thread's own use after free *)

(** The coarse list, but a removal looks at the key of the node that it has just freed. *)
Definition nosy_list : algorithm :=
  patched coarse_list (fun o pc =>
    match pc with
    | Window.Dispose held c =>
        Some (free c ;; compare_key (Some c) 0 ;; goto (Window.Unlock held (Finish true)))
    | _ => None
    end).

Example nosy_frees_unsafely : ~ frees_safely nosy_list.
Proof.
  intros H. specialize (H (fill [1] ++ begin 0 (Remove 1) 4)).
  destruct (no_use_after_free _ H 0 (Remove 1) (Window.Dispose [sentinel] 1)) as (_ & Hlook & _);
    [now vm_compute|].
  apply (Hlook 1); [now left | right; now left].
Qed.

(** * The skip list, with two levels *)

Section Skip.
  Import Skip.

  Let tall := skip_list 1 (fun _ => 1).

  Definition head_freeing_list : algorithm :=
    patched tall (fun _ pc =>
      match pc with
      | Retire held n => Some (free sentinel ;; goto (UnlockAndFinish (held ++ [n])))
      | _ => None
      end).

  Example head_freeing_is_unsafe : ~ frees_safely head_freeing_list.
  Proof.
    intros H. apply (disposed_unreachable _ (H (fill [1] ++ whole 0 (Remove 1))) sentinel).
    - vm_compute. auto.
    - left. constructor.
  Qed.

  (** A removal retires its node when that has left every level but the last. *)
  Definition early_skip_list : algorithm :=
    patched tall (fun _ pc =>
      match pc with
      | LoadSucc p held n 0 =>
          Some (succ <- read_level n 0 ;; retire n ;; goto (Unlink p held n 0 succ))
      | Retire held n => Some (goto (UnlockAndFinish (held ++ [n])))
      | _ => None
      end).

  Example early_skip_is_unsafe : ~ frees_safely early_skip_list.
  Proof.
    intros H. apply (disposed_unreachable _ (H (fill [1] ++ begin 0 (Remove 1) 14)) 1).
    - vm_compute. auto.
    - right. exists 0. apply along with sentinel; [constructor | now vm_compute].
  Qed.

  (** A removal unlinks the lowest level, and no other. *)
  Definition lowest_only_list : algorithm :=
    patched tall (fun _ pc =>
      match pc with
      | Mark u held n => Some (write_mark n ;; goto (LoadSucc (route u) held n 0))
      | _ => None
      end).

  Example lowest_only_is_unsafe : ~ frees_safely lowest_only_list.
  Proof.
    intros H. apply (disposed_unreachable _ (H (fill [1] ++ whole 0 (Remove 1))) 1).
    - vm_compute. auto.
    - right. exists 1. apply along with sentinel; [constructor | now vm_compute].
  Qed.

  (** An insert makes a tower one level lower than the one that it links. *)
  Definition short_tower_list : algorithm :=
    patched tall (fun o pc =>
      match pc with
      | Create u held =>
          Some (n <- new_tower (key_of o) (levels u - 1) (succ_at (route u)) ;;
                goto (Link u held n 0))
      | _ => None
      end).

  Example short_tower_is_overrun : ~ stays_within_towers 1 short_tower_list.
  Proof.
    intros H. specialize (H (fill [1] ++ begin 0 (Contains 2) 1) 0 (Contains 2) (Find 1 1 1 [])).
    vm_compute in H. apply Forall_inv, Forall_inv in H as [_ H]; [|reflexivity].
    now apply Nat.lt_irrefl in H.
  Qed.
End Skip.
