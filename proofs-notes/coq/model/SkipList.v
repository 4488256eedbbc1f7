(** The lazy skip list, with levels 0 to [top].

    The links are those of [tower], at level 0 too; [next] is not used. *)

From HandOverHand Require Export Machine.

Module Skip.

(** The neighbours that a search found at each level, from the lowest up. *)
Definition path := list (addr * ptr).

Definition pred_at (p : path) (l : nat) : addr := fst (nth l p (sentinel, None)).
Definition succ_at (p : path) (l : nat) : ptr := snd (nth l p (sentinel, None)).

(** An update that is to change the lowest [levels] of its [route]. Only a
    removal has a [victim]. *)
Record plan := Plan { victim : option addr; levels : nat; route : path }.

(** [tall] is the height that an insert has picked, and [held] the predecessors'
    locks in the order of taking, which is also that of releasing. *)
Inductive label :=
| PickHeight
| Find (tall level : nat) (pred : addr) (higher : path)

| CheckFound (tall : nat) (found : addr)
| AwaitUnlinked (tall : nat) (found : addr)
| AwaitLinked (found : addr)

| LoadLinked (p : path) (found : addr)
| LoadMark (p : path) (found : addr)
| LockVictim (p : path) (found : addr)

| LockPred (u : plan) (held : list addr) (level : nat)
| CheckPred (u : plan) (held : list addr) (level : nat)
| CheckNext (u : plan) (held : list addr) (level : nat)

| Create (u : plan) (held : list addr)
| Link (u : plan) (held : list addr) (node : addr) (level : nat)
| SetLinked (held : list addr) (node : addr)

| Mark (u : plan) (held : list addr) (node : addr)
| LoadSucc (p : path) (held : list addr) (node : addr) (level : nat)
| Unlink (p : path) (held : list addr) (node : addr) (level : nat) (succ : ptr)
| Retire (held : list addr) (node : addr)

| UnlockAndRetry (held : list addr) (tall : nat)
| UnlockAndFinish (held : list addr).

Definition on_path (p : path) : list addr := flat_map (fun x => fst x :: listed (snd x)) p.
Definition in_plan (u : plan) : list addr := listed (victim u) ++ on_path (route u).

Definition locals (pc : label) : list addr :=
  match pc with
  | PickHeight => []
  | Find _ _ n p | LoadLinked p n | LoadMark p n | LockVictim p n => n :: on_path p
  | CheckFound _ n | AwaitUnlinked _ n | AwaitLinked n => [n]
  | LockPred u held _ | CheckPred u held _ | CheckNext u held _ | Create u held => in_plan u ++ held
  | Link u held n _ | Mark u held n => n :: in_plan u ++ held
  | LoadSucc p held n _ => n :: on_path p ++ held
  | Unlink p held n _ succ => n :: listed succ ++ on_path p ++ held
  | SetLinked held n | Retire held n => n :: held
  | UnlockAndRetry held _ | UnlockAndFinish held => held
  end.

Definition all_locks (u : plan) (held : list addr) : list addr :=
  match victim u with Some v => held ++ [v] | None => held end.

Definition give_up (u : plan) (held : list addr) : label :=
  UnlockAndRetry (all_locks u held) (levels u).

(** Where an update goes when it has validated [level]. One node may be the
    predecessor at several levels, and is locked only at the first. *)
Definition after_check (u : plan) (held : list addr) (level : nat) : label :=
  if S level =? levels u
  then match victim u with Some v => Mark u held v | None => Create u held end
  else if pred_at (route u) (S level) =? pred_at (route u) level
  then CheckPred u held (S level)
  else LockPred u held (S level).

Definition met_at_every_level (p : path) (n : addr) (tall : nat) : bool :=
  forallb (fun l => same_ptr (succ_at p l) (Some n)) (seq 0 tall).

