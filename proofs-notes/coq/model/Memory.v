(** Shared memory, and the instructions through which every model uses it.

    An instruction has a [reply], leaves memory as [after] says, and [shows] the
    accesses that lockstep compares with those of the Rust. *)

From HandOverHand Require Export Heap.

(** What a skip list's nodes have besides a key and a mark. [tower l n] is the
    link of node [n] at level [l]. *)
Record towers := Towers {
  height : addr -> nat;
  tower : nat -> addr -> ptr;
  fully_linked : addr -> bool
}.

Record memory := Memory {
  nodes : heap;
  (** Who holds each node's lock. A model can learn only whether anyone does. *)
  owner : addr -> option thread;
  upper : towers;
  (** The random numbers that have yet to be drawn. *)
  dice : nat -> nat
}.

Definition no_towers : towers := Towers (fun _ => 0) (fun _ _ => None) (fun _ => false).

Definition empty_memory : memory := Memory empty_heap (fun _ => None) no_towers (fun _ => 0).

(** [instruction X] replies with an [X]. *)
Inductive instruction : Set -> Set :=
(* Keys and heights never change, so reading one is no access. *)
| compare_key (p : ptr) (k : nat) : instruction place
| read_height (n : addr) : instruction nat

| acquire (n : addr) : instruction bool
| release (n : addr) : instruction unit
| retire (n : addr) : instruction unit
| free (n : addr) : instruction unit

| read_next (n : addr) : instruction ptr
| read_mark (n : addr) : instruction bool
| write_next (n : addr) (p : ptr) : instruction unit
| write_mark (n : addr) : instruction unit
| write_new (pred : addr) (k : nat) (succ : ptr) : instruction unit

(* With [next] and [marked] in one word. A swap expects that word to be [old], unmarked. *)
| read_word (n : addr) : instruction (ptr * bool)
| swap_next (n : addr) (old new : ptr) : instruction bool
| swap_mark (n : addr) (old : ptr) : instruction bool
| swap_new (pred : addr) (old : ptr) (k : nat) : instruction bool

| pick_height (top : nat) : instruction nat
| new_tower (k levels : nat) (links : nat -> ptr) : instruction addr
| read_level (n : addr) (level : nat) : instruction ptr
| write_level (n : addr) (level : nat) (p : ptr) : instruction unit
| read_linked (n : addr) : instruction bool
| write_linked (n : addr) : instruction unit.

Definition expects (h : heap) (n : addr) (p : ptr) : bool :=
  same_ptr (next h n) p && negb (marked h n).

Definition reply {X} (i : instruction X) (m : memory) : X :=
  match i with
  | compare_key p k => place_of (nodes m) p k
  | read_height n => height (upper m) n
  | acquire n => if owner m n then false else true
  | read_next n => next (nodes m) n
  | read_mark n => marked (nodes m) n
  | read_word n => (next (nodes m) n, marked (nodes m) n)
  | swap_next n old _ | swap_mark n old | swap_new n old _ => expects (nodes m) n old
  | pick_height top => S (min (dice m 0) top)
  | new_tower _ _ _ => size (nodes m)
  | read_level n level => tower (upper m) level n
  | read_linked n => fully_linked (upper m) n
  | _ => tt
  end.

(** * Writes *)

Definition with_nodes (m : memory) (h : heap) := Memory h (owner m) (upper m) (dice m).

Definition with_owner (m : memory) (n : addr) (t : option thread) :=
  Memory (nodes m) (update (owner m) n t) (upper m) (dice m).

Definition with_towers (m : memory) (ts : towers) := Memory (nodes m) (owner m) ts (dice m).

(** A node that nothing points at yet. Its flags are false, as at every unused address. *)
Definition add_node (h : heap) (k : nat) : heap :=
  Heap (S (size h)) (update (key h) (size h) k) (next h) (marked h).

Definition add_tower (ts : towers) (n : addr) (levels : nat) (links : nat -> ptr) : towers :=
  Towers (update (height ts) n levels) (fun l => update (tower ts l) n (links l)) (fully_linked ts).

Definition set_level (ts : towers) (n : addr) (l : nat) (p : ptr) : towers :=
  Towers (height ts) (update (tower ts) l (update (tower ts l) n p)) (fully_linked ts).

Definition set_linked (ts : towers) (n : addr) : towers :=
  Towers (height ts) (tower ts) (update (fully_linked ts) n true).

(** Retiring or freeing a node leaves it as it is. Epochs.v says when it is an
    error to use one. *)
Definition after {X} (t : thread) (i : instruction X) (m : memory) : memory :=
  match i with
  | acquire n => if owner m n then m else with_owner m n (Some t)
  | release n => with_owner m n None
  | write_next n p => with_nodes m (set_next (nodes m) n p)
  | write_mark n => with_nodes m (set_mark (nodes m) n)
  | write_new n k succ => with_nodes m (publish (nodes m) n k succ)
  | swap_next n old new =>
      if expects (nodes m) n old then with_nodes m (set_next (nodes m) n new) else m
  | swap_mark n old =>
      if expects (nodes m) n old then with_nodes m (set_mark (nodes m) n) else m
  | swap_new n old k =>
      if expects (nodes m) n old then with_nodes m (publish (nodes m) n k old) else m
  | pick_height _ => Memory (nodes m) (owner m) (upper m) (fun i => dice m (S i))
  | new_tower k levels links =>
      Memory (add_node (nodes m) k) (owner m)
             (add_tower (upper m) (size (nodes m)) levels links) (dice m)
  | write_level n level p => with_towers m (set_level (upper m) n level p)
  | write_linked n => with_towers m (set_linked (upper m) n)
  | _ => m
  end.

(** * What can be seen from outside *)

Inductive field := Next | Level (l : nat) | Marked | FullyLinked.

Inductive value := Pointer (p : ptr) (mark : bool) | Flag (b : bool).

Inductive access :=
| Reads (n : addr) (f : field) (v : value)
| Writes (n : addr) (f : field) (v : value)
| Swaps (n : addr) (old : ptr) (new : value)
| FailsToSwap (n : addr) (old : ptr)
| Creates (n : addr) (k : nat) (links : list ptr)
| Picks (levels : nat)
| Locks (n : addr)
| WaitsFor (n : addr)
| Unlocks (n : addr)
| Retires (n : addr)
| Frees (n : addr).

Definition shows {X} (i : instruction X) (m : memory) : list access :=
  let fresh := size (nodes m) in
  let plain p := Pointer p false in
  let swap n old success := if expects (nodes m) n old then success else [FailsToSwap n old] in
  match i with
  | compare_key _ _ | read_height _ => []
  | acquire n => [if reply (acquire n) m then Locks n else WaitsFor n]
  | release n => [Unlocks n]
  | retire n => [Retires n]
  | free n => [Frees n]
  | read_next n => [Reads n Next (plain (reply (read_next n) m))]
  | read_mark n => [Reads n Marked (Flag (reply (read_mark n) m))]
  | write_next n p => [Writes n Next (plain p)]
  | write_mark n => [Writes n Marked (Flag true)]
  | write_new n k succ => [Creates fresh k [succ]; Writes n Next (plain (Some fresh))]
  | read_word n => let (p, mark) := reply (read_word n) m in [Reads n Next (Pointer p mark)]
  | swap_next n old new => swap n old [Swaps n old (plain new)]
  | swap_mark n old => swap n old [Swaps n old (Pointer old true)]
  | swap_new n old k => swap n old [Creates fresh k [old]; Swaps n old (plain (Some fresh))]
  | pick_height top => [Picks (reply (pick_height top) m)]
  | new_tower k levels links => [Creates fresh k (map links (seq 0 levels))]
  | read_level n l => [Reads n (Level l) (plain (reply (read_level n l) m))]
  | write_level n l p => [Writes n (Level l) (plain p)]
  | read_linked n => [Reads n FullyLinked (Flag (reply (read_linked n) m))]
  | write_linked n => [Writes n FullyLinked (Flag true)]
  end.
