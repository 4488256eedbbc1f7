(** Executions of the lazy list. Here the key of a filled node is its address. *)

From HandOverHand Require Import Schedules LazyList.
Import Lazy.

Definition list_after (schedule : list move) := chain (nodes (shared (run lazy_list schedule))).

(** The race that breaks the naive list. Thread 0 holds the locks of 1 and 2, so
    thread 1 waits. Then it finds 2 marked and starts again. *)
Example neighbouring_removals_wait_and_retry :
  let waiting := fill [1; 2; 3] ++ begin 0 (Remove 2) 4 ++ begin 1 (Remove 3) 20 in
  let invalid := waiting ++ finish 0 ++ steps 1 3 in
  let over := invalid ++ finish 1 ++ whole 1 (Contains 3) in
  position lazy_list waiting 1 = Some (Goto (LockPred 2 (Some 3))) /\
  position lazy_list invalid 1 = Some (Goto (UnlockCurr 2 3 None)) /\
  list_after over = [(1, false)] /\
  history_of lazy_list over =
    filled [1; 2; 3] ++
    [ Call 0 (Remove 2); Call 1 (Remove 3); Return 0 true; Return 1 true;
      Call 1 (Contains 3); Return 1 false ].
Proof. vm_compute. repeat split. Qed.

(** Three threads find the same gap. One wins, and the others retry and lose. *)
Example one_insert_wins :
  let found := begin 0 (Insert 7) 1 ++ begin 1 (Insert 7) 1 ++ begin 2 (Insert 7) 1 in
  history_of lazy_list (found ++ finish 1 ++ finish 2 ++ finish 0) =
    [ Call 0 (Insert 7); Call 1 (Insert 7); Call 2 (Insert 7);
      Return 1 true; Return 2 false; Return 0 false ].
Proof. vm_compute. reflexivity. Qed.

(** The mark is the removal: a lookup misses 2 while it is still linked and
    locked. The removal is left pending, so a linearization must complete it. *)
Example lookup_sees_a_pending_removal :
  let schedule := fill [1; 2] ++ begin 0 (Remove 2) 8 ++ whole 1 (Contains 2) in
  list_after schedule = [(1, false); (2, true)] /\
  history_of lazy_list schedule =
    filled [1; 2] ++ [Call 0 (Remove 2); Call 1 (Contains 2); Return 1 false].
Proof. vm_compute. repeat split. Qed.

(** Why hindsight is needed: 1 is in the set at every step that this lookup
    takes, and it returns false. Its point lies between two other calls. *)
Example failed_lookup_has_no_step_of_its_own :
  let schedule :=
    fill [1] ++ begin 1 (Contains 1) 1 ++ whole 0 (Remove 1) ++ whole 0 (Insert 1) ++ finish 1 in
  history_of lazy_list schedule =
    filled [1] ++
    [ Call 1 (Contains 1); Call 0 (Remove 1); Return 0 true; Call 0 (Insert 1); Return 0 true;
      Return 1 false ].
Proof. vm_compute. reflexivity. Qed.
