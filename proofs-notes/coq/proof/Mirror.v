(** One instruction, on a memory whose nodes have other addresses. *)

From Coq Require Import Lia.
From HandOverHand Require Export Reuse Opaque LogFacts.

Section Mirror.
  Variable f : addr -> addr.

  (** Node [a] of [c] is node [n] of [m], renamed. *)
  Record copies (m : memory) (n : addr) (c : memory) (a : addr) : Prop := {
    same_key : key (nodes c) a = key (nodes m) n;
    same_next : next (nodes c) a = option_map f (next (nodes m) n);
    same_mark : marked (nodes c) a = marked (nodes m) n;
    same_owner : owner c a = owner m n;
    same_height : height (upper c) a = height (upper m) n;
    same_tower : forall l, tower (upper c) l a = option_map f (tower (upper m) l n);
    same_flag : fully_linked (upper c) a = fully_linked (upper m) n
  }.

  Definition blank (m : memory) (n : addr) : Prop := copies m n empty_memory n.

  (** Only the [live] nodes of [m] are in [c]. A link may still lead to another, whose
      address a live one has by now. *)
  Record mirror (live : addr -> Prop) (m c : memory) : Prop := {
    same_dice : dice c = dice m;
    apart : forall a b, live a -> live b -> f a = f b -> a = b;
    same_nodes : forall n, live n -> copies m n c (f n)
  }.

  Lemma mirror_fewer (live live' : addr -> Prop) m c :
    mirror live m c -> (forall n, live' n -> live n) -> mirror live' m c.
  Proof. intros [] ?. split; auto. Qed.

  Lemma mirror_overwrite (live : addr -> Prop) m c a junk :
    mirror live m c -> (forall n, live n -> f n <> a) -> mirror live m (overwrite c a junk).
  Proof.
    intros [? ? Hnodes] Hfree. split; trivial. intros n Hn. destruct (Hnodes n Hn).
    split; intros; simpl; rewrite update_other; auto.
  Qed.

  Lemma mirror_allocate (live : addr -> Prop) m c new :
    mirror live m c -> (forall n, live n -> f n <> f new) -> blank m new ->
    mirror (fun n => n = new \/ live n) m (overwrite c (f new) empty_memory).
  Proof.
    intros H Hfree []. destruct (mirror_overwrite _ _ _ _ empty_memory H Hfree). split; trivial.
    - intros a b [->|Ha] [->|Hb] ?; auto; [apply Hfree in Hb | apply Hfree in Ha]; congruence.
    - intros n [->|]; [|auto]. split; intros; simpl in *; rewrite update_same; auto.
  Qed.

  Lemma same_test (live : addr -> Prop) a b :
    (forall a b, live a -> live b -> f a = f b -> a = b) -> live a -> live b ->
    (f a =? f b) = (a =? b).
  Proof. intros H ? ?. apply eq_true_iff_eq. rewrite !Nat.eqb_eq. split; auto. Qed.

  Lemma same_ptr_test (live : addr -> Prop) p q :
    (forall a b, live a -> live b -> f a = f b -> a = b) -> Forall live (listed p ++ listed q) ->
    same_ptr (option_map f p) (option_map f q) = same_ptr p q.
  Proof.
    rewrite Forall_forall. destruct p, q; simpl; intros; trivial. apply (same_test live); auto.
  Qed.

  Section Instruction.
    Variables (live : addr -> Prop) (m c : memory).
    Hypothesis Hmirror : mirror live m c.

    (** No ABA: the pointers that a swap compares are both to live nodes. *)
    Lemma same_expects n p :
      Forall live (n :: listed p ++ listed (next (nodes m) n)) ->
      expects (nodes c) (f n) (option_map f p) = expects (nodes m) n p.
    Proof.
      intros [Hn [? ?]%Forall_app]%Forall_cons_iff. unfold expects.
      destruct (same_nodes _ _ _ Hmirror n Hn) as [_ -> -> _ _ _ _].
      rewrite (same_ptr_test live); [easy | apply Hmirror | now apply Forall_app].
    Qed.

    Lemma same_allocates X (i i' : instruction X) :
      renames f i i' -> Forall live (touches i m) -> allocates i' c = allocates i m.
    Proof. intros [? [] ? ->|]; trivial. apply same_expects. Qed.

    Lemma same_reply X (i i' : instruction X) :
      renames f i i' -> Forall live (touches i m) ->
      (allocates i m = true -> size (nodes c) = f (size (nodes m))) ->
      reply i' c = rename_reply f i (reply i m).
    Proof.
      intros [? [[n|]| | | | | | | | | | | | | | | | | | | |] ? ->|]; simpl;
        auto using same_expects; try (now rewrite (same_dice _ _ _ Hmirror));
        intros [Hkey Hnext Hmark Howner ? ? ?]%Forall_inv%(same_nodes _ _ _ Hmirror) _;
        rewrite ?Hkey, ?Hnext, ?Hmark, ?Howner; trivial. now branches.
    Qed.

    Lemma mirror_after t X (i i' : instruction X) :
      renames f i i' -> Forall live (touches i m) ->
      (allocates i m = true -> size (nodes c) = f (size (nodes m)) /\ live (size (nodes m))) ->
      mirror live (after t i m) (after t i' c).
    Proof.
      pose proof Hmirror as [Hdice Hapart Hnodes].
      intros [? [] ? ->|? ? ? ? Hlinks] Htouches; simpl in *; trivial;
        rewrite ?same_expects by assumption; try apply Forall_inv in Htouches;
        try rewrite (same_owner _ _ _ _ (Hnodes _ Htouches)); branches; trivial;
        intros Hnew; try destruct (Hnew eq_refl) as [Hsize ?];
        (split; [simpl; now rewrite ?Hdice | assumption |]); intros x Hx; destruct (Hnodes x Hx);
        split; trivial; intros; simpl; rewrite ?Hsize; unfold update;
        repeat (rewrite ?(same_test live) by assumption; destruct (_ =? _); simpl; auto).
    Qed.
  End Instruction.

  Lemma after_count t X (i : instruction X) m :
    size (nodes (after t i m)) = if allocates i m then S (size (nodes m)) else size (nodes m).
  Proof. destruct i; now branches. Qed.

  Lemma stays_blank t X (i : instruction X) m x :
    Forall (published (nodes m)) (touches i m) -> size (nodes (after t i m)) <= x ->
    blank m x -> blank (after t i m) x.
  Proof.
    unfold published. destruct i; simpl; trivial; intros H; try apply Forall_inv in H; branches;
      trivial; intros ? []; split; trivial; intros; simpl in *;
      repeat (case_update; try lia); auto.
  Qed.
End Mirror.

Lemma learnt_touched X (i : instruction X) m n :
  In n (learnt i (reply i m)) -> In n (touches i m) \/ allocates i m = true /\ n = size (nodes m).
Proof. destruct i; simpl; unfold place_of; branches; intuition auto. Qed.
