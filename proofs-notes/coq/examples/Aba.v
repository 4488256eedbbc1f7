(** Runs that reuse an address: harmless ones, and ABA. *)

From HandOverHand Require Import Schedules BrokenLists CoarseList FineList LazyList.
From HandOverHand Require Import Reuse Opaque LogFacts Refute.
From HandOverHand Require Method LockFreeProof.

(** The first two nodes both get address 1. *)
Definition twice (n : nat) : addr := max 1 (n - 1).

(** No address is given out twice. *)
Definition fresh (n : nat) : addr := n.

(** A marked node with key 9 that points at itself. *)
Definition some_junk : memory :=
  Memory (Heap 0 (fun _ => 9) Some (fun _ => true)) (fun _ => Some 9)
         (Towers (fun _ => 9) (fun _ => Some) (fun _ => true)) (fun _ => 0).

Definition remove_and_reclaim (junk : memory) : list reusing_move :=
  map Move (whole 0 (Remove 3)) ++ [Reclaim 1 junk].

(** * Each of the six sets does reuse addresses *)

Example each_set_reuses_an_address :
  let schedule :=
    map Move (fill [3]) ++ remove_and_reclaim some_junk ++
    map Move (fill [1] ++ whole 1 (Contains 1) ++ whole 1 (Contains 3)) in
  Forall (fun A =>
      key (nodes (cells (store_of (run_reusing twice A schedule)))) 1 = 1 /\
      history_reusing twice A schedule =
        filled [3] ++ [Call 0 (Remove 3); Return 0 true] ++ filled [1] ++
        [Call 1 (Contains 1); Return 1 true; Call 1 (Contains 3); Return 1 false])
    [coarse_list; fine_list; optimistic_list; lazy_list; lock_free_list; skip_list 1 (fun _ => 1)].
Proof. intros schedule. repeat apply Forall_cons; trivial; now vm_compute. Qed.

(** * ABA

    Thread 1 is about to swap 2 in between the head and node 3, which has address 1.
    Thread 0 removes 3, and inserts 1 at the same address. So the swap succeeds, and puts
    2 in front of 1, where it hides it. The [junk] in the freed node plays no part. *)

Definition stale_swap (junk : memory) : list reusing_move :=
  map Move (fill [3] ++ begin 1 (Insert 2) 2) ++ remove_and_reclaim junk.

Definition aba (junk : memory) : list reusing_move :=
  stale_swap junk ++ map Move (fill [1] ++ finish 1 ++ whole 0 (Contains 1)).

Definition aba_history : history :=
  filled [3] ++
  [ Call 1 (Insert 2); Call 0 (Remove 3); Return 0 true; Call 0 (Insert 1); Return 0 true;
    Return 1 true; Call 0 (Contains 1); Return 0 false ].

Lemma aba_not_linearizable junk : ~ linearizable (history_reusing twice aba_list (aba junk)).
Proof.
  replace (history_reusing _ _ _) with aba_history by now vm_compute.
  apply refute. now vm_compute.
Qed.

(** As thread 1 comes to swap, the head points at address 1 again, now for key 1. *)
Example the_pointer_comes_back junk :
  let s := run_reusing twice aba_list (stale_swap junk ++ map Move (fill [1])) in
  let h := nodes (cells (store_of s)) in
  calls_of s 1 = Some (Insert 2, Goto (LockFree.Link sentinel (Some 1))) /\
  next h sentinel = Some 1 /\ key h 1 = 1.
Proof. now vm_compute. Qed.

(** The node is still freed, but 1 gets another address. So the swap fails, and thread 1
    tries again, as it does in the proved list. *)
Lemma aba_twin_with_fresh_addresses junk :
  linearizable (history_reusing fresh aba_list (aba junk)).
Proof.
  pose (plain := fill [3] ++ begin 1 (Insert 2) 2 ++ whole 0 (Remove 3) ++
                 fill [1] ++ finish 1 ++ whole 0 (Contains 1)).
  replace (history_reusing _ _ _) with (history_of lock_free_list plain) by now vm_compute.
  apply (Method.outline_linearizable LockFreeProof.lock_free_outline).
Qed.

