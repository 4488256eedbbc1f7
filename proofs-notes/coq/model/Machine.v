(** Threads that take turns on one shared memory: sequential consistency.

    There is a thread for every natural number, and the schedule decides what
    each one calls and when it moves. *)

From HandOverHand Require Export Linearizability.

(** [f], except that it maps [x] to [v]. *)
Definition update {A} (f : nat -> A) (x : nat) (v : A) : nat -> A :=
  fun y => if y =? x then v else f y.

(** What a call does next. Returning takes a step of its own, so other threads
    can run between a call's last access and its return. *)
Inductive control (label : Type) := Goto (pc : label) | Finish (r : bool).
Arguments Goto {label}.
Arguments Finish {label}.

(** A [label] is a place in the code together with the local variables. *)
Record algorithm := {
  memory : Type;
  label : Type;
  initial : memory;
  start : op -> label;
  step : thread -> op -> label -> memory -> memory * control label
}.

Inductive move := Invoke (t : thread) (o : op) | Step (t : thread).

Record state (A : algorithm) := State {
  shared : memory A;
  running : thread -> option (op * control (label A));
  events : history
}.
Arguments State {A}.
Arguments shared {A}.
Arguments running {A}.
Arguments events {A}.

(** Invoking a busy thread or stepping an idle one does nothing, so every list
    of moves is a schedule. *)
Definition perform {A} (s : state A) (mv : move) : state A :=
  match mv with
  | Invoke t o =>
      match running s t with
      | None =>
          State (shared s) (update (running s) t (Some (o, Goto (start A o))))
                (events s ++ [Call t o])
      | Some _ => s
      end
  | Step t =>
      match running s t with
      | Some (o, Goto pc) =>
          let (m, ctl) := step A t o pc (shared s) in
          State m (update (running s) t (Some (o, ctl))) (events s)
      | Some (_, Finish r) =>
          State (shared s) (update (running s) t None) (events s ++ [Return t r])
      | None => s
      end
  end.

Definition run (A : algorithm) (schedule : list move) : state A :=
  fold_left perform schedule (State (initial A) (fun _ => None) []).

Definition history_of (A : algorithm) (schedule : list move) : history :=
  events (run A schedule).
