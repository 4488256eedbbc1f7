(** Safe freeing under ideal epochs.

    A thread is pinned from each call to its return. A retired node is freed at
    the first moment allowed: when every call that was under way at its
    retirement has returned. Real epochs free later. *)

From HandOverHand Require Export Machine Writes.

(** * Which nodes are freed *)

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

Definition retired := collect (fun _ a => match a with Retires n => [n] | _ => [] end).
Definition freed_at_once := collect (fun _ a => match a with Frees n => [n] | _ => [] end).
Definition disposed := collect (fun _ a => match a with Retires n | Frees n => [n] | _ => [] end).

Definition freed (log : list deed) (n : addr) : Prop :=
  In n (freed_at_once log) \/
  In n (retired log) /\ forall t recent, since_pin t log = Some recent -> ~ In n (retired recent).

(** * Which nodes a search can reach *)

(** In a skip list it starts at any level of the head, and goes along or down. *)
Inductive in_level (m : memory) : nat -> addr -> Prop :=
| at_head l : in_level m l sentinel
| along l p n : in_level m l p -> tower (upper m) l p = Some n -> in_level m l n
| down l n : in_level m (S l) n -> in_level m l n.

Definition reachable (m : memory) (n : addr) : Prop :=
  linked (nodes m) n \/ exists l, in_level m l n.

(** * Which nodes a step uses *)

(** Those that it works on, and those to which it loads or compares a pointer. *)
Definition touches {X} (i : instruction X) (m : memory) : list addr :=
  match i with
  | compare_key p _ => listed p
  | read_next n | read_word n => n :: listed (next (nodes m) n)
  | read_level n l => n :: listed (tower (upper m) l n)
  | swap_next n old _ | swap_mark n old | swap_new n old _ =>
      n :: listed old ++ listed (next (nodes m) n)
  | read_height n | acquire n | release n | retire n | free n | read_mark n | write_next n _
  | write_mark n | write_new n _ _ | write_level n _ _ | read_linked n | write_linked n => [n]
  | pick_height _ | new_tower _ _ _ => []
  end.

(** Each instruction of [c] touches only nodes that have been made, and are
    neither [gone] nor freed by an earlier instruction. *)
Fixpoint avoids {label} (gone : addr -> Prop) (t : thread) (c : code label) (m : memory) : Prop :=
  match c with
  | Then _ => True
  | Do i rest =>
      (forall n, In n (touches i m) -> published (nodes m) n /\ ~ gone n) /\
      avoids (fun n => gone n \/ In (Frees n) (shows i m)) t (rest (reply i m)) (after t i m)
  end.

(** * Which nodes a thread may use between its steps *)

(** The node of an access, and any to which it reads a pointer. *)
Definition nodes_in (a : access) : list addr :=
  match a with
  | Reads n _ (Pointer (Some target) _) => [n; target]
  | Reads n _ _ | Writes n _ _ | Swaps n _ _ | FailsToSwap n _ | Creates n _ _
  | Locks n | WaitsFor n | Unlocks n | Retires n | Frees n => [n]
  | Picks _ => []
  end.

Definition met_by (t : thread) := collect (fun u a => if u =? t then nodes_in a else []).

Fixpoint last_step (t : thread) (log : list deed) : list access :=
  match log with
  | [] => []
  | Does u what :: earlier => if u =? t then what else last_step t earlier
  | (Calls u _ | Returns u _) :: earlier => if u =? t then [] else last_step t earlier
  end.

Variant may_use {A} (s : state A) (t : thread) (n : addr) : Prop :=
(** A local variable points at it. *)
| in_a_local o pc : running s t = Some (o, Goto pc) -> In n (locals A pc) -> may_use s t n
(** It has just loaded a pointer to it, and in Rust has yet to read the key. *)
| just_loaded p f mark :
    In (Reads p f (Pointer (Some n) mark)) (last_step t (log s)) -> may_use s t n
(** In Rust a reference to a node that is left to the epochs lasts as long as the pin. *)
| under_its_pin recent :
    since_pin t (log s) = Some recent -> In n (met_by t recent) -> In n (retired (log s)) ->
    may_use s t n.

(** * The property *)

Record memory_safe {A} (s : state A) : Prop := {
  disposed_once : NoDup (disposed (log s));
  disposed_unreachable : forall n, In n (disposed (log s)) -> ~ reachable (shared s) n;
  no_dangling_reference : forall t n, may_use s t n ->
    published (nodes (shared s)) n /\ ~ freed (log s) n;
  no_use_after_free : forall t o pc, running s t = Some (o, Goto pc) ->
    avoids (freed (log s)) t (code_at A o pc) (shared s)
}.

(** After every schedule, and so at every moment of every run. *)
Definition frees_safely (A : algorithm) : Prop := forall schedule, memory_safe (run A schedule).
