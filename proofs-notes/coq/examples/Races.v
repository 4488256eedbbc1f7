(** The schedules of five races. Lockstep fails unless these are exactly the
    moves by which each broken model follows the trace in models/traces/.
    Threads 0 and 1 are the traces' A and B. *)

From HandOverHand Require Export Schedules BrokenLists.

Record race := Race { contents : list nat; turns : list move }.

Definition schedule_of (r : race) : list move := fill (contents r) ++ turns r.

(** Thread 1 is about to unlink 3 from 2 when thread 0 copies that link into 1. *)
Definition single_lock_remove : race :=
  Race [1; 2; 3] (begin 1 (Remove 3) 11 ++ begin 0 (Remove 2) 12 ++ steps 1 5).

(** Thread 1 finds its place after 1, thread 0 removes 1, and 2 is hung on it. *)
Definition skip_reachability : race :=
  Race [1] (begin 1 (Insert 2) 2 ++ begin 0 (Remove 1) 11 ++ steps 1 7).

(** Thread 1 has a pointer to 1, and has yet to read its key, when 1 is freed. *)
Definition free_at_once : race :=
  Race [1] (begin 1 (Contains 1) 1 ++ begin 0 (Remove 1) 10).

(** Thread 1 makes two calls before thread 0 sets [fully_linked]. *)
Definition half_linked : race :=
  Race [] (begin 0 (Insert 1) 11 ++ begin 1 (Insert 1) 6 ++ begin 1 (Contains 1) 4 ++ steps 0 4).

(** Thread 0 has the lock of 2, and thread 1 that of the head. Each then waits. *)
Definition lock_order : race :=
  Race [2] (begin 0 (Remove 2) 2 ++ begin 1 (Insert 1) 2 ++ steps 0 1 ++ steps 1 1).