(** Where a call goes when its search stops at level 0. *)
Definition after_find (o : op) (tall : nat) (p : path) (found : place) : code label :=
  match o, found with
  | Insert _, Same n => goto (CheckFound tall n)
  | Insert _, _ => goto (LockPred (Plan None tall p) [] 0)
  | Remove _, Same n =>
      tall <- read_height n ;;
      Then (if met_at_every_level p n tall then Goto (LoadLinked p n) else Finish false)
  | Contains _, Same n => goto (LoadLinked p n)
  | _, _ => Then (Finish false)
  end.

Definition step (top : nat) (o : op) (pc : label) : code label :=
  let k := key_of o in
  match pc with
  | PickHeight => tall <- pick_height top ;; goto (Find tall top sentinel [])
  | Find tall level pred higher =>
      succ <- read_level pred level ;;
      found <- compare_key succ k ;;
      match found, level with
      | Smaller n, _ => goto (Find tall level n higher)
      | _, S lower => goto (Find tall lower pred ((pred, succ) :: higher))
      | _, 0 => after_find o tall ((pred, succ) :: higher) found
      end

  | CheckFound tall n =>
      gone <- read_mark n ;; goto (if gone then AwaitUnlinked tall n else AwaitLinked n)
  | AwaitUnlinked tall n => lock n pc (UnlockAndRetry [n] tall)
  | AwaitLinked n => whole <- read_linked n ;; Then (if whole then Finish false else Goto pc)

  | LoadLinked p n =>
      whole <- read_linked n ;; Then (if whole then Goto (LoadMark p n) else Finish false)
  | LoadMark p n =>
      gone <- read_mark n ;;
      Then match gone, o with
           | true, _ => Finish false
           | false, Remove _ => Goto (LockVictim p n)
           | false, _ => Finish true
           end
  | LockVictim p n => tall <- read_height n ;; lock n pc (LockPred (Plan (Some n) tall p) [] 0)

  | LockPred u held l =>
      let pred := pred_at (route u) l in lock pred pc (CheckPred u (held ++ [pred]) l)
  | CheckPred u held l =>
      gone <- read_mark (pred_at (route u) l) ;;
      goto (if gone then give_up u held else CheckNext u held l)
  | CheckNext u held l =>
      succ <- read_level (pred_at (route u) l) l ;;
      goto (if same_ptr succ (succ_at (route u) l) then after_check u held l else give_up u held)

  | Create u held => n <- new_tower k (levels u) (succ_at (route u)) ;; goto (Link u held n 0)
  | Link u held n l =>
      write_level (pred_at (route u) l) l (Some n) ;;
      goto (if S l =? levels u then SetLinked held n else Link u held n (S l))
  | SetLinked held n => write_linked n ;; goto (UnlockAndFinish held)

  | Mark u held n => write_mark n ;; goto (LoadSucc (route u) held n (levels u - 1))
  | LoadSucc p held n l => succ <- read_level n l ;; goto (Unlink p held n l succ)
  | Unlink p held n l succ =>
      write_level (pred_at p l) l succ ;;
      goto match l with S lower => LoadSucc p held n lower | 0 => Retire held n end
  | Retire held n => retire n ;; goto (UnlockAndFinish (held ++ [n]))

  | UnlockAndRetry (n :: held) tall => release n ;; goto (UnlockAndRetry held tall)
  | UnlockAndRetry [] tall => goto (Find tall top sentinel [])
  | UnlockAndFinish (n :: held) => release n ;; goto (UnlockAndFinish held)
  | UnlockAndFinish [] => Then (Finish true)
  end.

End Skip.

(** The [i]th insert to pick a height gets [1 + min (rolls i) top]. *)
Definition skip_list (top : nat) (rolls : nat -> nat) : algorithm := {|
  locals := Skip.locals;
  initial := Memory empty_heap (fun _ => None) no_towers rolls;
  start o := match o with Insert _ => Skip.PickHeight | _ => Skip.Find 1 top sentinel [] end;
  code_at := Skip.step top
|}.
