(** The skip list's writes, the invariant that they keep, and the set. *)

From Coq Require Import Lia.
From HandOverHand Require Export Invariant Chain.

(** Memory, and two ghost fields. Node [n] is in the levels below [depth n]: that
    rises as [n] is linked and falls as it is unlinked. [builder n] made it. *)
Record world := World {
  heap_of : heap;
  towers_of : towers;
  owners : addr -> option thread;
  rolls : nat -> nat;
  depth : addr -> nat;
  builder : addr -> thread
}.

Definition memory_of (w : world) : memory := Memory (heap_of w) (owners w) (towers_of w) (rolls w).

Notation link_of w := (tower (towers_of w)).
Notation height_of w := (height (towers_of w)).
Notation is_whole w := (fully_linked (towers_of w)).
Notation is_marked w := (marked (heap_of w)).

Definition present (w : world) (n : addr) (k : nat) : Prop :=
  holds (heap_of w) n k /\ is_whole w n = true /\ is_marked w n = false.

(** The abstraction map. *)
Definition in_set (w : world) (k : nat) : Prop := exists n, present w n k.

(** The order of the keys, with the head first. *)
Definition rank (h : heap) (n : addr) : nat := if n =? sentinel then 0 else S (key h n).

Ltac by_rank :=
  unfold rank in *;
  repeat match goal with
         | _ : context [?n =? sentinel] |- _ => destruct (Nat.eqb_spec n sentinel)
         | |- context [?n =? sentinel] => destruct (Nat.eqb_spec n sentinel)
         end;
  unfold below, holds, above, published, sentinel, addr in *; lia.

(** [n] is not half-way through its removal. *)
Definition settled (w : world) (n : addr) : Prop := is_marked w n = true -> depth w n = 0.

(** * The writes *)

Definition created w t k levels links :=
  let n := size (heap_of w) in
  World (add_node (heap_of w) k) (add_tower (towers_of w) n levels links) (owners w) (rolls w)
        (depth w) (update (builder w) n t).

(** [pred] links to [p] at level [l], which leaves [n] in [d] levels. *)
Definition relinked w pred l p n d :=
  World (heap_of w) (set_level (towers_of w) pred l p) (owners w) (rolls w)
        (update (depth w) n d) (builder w).

Definition completed w n :=
  World (heap_of w) (set_linked (towers_of w) n) (owners w) (rolls w) (depth w) (builder w).

Definition condemned w n :=
  World (set_mark (heap_of w) n) (towers_of w) (owners w) (rolls w) (depth w) (builder w).

Definition relocked w n v :=
  World (heap_of w) (towers_of w) (update (owners w) n v) (rolls w) (depth w) (builder w).

Definition rolled w :=
  World (heap_of w) (towers_of w) (owners w) (fun i => rolls w (S i)) (depth w) (builder w).

(** [t] has made [n], with key [k], and has so far linked [d] of its levels. *)
Definition building (t : thread) (w : world) (n : addr) (k d : nat) : Prop :=
  holds (heap_of w) n k /\ builder w n = t /\ is_whole w n = false /\ depth w n = d.

(** [t] may write the link of [pred] at level [l]. *)
Definition may_relink (t : thread) (w : world) (pred : addr) (l : nat) : Prop :=
  owners w pred = Some t /\ is_marked w pred = false /\ l < depth w pred.

Section Levels.
  Variable top : nat.

  Definition fits (levels : nat) : Prop := 1 <= levels <= S top.

  Variant skip_write (t : thread) (w : world) : world -> Prop :=
  | creates k levels links : skip_write t w (created w t k levels links)
  | links pred l n k :
      may_relink t w pred l -> building t w n k l -> link_of w l n = link_of w l pred ->
      below (heap_of w) pred k -> above (heap_of w) (link_of w l pred) k -> l < height_of w n ->
      skip_write t w (relinked w pred l (Some n) n (S l))
  | completes n k :
      building t w n k (height_of w n) -> fits (height_of w n) -> skip_write t w (completed w n)
  | marks n : owners w n = Some t -> is_whole w n = true -> skip_write t w (condemned w n)
  | unlinks pred l n :
      may_relink t w pred l -> link_of w l pred = Some n ->
      owners w n = Some t -> is_marked w n = true -> depth w n = S l ->
      skip_write t w (relinked w pred l (link_of w l n) n l)
  | locks n : owners w n = None -> skip_write t w (relocked w n (Some t))
  | unlocks n : owners w n = Some t -> settled w n -> skip_write t w (relocked w n None)
  | picks : skip_write t w (rolled w).

  Definition change (w w' : world) : Prop := exists t, skip_write t w w'.

  (** * The invariant *)

  Record node_sound (w : world) (n : addr) : Prop := {
    head_everywhere : n = sentinel -> depth w n = S top;
    inside_published : 0 < depth w n -> published (heap_of w) n;
    whole_fits : is_whole w n = true ->
      published (heap_of w) n /\ n <> sentinel /\ fits (height_of w n);
    whole_inside : is_whole w n = true -> is_marked w n = false -> depth w n = height_of w n;
    marked_whole : is_marked w n = true -> is_whole w n = true;
    unlocked_settled : owners w n = None -> settled w n
  }.

  Record within_bounds (w : world) : Prop := {
    next_unused : next (heap_of w) sentinel = None;
    none_above_top : forall l, top < l -> link_of w l sentinel = None;
    none_above_height : forall n, n <> sentinel -> depth w n <= height_of w n
  }.

  Record sound (w : world) : Prop := {
    nodes_sound : forall n, node_sound w n;
    bounded : within_bounds w;
    levels_sorted : forall l, chain (rank (heap_of w)) (fun n => l < depth w n) (link_of w l)
  }.

  Definition empty_world (dice : nat -> nat) : world :=
    World empty_heap no_towers (fun _ => None) dice (update (fun _ => 0) sentinel (S top))
          (fun _ => 0).

  Lemma empty_sound dice : sound (empty_world dice).
  Proof.
    split; [intros n | | intros l]; split; try easy; simpl; intros *; repeat case_update;
      subst; easy || arith.
  Qed.

  (** For a fact about one node after one write: split on which node was written. *)
  Ltac pointwise :=
    unfold building, may_relink, settled, fits, holds, published, addr in *; simpl;
    repeat case_update; subst; intuition (congruence || lia).

  Lemma write_node_sound t w w' x : skip_write t w w' -> node_sound w x -> node_sound w' x.
  Proof. intros Hwrite []. destruct Hwrite; split; pointwise. Qed.

  Lemma write_sorted t w w' l :
    sound w -> skip_write t w w' ->
    chain (rank (heap_of w')) (fun n => l < depth w' n) (link_of w' l).
  Proof.
    intros [Hnodes _ Hlevels]. specialize (Hlevels l).
    intros [k levels links|p l' n k (_ & _ & Hp) (Hn & _ & _ & Hdepth) Hlink Hbelow Habove _
           | | |p l' n (_ & _ & Hp) Hlink _ _ Hdepth| | |]; trivial; simpl.
    - assert (Hold : forall n, l < depth w n -> n <> size (heap_of w)).
      { intros n ?. pose proof (inside_published _ _ (Hnodes n)). arith. }
      apply (chain_same _ _ _ _ Hlevels); [easy|..]; intros n Hn%Hold; unfold rank; simpl;
        now rewrite update_other.
    - case_update; [rewrite <- Heq in *|].
      + apply (chain_insert _ _ _ _ Hlevels); trivial;
          [by_rank | | intros x; case_update; subst; lia].
        intros c Hc. rewrite Hc in Habove. apply (increasing _ _ _ Hlevels) in Hc; [by_rank | easy].
      + apply (chain_same _ _ _ _ Hlevels); trivial. intros x. case_update; subst; lia.
    - case_update; [subst l'|].
      + apply chain_remove with (1 := Hlevels); trivial. intros x. case_update; subst; lia.
      + apply (chain_same _ _ _ _ Hlevels); trivial. intros x. case_update; subst; lia.
  Qed.

  Lemma write_within_bounds t w w' : sound w -> skip_write t w w' -> within_bounds w'.
  Proof.
    intros [Hnodes [Hnext Htop Hheight] _] Hwrite.
    pose proof (head_everywhere _ _ (Hnodes sentinel) eq_refl).
    pose proof (inside_published _ _ (Hnodes sentinel)).
    pose proof (inside_published _ _ (Hnodes (size (heap_of w)))). clear Hnodes.
    destruct Hwrite; split; trivial; intros x; specialize (Htop x); specialize (Hheight x);
      pointwise.
  Qed.

  Lemma change_keeps_sound w w' : sound w -> change w w' -> sound w'.
  Proof.
    intros Hw [t H].
    split; eauto using write_node_sound, write_within_bounds, write_sorted, nodes_sound.
  Qed.

  (** * What no write undoes *)

  Record node_evolves (w w' : world) (n : addr) : Prop := {
    height_fixed : published (heap_of w) n -> height_of w' n = height_of w n;
    stays_whole : is_whole w n = true -> is_whole w' n = true;
    marked_once_whole : is_marked w' n = true -> is_whole w n = true;
    unmarked_rises : is_marked w n = false -> depth w n <= depth w' n;
    marked_frozen : is_marked w n = true ->
      is_marked w' n = true /\ depth w' n <= depth w n /\ forall l, link_of w' l n = link_of w l n
  }.

  Lemma change_node w w' x : sound w -> change w w' -> node_evolves w w' x.
  Proof.
    intros [Hnodes _ _] [t Hwrite]. destruct (Hnodes x) as [_ _ ? _ ? _]. clear Hnodes.
    destruct Hwrite; (split; [..|intros ?; repeat split; intros]); pointwise.
  Qed.

  Lemma change_evolves w w' : change w w' -> evolves (heap_of w) (heap_of w').
  Proof. intros [t []]; try apply evolves_refl; split; intros *; pointwise. Qed.

  (** * What a thread's writes leave alone *)

  Record rely (t : thread) (w w' : world) : Prop := {
    keeps_locked : forall n, owners w n = Some t -> published (heap_of w) n ->
      owners w' n = Some t /\ is_marked w' n = is_marked w n /\
      (is_marked w n = true -> depth w' n = depth w n) /\
      forall l, link_of w' l n = link_of w l n;
    keeps_built : forall n k d, building t w n k d ->
      builder w' n = t /\ is_whole w' n = false /\ depth w' n = d /\
      forall l, d <= l -> link_of w' l n = link_of w l n
  }.

  Lemma rely_relocked t w n v : owners w n <> Some t -> rely t w (relocked w n v).
  Proof. split; intros x; intros; pointwise. Qed.

  Lemma write_rely t u w w' : sound w -> skip_write t w w' -> u <> t -> rely u w w'.
  Proof.
    intros [Hnodes _ _] Hwrite Hu.
    split; intros x; pose proof (marked_whole _ _ (Hnodes x)); clear Hnodes;
      destruct Hwrite; intros; repeat split; intros; pointwise.
  Qed.

  (** * Setting [fully_linked] adds a key, and marking removes one *)

  (** Level 0 has one node for a key, so that node decides. *)
  Lemma bottom_decides w n v k :
    sound w -> 0 < depth w n -> holds (heap_of w) n k -> present w v k -> v = n.
  Proof.
    intros [Hnodes _ Hlevels] Hdepth Hn (Hv & Hwhole & Hunmarked).
    apply (distinct _ _ _ (Hlevels 0)); [|assumption|by_rank].
    rewrite (whole_inside _ _ (Hnodes v)) by assumption. now apply (whole_fits _ _ (Hnodes v)).
  Qed.

  Lemma complete_adds t w n k :
    sound w -> building t w n k (height_of w n) -> fits (height_of w n) ->
    ~ in_set w k /\ forall x, in_set (completed w n) x <-> x = k \/ in_set w x.
  Proof.
    intros Hsound (Hn & _ & Hpartial & Hdepth) [Hheight _]. split; [|intros x; split].
    - intros [v Hv]. assert (v = n) as -> by (eapply bottom_decides; eauto; lia).
      destruct Hv as (_ & ? & _). congruence.
    - intros (v & Hv & H). revert H. simpl. case_update; [subst v; left; arith|].
      right. now exists v.
    - intros [->|(v & ? & ? & ?)]; [exists n | exists v]; (split; [assumption|]); simpl.
      + rewrite update_same. split; [reflexivity|]. apply not_true_iff_false.
        intros H%(marked_whole _ _ (nodes_sound _ Hsound n)). congruence.
      + now case_update.
  Qed.

  Lemma mark_removes w n k :
    sound w -> 0 < depth w n -> present w n k ->
    in_set w k /\ forall x, in_set (condemned w n) x <-> x <> k /\ in_set w x.
  Proof.
    intros Hsound Hdepth Hn. split; [now exists n|]. intros x. split.
    - intros (v & Hv & Hwhole & H). revert H. simpl. case_update; [easy|]. intros H.
      split; [|now exists v]. intros ->. apply Hne, (bottom_decides w n v k); try easy. apply Hn.
    - intros (Hx & v & Hv & ? & ?). exists v. do 2 (split; [assumption|]). simpl.
      case_update; [subst v; destruct Hn as [Hn _]; arith | assumption].
  Qed.

  Lemma same_flags_same_set w w' k :
    sound w -> change w w' -> is_whole w' = is_whole w -> is_marked w' = is_marked w ->
    in_set w' k <-> in_set w k.
  Proof.
    intros Hsound Hevolves%change_evolves Hwhole Hmarked. unfold in_set, present.
    rewrite Hwhole, Hmarked. split; intros (n & Hn & H & ?); exists n; (split; [|easy]).
    - apply (whole_fits _ _ (nodes_sound _ Hsound n)) in H.
      pose proof (key_fixed _ _ Hevolves n). arith.
    - now apply (holds_stable (heap_of w)).
  Qed.
End Levels.
