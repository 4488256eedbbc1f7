(** A machine that really frees nodes, and hands their addresses out again.

    It runs the same code, on the same instructions, as the machine of Machine.v.
    Nothing stops a thread from using a freed node: it gets whatever is there. *)

From HandOverHand Require Export Machine.

(** A node that is disposed of is [Waiting] for the calls that may still use it. *)
Inductive fate := Free | InUse | Waiting (readers : list thread).

Record store := Store {
  cells : memory;
  (** How many nodes there have been, the head included. *)
  made : nat;
  fates : addr -> fate;
  pinned : list thread
}.

Definition with_cells (r : store) (m : memory) := Store m (made r) (fates r) (pinned r).

Definition with_fate (r : store) (n : addr) (x : fate) :=
  Store (cells r) (made r) (update (fates r) n x) (pinned r).

(** [m], with every field of node [n] taken from [junk]. An instruction puts a new
    node at [size], so that becomes [n]. *)
Definition overwrite (m : memory) (n : addr) (junk : memory) : memory :=
  let copy {X} (field : memory -> addr -> X) := update (field m) n (field junk n) in
  Memory (Heap n (copy (fun m => key (nodes m))) (copy (fun m => next (nodes m)))
               (copy (fun m => marked (nodes m))))
         (copy owner)
         (Towers (copy (fun m => height (upper m))) (fun l => copy (fun m => tower (upper m) l))
                 (copy (fun m => fully_linked (upper m))))
         (dice m).

Definition allocates {X} (i : instruction X) (m : memory) : bool :=
  match i with
  | write_new _ _ _ | new_tower _ _ _ => true
  | swap_new n old _ => expects (nodes m) n old
  | _ => false
  end.

Definition pin (t : thread) (r : store) := Store (cells r) (made r) (fates r) (t :: pinned r).

Definition unpin (t : thread) (r : store) : store :=
  let without := remove Nat.eq_dec t in
  Store (cells r) (made r)
        (fun n => match fates r n with Waiting ts => Waiting (without ts) | x => x end)
        (without (pinned r)).

(** The collector may free a node that waits for nobody, and leave any [junk] there. *)
Inductive reusing_move := Move (mv : move) | Reclaim (n : addr) (junk : memory).

Record reusing_state (A : algorithm) := Reusing {
  store_of : store;
  calls_of : thread -> option (op * control (label A));
  events_of : history
}.
Arguments Reusing {A}.
Arguments store_of {A}.
Arguments calls_of {A}.
Arguments events_of {A}.

Section Allocator.
  (** The [n]th node to be made gets [address n]. Every allocator, in every run,
      is some such function. *)
  Variable address : nat -> addr.

  (** The allocator's part in an instruction; [None] if the address is not free yet. *)
  Definition manage {X} (i : instruction X) (r : store) : option store :=
    let a := address (made r) in
    if allocates i (cells r) then
      match fates r a with
      | Free => Some (Store (overwrite (cells r) a empty_memory) (S (made r))
                            (update (fates r) a InUse) (pinned r))
      | _ => None
      end
    else Some match i with
              | retire n => with_fate r n (Waiting (pinned r))
              | free n => with_fate r n (Waiting [])
              | _ => r
              end.

  Fixpoint execute_reusing {label} t (c : code label) r : option (store * control label) :=
    match c with
    | Then ctl => Some (r, ctl)
    | Do i rest =>
        match manage i r with
        | Some r =>
            execute_reusing t (rest (reply i (cells r))) (with_cells r (after t i (cells r)))
        | None => None
        end
    end.

  (** As in Machine.v, a move that cannot be made does nothing. *)
  Definition perform_reusing {A} (s : reusing_state A) (mv : reusing_move) : reusing_state A :=
    let (r, calls, events) := s in
    match mv with
    | Move (Invoke t o) =>
        if calls t then s
        else Reusing (pin t r) (update calls t (Some (o, Goto (start A o)))) (events ++ [Call t o])
    | Move (Step t) =>
        match calls t with
        | Some (o, Goto pc) =>
            match execute_reusing t (code_at A o pc) r with
            | Some (r, ctl) => Reusing r (update calls t (Some (o, ctl))) events
            | None => s
            end
        | Some (_, Finish b) => Reusing (unpin t r) (update calls t None) (events ++ [Return t b])
        | None => s
        end
    | Reclaim n junk =>
        match fates r n with
        | Waiting [] =>
            Reusing (with_fate (with_cells r (overwrite (cells r) n junk)) n Free) calls events
        | _ => s
        end
    end.

  Definition run_reusing (A : algorithm) (schedule : list reusing_move) : reusing_state A :=
    let r := Store (initial A) 1 (update (fun _ => Free) sentinel InUse) [] in
    fold_left perform_reusing schedule (Reusing r (fun _ => None) []).

  Definition history_reusing (A : algorithm) (schedule : list reusing_move) : history :=
    events_of (run_reusing A schedule).
End Allocator.
