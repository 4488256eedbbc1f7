(** The lock-free list: mark a node, then let any search unlink it.

    A node's [next] and [marked] share one word, so a single load or
    compare-and-swap covers both. *)

From HandOverHand Require Export Machine.

Module LockFree.

(** Why an update searches: to find its place, or, once it has marked its node
    and failed to unlink it, to clean up. *)
Inductive purpose := Locate | CleanUp.

Inductive label :=
| Find (why : purpose)
| Inspect (why : purpose) (pred curr : addr)
| Help (why : purpose) (pred curr : addr) (succ : ptr)
| RetireHelped (why : purpose) (pred curr : addr) (succ : ptr)
| Link (pred : addr) (curr : ptr)
| LoadSucc (pred curr : addr)
| Mark (pred curr : addr) (succ : ptr)
| Unlink (pred curr : addr) (succ : ptr)
| Retire (curr : addr)
| Walk (pred : addr)
| LoadMark (curr : addr).

Definition locals (pc : label) : list addr :=
  match pc with
  | Find _ => []
  | Retire n | Walk n | LoadMark n => [n]
  | Link pred curr => pred :: listed curr
  | Inspect _ pred c | LoadSucc pred c => [pred; c]
  | Help _ pred c succ | RetireHelped _ pred c succ | Mark pred c succ | Unlink pred c succ =>
      pred :: c :: listed succ
  end.

(** Where an update goes when its search stops. A lookup never gets here. *)
Definition after_find (o : op) (why : purpose) (pred : addr) (curr : ptr) (found : place)
    : control label :=
  match why, o, found with
  | CleanUp, _, _ => Finish true
  | Locate, Insert _, Larger => Goto (Link pred curr)
  | Locate, Remove _, Same c => Goto (LoadSucc pred c)
  | Locate, _, _ => Finish false
  end.

(** The top of the search loop. *)
Definition search (o : op) (why : purpose) (pred : addr) (curr : ptr) : control label :=
  match curr with
  | Some c => Goto (Inspect why pred c)
  | None => after_find o why pred None Larger
  end.

Definition step (o : op) (pc : label) : code label :=
  let k := key_of o in
  match pc with
  | Find why => word <- read_word sentinel ;; Then (search o why sentinel (fst word))
  | Inspect why pred c =>
      word <- read_word c ;;
      found <- compare_key (Some c) k ;;
      Then match word, found with
           | (succ, true), _ => Goto (Help why pred c succ)
           | (succ, false), Smaller _ => search o why c succ
           | _, _ => after_find o why pred (Some c) found
           end
  | Help why pred c succ =>
      done <- swap_next pred (Some c) succ ;;
      goto (if done then RetireHelped why pred c succ else Find why)
  | RetireHelped why pred c succ => retire c ;; Then (search o why pred succ)

  | Link pred curr =>
      done <- swap_new pred curr k ;; Then (if done then Finish true else Goto (Find Locate))

  | LoadSucc pred c =>
      word <- read_word c ;; goto (if snd word then Find Locate else Mark pred c (fst word))
  | Mark pred c succ =>
      done <- swap_mark c succ ;; goto (if done then Unlink pred c succ else Find Locate)
  | Unlink pred c succ =>
      done <- swap_next pred (Some c) succ ;; goto (if done then Retire c else Find CleanUp)
  | Retire c => retire c ;; Then (Finish true)

  | Walk pred =>
      word <- read_word pred ;;
      found <- compare_key (fst word) k ;;
      Then match found with
           | Smaller c => Goto (Walk c)
           | Same c => Goto (LoadMark c)
           | Larger => Finish false
           end
  | LoadMark c => word <- read_word c ;; Then (Finish (negb (snd word)))
  end.

End LockFree.

Definition lock_free_list : algorithm := {|
  locals := LockFree.locals;
  initial := empty_memory;
  start o := match o with
             | Contains _ => LockFree.Walk sentinel
             | _ => LockFree.Find LockFree.Locate
             end;
  code_at := LockFree.step
|}.
