(** Threads that take turns on one shared memory: sequential consistency.

    There is a thread for every natural number, and the schedule decides what
    each one calls and when it moves. *)

From HandOverHand Require Export Memory.

(** * One step *)

(** What a call does next. Returning takes a step of its own, so other threads
    can run between a call's last access and its return. *)
Inductive control (label : Type) := Goto (pc : label) | Finish (r : bool).
Arguments Goto {label}.
Arguments Finish {label}.

(** A step runs some instructions at once. It has no other way to reach memory,
    so its [accesses] are all that it does. *)
Inductive code (label : Type) :=
| Then (ctl : control label)
| Do {X : Set} (i : instruction X) (rest : X -> code label).
Arguments Then {label}.
Arguments Do {label X}.

Notation "x <- i ;; rest" := (Do i (fun x => rest))
  (at level 61, i at next level, right associativity).
Notation "i ;; rest" := (Do i (fun _ => rest)) (at level 61, right associativity).
Notation goto pc := (Then (Goto pc)).

(** Take [n]'s lock and go to [next], or else stay at [pc]. *)
Definition lock {label} (n : addr) (pc next : label) : code label :=
  taken <- acquire n ;; goto (if taken then next else pc).

Fixpoint execute {label} (t : thread) (c : code label) (m : memory) : memory * control label :=
  match c with
  | Then ctl => (m, ctl)
  | Do i rest => execute t (rest (reply i m)) (after t i m)
  end.

Fixpoint accesses {label} (t : thread) (c : code label) (m : memory) : list access :=
  match c with
  | Then _ => []
  | Do i rest => shows i m ++ accesses t (rest (reply i m)) (after t i m)
  end.

(** A [label] is a place in the code together with the local variables, and
    [locals] lists the nodes that those point at. *)
Record algorithm := {
  label : Type;
  locals : label -> list addr;
  initial : memory;
  start : op -> label;
  code_at : op -> label -> code label
}.

(** No step hides two accesses from the other threads. Making a node is private. *)
Definition one_access_at_a_time (A : algorithm) : Prop :=
  let is_shared a := match a with Creates _ _ _ => false | _ => true end in
  forall t o pc m, length (filter is_shared (accesses t (code_at A o pc) m)) <= 1.

(** * Runs *)

Inductive move := Invoke (t : thread) (o : op) | Step (t : thread).

Inductive deed :=
| Calls (t : thread) (o : op)
| Does (t : thread) (what : list access)
| Returns (t : thread) (r : bool).

Record state (A : algorithm) := State {
  shared : memory;
  running : thread -> option (op * control (label A));
  events : history;
  (** All that has happened, newest first. *)
  log : list deed
}.
Arguments State {A}.
Arguments shared {A}.
Arguments running {A}.
Arguments events {A}.
Arguments log {A}.

(** Invoking a busy thread or stepping an idle one does nothing, so every list
    of moves is a schedule. *)
Definition perform {A} (s : state A) (mv : move) : state A :=
  match mv with
  | Invoke t o =>
      match running s t with
      | None =>
          State (shared s) (update (running s) t (Some (o, Goto (start A o))))
                (events s ++ [Call t o]) (Calls t o :: log s)
      | Some _ => s
      end
  | Step t =>
      match running s t with
      | Some (o, Goto pc) =>
          let (m, ctl) := execute t (code_at A o pc) (shared s) in
          State m (update (running s) t (Some (o, ctl)))
                (events s) (Does t (accesses t (code_at A o pc) (shared s)) :: log s)
      | Some (_, Finish r) =>
          State (shared s) (update (running s) t None)
                (events s ++ [Return t r]) (Returns t r :: log s)
      | None => s
      end
  end.

Definition run (A : algorithm) (schedule : list move) : state A :=
  fold_left perform schedule (State (initial A) (fun _ => None) [] []).

Definition history_of (A : algorithm) (schedule : list move) : history :=
  events (run A schedule).
