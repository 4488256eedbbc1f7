(** The lazy list frees safely: the thread that unlinks a node retires it next. *)

From HandOverHand Require Import Freeing LazyList LazyProof.
Import Lazy.

Definition refs (pc : label) : list addr :=
  match pc with
  | Find n | LoadMark n | UnlockPred n _ => [n]
  | LockPred pred curr | CheckPred pred curr | CheckNext pred curr | Link pred curr =>
      pred :: listed curr
  | LockCurr pred c | CheckCurr pred c | Mark pred c | LoadSucc pred c | Unlink pred c _
  | Retire pred c | UnlockCurr pred c _ => [pred; c]
  end.

Definition owed (pc : label) : option addr := match pc with Retire _ c => Some c | _ => None end.

Lemma lazy_frees_safely : frees_safely lazy_list.
Proof.
  apply (outline_frees_safely lazy_list refs owed _ _ lazy_outline).
  - easy.
  - intros t o pc m. unfold careful.
    destruct pc; simpl; unfold after_load, after_validate, unlock; by_following_links.
  - intros t o m past c pc Hknows n. destruct pc; simpl;
      try solve [unfold after_load, after_validate, unlock; now branches].
    intros [= <-]. destruct Hknows as (_ & _ & Hcan). eauto.
Qed.
