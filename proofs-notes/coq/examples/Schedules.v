(** Words for writing schedules and for looking at what they do. *)

From HandOverHand Require Export Machine.

Definition steps (t : thread) (n : nat) : list move := repeat (Step t) n.

(** Start [o] and stop after [n] steps. *)
Definition begin (t : thread) (o : op) (n : nat) : list move := Invoke t o :: steps t n.

(** Enough steps for any call in these examples. The spare ones do nothing. *)
Definition finish (t : thread) : list move := steps t 40.

Definition whole (t : thread) (o : op) : list move := Invoke t o :: finish t.

(** Thread 0 inserts [keys]. The nth of them gets address n. *)
Definition fill (keys : list nat) : list move := flat_map (fun k => whole 0 (Insert k)) keys.

Definition filled (keys : list nat) : history :=
  flat_map (fun k => [Call 0 (Insert k); Return 0 true]) keys.

(** What [t] is about to do after [schedule]. *)
Definition position (A : algorithm) (schedule : list move) (t : thread) :=
  option_map snd (running (run A schedule) t).

(** The keys and marks along [next] from the head. *)
Definition chain (h : heap) : list (nat * bool) :=
  let fix from p fuel :=
    match p, fuel with
    | Some n, S fuel => (key h n, marked h n) :: from (next h n) fuel
    | _, _ => []
    end in
  from (next h sentinel) (size h).
