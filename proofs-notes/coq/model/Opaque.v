(** Code to which an address is only a name: it passes addresses to instructions,
    keeps them in its [locals], and tests them for equality.

    A model could also do sums on an address, since that is a number. Then it could
    see reuse however safely it frees. examples/Opacity.v has a step of each kind. *)

From HandOverHand Require Export Machine.

Section Renaming.
  Variable f : addr -> addr.

  Definition rename_instruction {X} (i : instruction X) : instruction X :=
    let g := option_map f in
    match i with
    | compare_key p k => compare_key (g p) k
    | read_height n => read_height (f n)
    | acquire n => acquire (f n)
    | release n => release (f n)
    | retire n => retire (f n)
    | free n => free (f n)
    | read_next n => read_next (f n)
    | read_mark n => read_mark (f n)
    | write_next n p => write_next (f n) (g p)
    | write_mark n => write_mark (f n)
    | write_new n k p => write_new (f n) k (g p)
    | read_word n => read_word (f n)
    | swap_next n p q => swap_next (f n) (g p) (g q)
    | swap_mark n p => swap_mark (f n) (g p)
    | swap_new n p k => swap_new (f n) (g p) k
    | pick_height top => pick_height top
    | new_tower k levels links => new_tower k levels (fun l => g (links l))
    | read_level n l => read_level (f n) l
    | write_level n l p => write_level (f n) l (g p)
    | read_linked n => read_linked (f n)
    | write_linked n => write_linked (f n)
    end.

  (** A tower's links are a function, so they are compared level by level. *)
  Variant renames : forall {X}, instruction X -> instruction X -> Prop :=
  | renames_any X (i i' : instruction X) : i' = rename_instruction i -> renames i i'
  | renames_tower k levels links links' :
      (forall l, links' l = option_map f (links l)) ->
      renames (new_tower k levels links) (new_tower k levels links').

  Definition rename_reply {X} (i : instruction X) : X -> X :=
    match i in instruction X return X -> X with
    | compare_key _ _ => fun x =>
        match x with Smaller n => Smaller (f n) | Same n => Same (f n) | Larger => Larger end
    | read_next _ | read_level _ _ => option_map f
    | read_word _ => fun x => (option_map f (fst x), snd x)
    | new_tower _ _ _ => f
    | _ => fun x => x
    end.

  (** The addresses in a reply. *)
  Definition learnt {X} (i : instruction X) : X -> list addr :=
    match i in instruction X return X -> list addr with
    | compare_key _ _ => fun x => match x with Smaller n | Same n => [n] | Larger => [] end
    | read_next _ | read_level _ _ => listed
    | read_word _ => fun x => listed (fst x)
    | new_tower _ _ _ => fun n => [n]
    | _ => fun _ => []
    end.

  Definition keeps_apart (known : list addr) : Prop :=
    forall a b, In a known -> In b known -> f a = f b -> a = b.

  Definition map_control {label} (rename : label -> label) (ctl : control label) :=
    match ctl with Goto pc => Goto (rename pc) | Finish r => Finish r end.

  (** The second code does to the renamed nodes what the first does, as long as [f]
      keeps apart the addresses that the first knows. *)
  Inductive alike {label} (rename : label -> label) (known : list addr) :
      code label -> code label -> Prop :=
  | alike_then ctl ctl' : ctl' = map_control rename ctl -> alike rename known (Then ctl) (Then ctl')
  | alike_do X (i i' : instruction X) rest rest' :
      renames i i' ->
      (forall x, keeps_apart (learnt i x ++ known) ->
         alike rename (learnt i x ++ known) (rest x) (rest' (rename_reply i x))) ->
      alike rename known (Do i rest) (Do i' rest').
End Renaming.

(** [A] starts with the head alone, and any renaming of the other nodes carries over
    to its labels. *)
Definition addresses_are_opaque (A : algorithm) : Prop :=
  initial A = Memory empty_heap (fun _ => None) no_towers (dice (initial A)) /\
  forall f, f sentinel = sentinel -> exists rename : label A -> label A,
    (forall o, rename (start A o) = start A o) /\
    forall o pc, let known := sentinel :: locals A pc in
      keeps_apart f known -> alike f rename known (code_at A o pc) (code_at A o (rename pc)).