(** Fresh addresses do not save every run: this lookup reads the freed node, and
    misses 3. That is a use after free, and no ABA. *)
Example use_after_free_needs_no_reuse :
  ~ linearizable (history_reusing fresh aba_list
      (map Move (fill [1; 3] ++ begin 1 (Contains 3) 1 ++ whole 0 (Remove 1)) ++
       [Reclaim 1 some_junk] ++ map Move (finish 1))).
Proof. apply refute. now vm_compute. Qed.

(** With epochs, the address is not free until thread 1 has returned. *)
Example aba_twin_that_retires junk :
  let fate A schedule := fates (store_of (run_reusing twice A schedule)) 1 in
  fate aba_list (stale_swap junk) = Free /\ fate lock_free_list (stale_swap junk) = Waiting [1].
Proof. now vm_compute. Qed.

(** And if nothing is ever reclaimed, freeing at once changes no result. *)
Lemma linearizable_if_never_reclaimed schedule : linearizable (history_of aba_list schedule).
Proof.
  enough (exists past, run aba_list schedule =
            let s := run lock_free_list schedule in
            @State aba_list (shared s) (running s) (events s) past)
    as [past H].
  { unfold history_of. rewrite H.
    apply (Method.outline_linearizable LockFreeProof.lock_free_outline). }
  induction schedule as [|mv schedule [past IH]] using rev_ind; [now exists []|].
  rewrite !run_snoc, IH. generalize (run lock_free_list schedule). intros s.
  destruct mv as [t o|t]; simpl; destruct (running s t) as [[o' [pc|r]]|]; try now eexists.
  replace (execute t _ (shared s)) with (execute t (LockFree.step o' pc) (shared s))
    by now destruct pc.
  destruct (execute _ _ _). now eexists.
Qed.

(** * Safe freeing is not enough for code that looks at addresses *)

(** Each call makes two nodes, and says whether the second has the lower address. *)
Definition peeking : algorithm := {|
  label := unit;
  locals _ := [];
  initial := empty_memory;
  start _ := tt;
  code_at _ _ :=
    a <- new_tower 0 0 (fun _ => None) ;; b <- new_tower 0 0 (fun _ => None) ;;
    Then (Finish (b <? a))
|}.

Lemma peeking_sees_the_allocator :
  frees_safely peeking /\
  (forall schedule, ~ In (Return 0 true) (history_of peeking schedule)) /\
  In (Return 0 true) (history_reusing (fun n => 3 - n) peeking (map Move (whole 0 (Insert 0)))).
Proof.
  split; [|split; [|vm_compute; auto]]; intros schedule.
  - assert (H : disposed (log (run peeking schedule)) = [] /\
                forall t p f v, ~ In (Reads p f v) (last_step t (log (run peeking schedule)))).
    { generalize (run peeking schedule), (run_arises peeking schedule).
      refine (arises_induction _ _ _ _); [easy|].
      intros s mv s' _ [? ?] []; split; trivial; intros; branches; auto. intuition easy. }
    destruct H as [Hnone Hreads]. split; rewrite ?Hnone; try easy; [constructor|].
    intros t n [? ? _ []|? ? ? []%Hreads|? _ _ Hn].
    eapply or_introl, in_disposed in Hn. now rewrite Hnone in Hn.
  - unfold history_of. generalize (run peeking schedule), (run_arises peeking schedule).
    refine (arises_induction _ _ _ _); [easy|].
    intros s mv s' Hs IH [| | | |t o r Ht]; trivial; simpl; intros [|[He|[]]]%in_app_or; try easy.
    injection He as -> ->.
    apply (label_invariant peeking (fun _ ctl => ctl <> Finish true)) in Ht; try easy.
    intros ? ? ? m _ [= H%Nat.ltb_lt]. now apply Nat.nlt_succ_diag_l in H.
Qed.

Lemma peeking_has_a_new_history :
  exists A address schedule,
    frees_safely A /\ forall plain, history_reusing address A schedule <> history_of A plain.
Proof.
  destruct peeking_sees_the_allocator as (Hsafe & Hnever & Honce). eexists peeking, _, _.
  split; [assumption|]. intros plain Heq. apply (Hnever plain). rewrite <- Heq. exact Honce.
Qed.
