(** What the coarse, hand-over-hand and optimistic lists share.

    Each has its own way to [Search] for a window: neighbours [pred] and [curr]
    with the key's place between them, under some locks. From there on all three
    do what the sequential list does, and then unlock. *)

From HandOverHand Require Export Machine.

Module Window.

(** [held] lists the thread's locks, in the order in which it will release them. *)
Inductive label (search : Type) :=
| Search (pc : search)
| Link (held : list addr) (pred : addr) (curr : ptr)
| LoadSucc (held : list addr) (pred curr : addr)
| Unlink (held : list addr) (pred curr : addr) (succ : ptr)
| Dispose (held : list addr) (curr : addr)
| Unlock (held : list addr) (next : control search).
Arguments Search {search}.
Arguments Link {search}.
Arguments LoadSucc {search}.
Arguments Unlink {search}.
Arguments Dispose {search}.
Arguments Unlock {search}.

Definition locals {search} (searching : search -> list addr) (pc : label search) : list addr :=
  match pc with
  | Search pc => searching pc
  | Link held pred curr => pred :: listed curr ++ held
  | LoadSucc held pred c => pred :: c :: held
  | Unlink held pred c succ => pred :: c :: listed succ ++ held
  | Dispose held c => c :: held
  | Unlock held (Goto pc) => searching pc ++ held
  | Unlock held (Finish _) => held
  end.

(** Where a call goes once it has its window. [found] is the place of [curr]. *)
Definition enter {search} (o : op) held pred curr (found : place) : label search :=
  match o, found with
  | Insert _, Same _ => Unlock held (Finish false)
  | Insert _, _ => Link held pred curr
  | Remove _, Same c => LoadSucc held pred c
  | Contains _, Same _ => Unlock held (Finish true)
  | _, _ => Unlock held (Finish false)
  end.

Definition step {search} (find : op -> search -> code (label search))
    (dispose : addr -> instruction unit) (o : op) (pc : label search) : code (label search) :=
  match pc with
  | Search pc => find o pc
  | Link held pred curr => write_new pred (key_of o) curr ;; goto (Unlock held (Finish true))
  | LoadSucc held pred c => succ <- read_next c ;; goto (Unlink held pred c succ)
  | Unlink held pred c succ => write_next pred succ ;; goto (Dispose held c)
  | Dispose held c => dispose c ;; goto (Unlock held (Finish true))
  | Unlock (n :: held) next => release n ;; goto (Unlock held next)
  | Unlock [] (Goto pc) => goto (Search pc)
  | Unlock [] (Finish r) => Then (Finish r)
  end.

End Window.

Definition window_list {search} (first : search) searching find dispose : algorithm := {|
  locals := Window.locals searching;
  initial := empty_memory;
  start _ := Window.Search first;
  code_at := Window.step find dispose
|}.
