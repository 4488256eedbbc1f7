(** The lazy list: search without locks, lock two nodes, validate, write. *)

From HandOverHand Require Export Machine.

Module Lazy.

Inductive label :=
| Find (pred : addr)
| LoadMark (curr : addr)
| LockPred (pred : addr) (curr : ptr)
| LockCurr (pred curr : addr)
| CheckPred (pred : addr) (curr : ptr)
| CheckCurr (pred curr : addr)
| CheckNext (pred : addr) (curr : ptr)
| Link (pred : addr) (curr : ptr)
| Mark (pred curr : addr)
| LoadSucc (pred curr : addr)
| Unlink (pred curr : addr) (succ : ptr)
| Retire (pred curr : addr)
| UnlockCurr (pred curr : addr) (outcome : option bool)
| UnlockPred (pred : addr) (outcome : option bool).

Definition locals (pc : label) : list addr :=
  match pc with
  | Find n | LoadMark n | UnlockPred n _ => [n]
  | LockPred pred curr | CheckPred pred curr | CheckNext pred curr | Link pred curr =>
      pred :: listed curr
  | LockCurr pred c | CheckCurr pred c | Mark pred c | LoadSucc pred c | Retire pred c
  | UnlockCurr pred c _ => [pred; c]
  | Unlink pred c succ => pred :: c :: listed succ
  end.

(** Release both locks, then return [r] on [Some r] and retry on [None]. *)
Definition unlock (pred : addr) (curr : ptr) (outcome : option bool) : label :=
  match curr with
  | Some c => UnlockCurr pred c outcome
  | None => UnlockPred pred outcome
  end.

(** Where a search goes when it has read [curr], whose place is [found]. *)
Definition after_load (o : op) (pred : addr) (curr : ptr) (found : place) : control label :=
  match found, o with
  | Smaller c, _ => Goto (Find c)
  | Same c, Contains _ => Goto (LoadMark c)
  | Larger, Contains _ => Finish false
  | _, _ => Goto (LockPred pred curr)
  end.

(** Where an update goes when validation succeeds. A lookup never gets here. *)
Definition after_validate (o : op) (pred : addr) (curr : ptr) (found : place) : label :=
  match o, found with
  | Insert _, Larger => Link pred curr
  | Remove _, Same c => Mark pred c
  | _, _ => unlock pred curr (Some false)
  end.

Definition step (o : op) (pc : label) : code label :=
  let k := key_of o in
  match pc with
  | Find pred =>
      curr <- read_next pred ;; found <- compare_key curr k ;; Then (after_load o pred curr found)
  | LoadMark c => gone <- read_mark c ;; Then (Finish (negb gone))

  | LockPred pred (Some c) => lock pred pc (LockCurr pred c)
  | LockPred pred None => lock pred pc (CheckPred pred None)
  | LockCurr pred c => lock c pc (CheckPred pred (Some c))

  | CheckPred pred curr =>
      gone <- read_mark pred ;;
      goto (if gone then unlock pred curr None
            else match curr with Some c => CheckCurr pred c | None => CheckNext pred None end)
  | CheckCurr pred c =>
      gone <- read_mark c ;; goto (if gone then UnlockCurr pred c None else CheckNext pred (Some c))
  | CheckNext pred curr =>
      ahead <- read_next pred ;;
      found <- compare_key curr k ;;
      goto (if same_ptr ahead curr then after_validate o pred curr found else unlock pred curr None)

  | Link pred curr => write_new pred k curr ;; goto (unlock pred curr (Some true))

  | Mark pred c => write_mark c ;; goto (LoadSucc pred c)
  | LoadSucc pred c => succ <- read_next c ;; goto (Unlink pred c succ)
  | Unlink pred c succ => write_next pred succ ;; goto (Retire pred c)
  | Retire pred c => retire c ;; goto (UnlockCurr pred c (Some true))

  | UnlockCurr pred c outcome => release c ;; goto (UnlockPred pred outcome)
  | UnlockPred pred (Some r) => release pred ;; Then (Finish r)
  | UnlockPred pred None => release pred ;; goto (Find sentinel)
  end.

End Lazy.

Definition lazy_list : algorithm := {|
  locals := Lazy.locals;
  initial := empty_memory;
  start _ := Lazy.Find sentinel;
  code_at := Lazy.step
|}.
