(** Linearizability of a set, after Herlihy and Wing (1990).

    Definitions only, and none of them mentions an algorithm. *)

From Coq Require Export Arith Bool List.
Export ListNotations.

(** * The sequential set *)

Inductive op := Insert (k : nat) | Remove (k : nat) | Contains (k : nat).

Definition key_of (o : op) : nat :=
  match o with Insert k | Remove k | Contains k => k end.

Definition set := list nat.

Definition has (s : set) (k : nat) : bool := existsb (Nat.eqb k) s.

(** What [o] returns when it runs alone on [s]. *)
Definition answer (o : op) (s : set) : bool :=
  match o with
  | Insert k => negb (has s k)
  | Remove k | Contains k => has s k
  end.

(** The set that it leaves. *)
Definition effect (o : op) (s : set) : set :=
  match o with
  | Insert k => if has s k then s else k :: s
  | Remove k => if has s k then remove Nat.eq_dec k s else s
  | Contains _ => s
  end.

(** * Histories *)

Definition thread := nat.

Inductive event := Call (t : thread) (o : op) | Return (t : thread) (r : bool).

Definition thread_of (e : event) : thread :=
  match e with Call t _ | Return t _ => t end.

(** Oldest event first. A call is named by its position in the history. *)
Definition history := list event.

Fixpoint alternates (idle : bool) (h : history) : Prop :=
  match h with
  | [] => True
  | Call _ _ :: rest => idle = true /\ alternates false rest
  | Return _ _ :: rest => idle = false /\ alternates true rest
  end.

(** Each thread calls, returns, calls, and so on. *)
Definition well_formed (h : history) : Prop :=
  forall t, alternates true (filter (fun e => thread_of e =? t) h).

(** Call [i] returns [r] at position [j], which is its thread's next event. *)
Definition returns (h : history) (i j : nat) (r : bool) : Prop :=
  exists t o,
    nth_error h i = Some (Call t o) /\
    nth_error h j = Some (Return t r) /\
    i < j /\
    forall m e, i < m < j -> nth_error h m = Some e -> thread_of e <> t.

(** Real-time order: call [a] returns before call [b] starts. *)
Definition precedes (h : history) (a b : nat) : Prop :=
  exists j r, returns h a j r /\ j < b.

(** * Linearizations *)

(** One operation of a sequential history, and the call that it stands for. *)
Record entry := Entry { call : nat; operation : op; result : bool }.

Fixpoint legal (s : set) (l : list entry) : Prop :=
  match l with
  | [] => True
  | e :: rest =>
      result e = answer (operation e) s /\ legal (effect (operation e) s) rest
  end.

(** A call that has not returned may be left out of [l], or be given any
    result. *)
Record linearization (h : history) (l : list entry) : Prop := {
  (** [l] holds calls of [h] and nothing else, *)
  only_calls : forall e, In e l ->
    exists t, nth_error h (call e) = Some (Call t (operation e));
  (** each at most once, *)
  at_most_once : NoDup (map call l);
  (** among them every call that returned, with the result that it returned. *)
  all_returned : forall i j r, returns h i j r -> exists o, In (Entry i o r) l;
  (** A sequential set that starts empty gives those results. *)
  sequential : legal [] l;
  (** If [a] comes before [b] in [l], then [b] did not precede [a] in [h]. *)
  real_time : ForallOrdPairs (fun a b => ~ precedes h (call b) (call a)) l
}.

Definition linearizable (h : history) : Prop :=
  well_formed h /\ exists l, linearization h l.
