(** Each list that is not linearizable fails for its stated reason alone. With just that
    fault mended, the same moves give a linearizable history. And so does the broken list,
    when the same calls do not overlap. *)

From HandOverHand Require Import Races NaiveCasList NaiveCas CoarseList Refute.
From HandOverHand Require Method CoarseProof.
Import Window.

(** The coarse list has the history, if each call does all its work as it returns. *)
Lemma in_order_of_return h :
  let replay e := match e with Call t o => [Invoke t o] | Return t _ => finish t end in
  history_of coarse_list (flat_map replay h) = h -> linearizable h.
Proof. intros replay <-. apply (Method.outline_linearizable CoarseProof.coarse_outline). Qed.

Definition one_at_a_time : list move -> list move :=
  flat_map (fun mv => match mv with Invoke t o => whole t o | Step _ => [] end).

Definition only_fault (broken mended : algorithm) (schedule : list move) : Prop :=
  ~ linearizable (history_of broken schedule) /\
  linearizable (history_of mended schedule) /\
  linearizable (history_of broken (one_at_a_time schedule)).

Ltac by_running :=
  split; [apply refute | split; apply in_order_of_return]; now vm_compute.

(** The race, run to its end, and then a lookup. *)
Definition then_look (r : race) (k : nat) : list move :=
  schedule_of r ++ finish 1 ++ finish 0 ++ finish 1 ++ whole 0 (Contains k).

(** The swap also checks, in the same step, that [c] still points at [succ]. *)
Definition checked_cas_list : algorithm :=
  patched naive_cas_list (fun o pc =>
    match pc with
    | Naive.Unlink _ c succ =>
        Some (now <- read_next c ;;
              if same_ptr now succ then Naive.step o pc else goto (Naive.Find sentinel))
    | _ => None
    end).

Example naive_cas_twin : only_fault naive_cas_list checked_cas_list NaiveCas.schedule.
Proof. by_running. Qed.

(** A removal locks its own node too. *)
Definition double_lock_list : algorithm :=
  patched single_lock_list (fun _ pc =>
    match pc with
    | LoadSucc [pred] _ c => Some (lock c pc (LoadSucc [c; pred] pred c))
    | _ => None
    end).

Example single_lock_remove_twin :
  only_fault single_lock_list double_lock_list (then_look single_lock_remove 3).
Proof. by_running. Qed.

Example skip_reachability_twin :
  only_fault skip_reachability_list slide_list (then_look skip_reachability 2).
Proof. by_running. Qed.

Example half_linked_twin : only_fault half_linked_list slide_skip_list (then_look half_linked 1).
Proof. by_running. Qed.
