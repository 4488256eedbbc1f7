(** Executions of the lock-free list. Here the key of a filled node is its address. *)

From HandOverHand Require Import Schedules LockFreeList.
Import LockFree.

Definition list_after (schedule : list move) :=
  chain (nodes (shared (run lock_free_list schedule))).

(** The race that breaks the naive list. Thread 0 has read that 2 points at 3,
    thread 1 removes 3, and so thread 0's mark fails and it starts again. *)
Example neighbouring_removals_retry :
  let stale := fill [1; 2; 3] ++ begin 0 (Remove 2) 4 ++ whole 1 (Remove 3) in
  let over := stale ++ finish 0 ++ whole 1 (Contains 3) in
  position lock_free_list stale 0 = Some (Goto (Mark 1 2 (Some 3))) /\
  position lock_free_list (stale ++ steps 0 1) 0 = Some (Goto (Find Locate)) /\
  list_after over = [(1, false)] /\
  history_of lock_free_list over =
    filled [1; 2; 3] ++
    [ Call 0 (Remove 2); Call 1 (Remove 3); Return 1 true; Return 0 true;
      Call 1 (Contains 3); Return 1 false ].
Proof. vm_compute. repeat split. Qed.

(** Thread 0 marks 2 and stalls. Thread 1 unlinks 2 for it and inserts a new 2.
    Thread 0's own unlink then fails, and it still returns true. *)
Example insert_helps_a_stalled_removal :
  let stalled := fill [1; 2; 3] ++ begin 0 (Remove 2) 5 in
  let helping := stalled ++ begin 1 (Insert 2) 3 in
  let too_late := helping ++ finish 1 ++ steps 0 1 in
  list_after stalled = [(1, false); (2, true); (3, false)] /\
  position lock_free_list helping 1 = Some (Goto (Help Locate 1 2 (Some 3))) /\
  list_after (helping ++ steps 1 1) = [(1, false); (3, false)] /\
  position lock_free_list too_late 0 = Some (Goto (Find CleanUp)) /\
  list_after (too_late ++ finish 0) = [(1, false); (2, false); (3, false)] /\
  history_of lock_free_list (too_late ++ finish 0) =
    filled [1; 2; 3] ++ [Call 0 (Remove 2); Call 1 (Insert 2); Return 1 true; Return 0 true].
Proof. vm_compute. repeat split. Qed.

(** The mark shares a word with [next], so nothing is linked behind a marked node. *)
Example mark_defeats_a_link :
  let marked_first := fill [1] ++ begin 1 (Insert 2) 2 ++ begin 0 (Remove 1) 4 in
  position lock_free_list marked_first 1 = Some (Goto (Link 1 None)) /\
  position lock_free_list (marked_first ++ steps 1 1) 1 = Some (Goto (Find Locate)) /\
  list_after (marked_first ++ finish 1 ++ finish 0) = [(2, false)].
Proof. vm_compute. repeat split. Qed.

(** The lookup stands on 1, which is then unlinked, and walks on to an old 2.
    It returns false, though 2 is in the set at every step that it takes. *)
Example lookup_walks_through_unlinked_nodes :
  let schedule :=
    fill [1; 2] ++ begin 1 (Contains 2) 1 ++
    whole 0 (Remove 1) ++ whole 0 (Remove 2) ++ whole 0 (Insert 2) ++ finish 1 in
  history_of lock_free_list schedule =
    filled [1; 2] ++
    [ Call 1 (Contains 2); Call 0 (Remove 1); Return 0 true; Call 0 (Remove 2); Return 0 true;
      Call 0 (Insert 2); Return 0 true; Return 1 false ].
Proof. vm_compute. reflexivity. Qed.
