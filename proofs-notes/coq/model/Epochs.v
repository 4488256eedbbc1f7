(** Safe freeing under ideal epochs.

    A thread is pinned from each call to its return. A retired node is freed at
    the first moment allowed: when every call that was under way at its
    retirement has returned. Real epochs free later. *)

From HandOverHand Require Export Machine Writes.

(** What has happened since [t] pinned; [None] if it is not pinned. *)
Fixpoint since_pin (t : thread) (log : list deed) : option (list deed) :=
  match log with
  | [] => None
  | Calls u _ :: earlier => if u =? t then Some [] else since_pin t earlier
  | Returns u _ :: earlier => if u =? t then None else since_pin t earlier
  | step :: earlier => option_map (cons step) (since_pin t earlier)
  end.

(** The nodes that [pick] finds in the steps of [log]. *)
Definition collect (pick : thread -> access -> list addr) (log : list deed) : list addr :=
  flat_map (fun d => match d with Does t what => flat_map (pick t) what | _ => [] end) log.

Definition retired : list deed -> list addr :=
  collect (fun _ a => match a with Retires n => [n] | _ => [] end).

Definition freed_at_once : list deed -> list addr :=
  collect (fun _ a => match a with Frees n => [n] | _ => [] end).

Definition freed (log : list deed) (n : addr) : Prop :=
  In n (freed_at_once log) \/
  In n (retired log) /\ forall t recent, since_pin t log = Some recent -> ~ In n (retired recent).

(** The node that an access touches, and any to which it reads a pointer. *)
Definition nodes_in (a : access) : list addr :=
  match a with
  | Reads n _ (Pointer (Some target) _) => [n; target]
  | Reads n _ _ | Writes n _ _ | Swaps n _ _ | FailsToSwap n _ | Creates n _ _
  | Locks n | WaitsFor n | Unlocks n | Retires n | Frees n => [n]
  | Picks _ => []
  end.

Definition met_by (t : thread) : list deed -> list addr :=
  collect (fun u a => if u =? t then nodes_in a else []).

(** [t] has met [n] since it pinned. In Rust it has a reference to [n], which it
    may follow at any time until it unpins, to read the key for instance. *)
Definition may_use (log : list deed) (t : thread) (n : addr) : Prop :=
  exists recent, since_pin t log = Some recent /\ In n (met_by t recent).

(** These hold after every schedule, and so at every moment of every run. *)
Record frees_safely (A : algorithm) : Prop := {
  retired_once : forall schedule, NoDup (retired (log (run A schedule)));
  retired_unreachable : forall schedule n,
    In n (retired (log (run A schedule))) -> ~ linked (nodes (shared (run A schedule))) n;
  no_use_after_free : forall schedule t n,
    may_use (log (run A schedule)) t n -> ~ freed (log (run A schedule)) n
}.
