(** The nodes of a list, and the raw stores that change them.

    Addresses are handed out in order, and only the machine of Reuse.v hands one
    out again. A node that one thread is still preparing is part of that thread's
    local state: it gets its address in the step that publishes it. *)

From HandOverHand Require Export Linearizability.

(** [f], except that it maps [x] to [v]. *)
Definition update {A} (f : nat -> A) (x : nat) (v : A) : nat -> A :=
  fun y => if y =? x then v else f y.

Definition addr := nat.

(** [None] is the null pointer, which ends the list. *)
Definition ptr := option addr.

(** The node that [p] points at, if any. *)
Definition listed (p : ptr) : list addr := match p with Some n => [n] | None => [] end.

(** The head of the list. Its key is never read. *)
Definition sentinel : addr := 0.

(** The nodes published so far have the addresses below [size]. *)
Record heap := Heap {
  size : nat;
  key : addr -> nat;
  next : addr -> ptr;
  marked : addr -> bool
}.

Definition empty_heap : heap := Heap 1 (fun _ => 0) (fun _ => None) (fun _ => false).

Definition set_next (h : heap) (n : addr) (p : ptr) : heap :=
  Heap (size h) (key h) (update (next h) n p) (marked h).

Definition set_mark (h : heap) (n : addr) : heap :=
  Heap (size h) (key h) (next h) (update (marked h) n true).

(** Point [pred] at a new unmarked node that holds [k] and points at [succ]. *)
Definition publish (h : heap) (pred : addr) (k : nat) (succ : ptr) : heap :=
  let n := size h in
  Heap (S n) (update (key h) n k)
       (update (update (next h) n succ) pred (Some n))
       (update (marked h) n false).

Definition same_ptr (p q : ptr) : bool :=
  match p, q with
  | Some a, Some b => a =? b
  | None, None => true
  | _, _ => false
  end.

(** How the key of a node compares with another. The end of the list is [Larger]. *)
Inductive place := Smaller (n : addr) | Same (n : addr) | Larger.

Definition place_of (h : heap) (p : ptr) (k : nat) : place :=
  match p with
  | Some n => match key h n ?= k with Lt => Smaller n | Eq => Same n | Gt => Larger end
  | None => Larger
  end.
