(** The three writes that both lists are made of, and the invariant they keep.

    Each precondition reads at most three nodes of the heap just before the
    write, so a checker can test it on a running program. *)

From HandOverHand Require Export Heap.

Definition published (h : heap) (n : addr) : Prop := n < size h.

(** [n] is the head, or a node with a key below [k]. *)
Definition below (h : heap) (n : addr) (k : nat) : Prop :=
  published h n /\ (n = sentinel \/ key h n < k).

(** [p] is null, or points at a node with a key above [k]. *)
Definition above (h : heap) (p : ptr) (k : nat) : Prop :=
  match p with Some n => published h n /\ k < key h n | None => True end.

(** [n] is a node with key [k]. *)
Definition holds (h : heap) (n : addr) (k : nat) : Prop :=
  published h n /\ n <> sentinel /\ key h n = k.

(** * The writes *)

Record can_link (h : heap) (pred : addr) (k : nat) (succ : ptr) : Prop := {
  link_pred_unmarked : marked h pred = false;
  link_adjacent : next h pred = succ;
  link_pred_below : below h pred k;
  link_succ_above : above h succ k
}.

Record can_mark (h : heap) (curr : addr) : Prop := {
  mark_published : published h curr;
  mark_not_head : curr <> sentinel;
  mark_unmarked : marked h curr = false
}.

Record can_unlink (h : heap) (pred curr : addr) (succ : ptr) : Prop := {
  unlink_pred_published : published h pred;
  unlink_pred_unmarked : marked h pred = false;
  unlink_adjacent : next h pred = Some curr;
  unlink_curr_marked : marked h curr = true;
  unlink_successor : next h curr = succ
}.

Inductive write (h : heap) : heap -> Prop :=
| link pred k succ : can_link h pred k succ -> write h (publish h pred k succ)
| mark curr : can_mark h curr -> write h (set_mark h curr)
| unlink pred curr succ : can_unlink h pred curr succ -> write h (set_next h pred succ).

(** * The invariant and the abstraction map *)

Inductive reaches (h : heap) (a : addr) : addr -> Prop :=
| reaches_self : reaches h a a
| reaches_next p n : reaches h a p -> next h p = Some n -> reaches h a n.

Definition linked (h : heap) (n : addr) : Prop := reaches h sentinel n.

Record invariant (h : heap) : Prop := {
  head_published : published h sentinel;
  head_unmarked : marked h sentinel = false;
  (** Even out of an unlinked node, where a slow reader may still stand. *)
  keys_increase : forall p n, published h p -> next h p = Some n ->
    published h n /\ n <> sentinel /\ below h p (key h n);
  unmarked_linked : forall n, published h n -> marked h n = false -> linked h n
}.

(** The set is the keys of the unmarked nodes, all of which are linked. *)
Definition member (h : heap) (k : nat) : Prop :=
  exists n, holds h n k /\ marked h n = false.
