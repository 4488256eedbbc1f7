(** Progress: who must return in a run that never ends.

    Waiting for a lock is spinning on it, so a thread that waits still takes steps. *)

From HandOverHand Require Export Machine.

(** The move at each time. *)
Definition endless := nat -> move.

Definition mover (mv : move) : thread := match mv with Invoke t _ | Step t => t end.

(** Any number of threads will do, but not infinitely many: each might take one step. *)
Definition among (threads : nat) (moves : endless) : Prop := forall i, mover (moves i) < threads.

(** No thread stops for good. A step of a thread that is in no call does nothing. *)
Definition fair (threads : nat) (moves : endless) : Prop :=
  forall t i, t < threads -> exists j, i <= j /\ moves j = Step t.

(** How many of the [length] moves from time [i] on are steps of [t]. *)
Fixpoint steps_of (t : thread) (moves : endless) (i length : nat) : nat :=
  match length with
  | 0 => 0
  | S rest => match moves i with Step u => if u =? t then 1 else 0 | _ => 0 end
              + steps_of t moves (S i) rest
  end.

Section Progress.
  Variable A : algorithm.

  Fixpoint at_time (moves : endless) (i : nat) : state A :=
    match i with 0 => run A [] | S j => perform (at_time moves j) (moves j) end.

  Definition in_call (moves : endless) (i : nat) (t : thread) : Prop :=
    running (at_time moves i) t <> None.

  Definition returns_at (moves : endless) (i : nat) (t : thread) : Prop :=
    moves i = Step t /\ exists o r, running (at_time moves i) t = Some (o, Finish r).

  (** Calls go on taking steps for ever. Any of the threads may stop, anywhere. *)
  Definition keeps_working (moves : endless) : Prop :=
    forall i, exists j t, i <= j /\ moves j = Step t /\ in_call moves j t.

  (** If any thread keeps running, some call returns. *)
  Definition lock_free : Prop :=
    forall threads moves, among threads moves -> keeps_working moves ->
    forall i, exists j t, i <= j /\ returns_at moves j t.

  (** If every thread keeps running, some call returns. This rules out livelock too. *)
  Definition deadlock_free : Prop :=
    forall threads moves, among threads moves -> fair threads moves ->
    forall i t, in_call moves i t -> exists j u, i <= j /\ returns_at moves j u.

  (** A lookup returns within a bounded number of its own steps, whatever the others
      do. The bound may depend on the key that it looks for, at most [largest], and on
      nothing else: the set's keys are not bounded. A list can meet this only because
      finitely many natural numbers lie below a key. *)
  Definition lookups_wait_free : Prop :=
    forall largest, exists bound, forall moves i t k ctl length,
      k <= largest -> running (at_time moves i) t = Some (Contains k, ctl) ->
      bound <= steps_of t moves i length ->
      exists j, i <= j < i + length /\ returns_at moves j t.
End Progress.
