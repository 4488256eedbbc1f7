(** The name of each label, for lockstep's messages. It is read off the label's
    constructor, so that no list has to be kept in step with the models. *)

From Coq Require Import Ascii String.
From Ltac2 Require Import Ltac2.
From HandOverHand Require Import CoarseList FineList LazyList LockFreeList BrokenLists.

Ltac2 rec numeral n := if Int.equal n 0 then '0 else let m := numeral (Int.sub n 1) in '(S $m).

Ltac2 rec spell text from :=
  if Int.equal from (String.length text) then 'EmptyString else
  let code := numeral (Char.to_int (String.get text from)) in
  let rest := spell text (Int.add from 1) in
  Std.eval_vm None '(String (ascii_of_nat $code) $rest).

Ltac2 rec constructor_name term :=
  match Constr.Unsafe.kind term with
  | Constr.Unsafe.App head _ => constructor_name head
  | Constr.Unsafe.Constructor c _ => Ident.to_string (List.last (Env.path (Std.ConstructRef c)))
  | _ => Control.throw Not_found
  end.

Ltac2 name_it () :=
  match! goal with
  | [ _ : _ = ?label |- _ ] => let name := spell (constructor_name label) 0 in exact $name
  end.

Set Default Proof Mode "Classic".

Ltac names := let pc := fresh in intros pc; destruct pc eqn:?; ltac2:(Control.enter name_it).

Definition coarse_name : Coarse.search -> string := ltac:(names).
Definition fine_name : Fine.search -> string := ltac:(names).
Definition optimistic_name : Optimistic.search -> string := ltac:(names).
Definition single_lock_name : SingleLock.search -> string := ltac:(names).
Definition lazy_name : Lazy.label -> string := ltac:(names).
Definition lock_free_name : LockFree.label -> string := ltac:(names).
Definition skip_name : Skip.label -> string := ltac:(names).

Definition window_name {search} (name : search -> string) (pc : Window.label search) : string :=
  match pc with
  | Window.Search pc => name pc
  | _ => (ltac:(names) : Window.label search -> string) pc
  end.
