(** The lock-free list frees safely: of all the threads that try to unlink a
    node, the one whose swap succeeds retires it. *)

From HandOverHand Require Import Freeing LockFreeList LockFreeProof.
Import LockFree.

Definition refs (pc : label) : list addr :=
  match pc with
  | Find _ => []
  | Link n _ | Retire n | Walk n | LoadMark n => [n]
  | Inspect _ pred c | LoadSucc pred c | Mark pred c _ | Unlink pred c _ => [pred; c]
  | Help _ pred c succ | RetireHelped _ pred c succ => pred :: c :: listed succ
  end.

Definition owed (pc : label) : option addr :=
  match pc with Retire c | RetireHelped _ _ c _ => Some c | _ => None end.

Lemma lock_free_frees_safely : frees_safely lock_free_list.
Proof.
  apply (outline_frees_safely lock_free_list refs owed _ _ lock_free_outline).
  - now intros [].
  - intros t o pc m. unfold careful.
    destruct pc; simpl; unfold search, after_find; by_following_links.
  - intros t o m past c pc Hknows n.
    destruct pc; simpl; try solve [unfold search, after_find; now branches];
      destruct Hknows as (_ & [Hpred _] & _ & Hmarked & Hsucc);
      destruct (expects_spec (nodes m) pred (Some curr)) as [[Hnext Hunmarked]|];
      intros [= <-]; now exists pred, succ.
Qed.
