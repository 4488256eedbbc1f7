(** The moments of a call, and which results they justify.

    A [view] is what a proof sees of memory, and [member] says which set it
    stands for. Nothing here depends on the structure. *)

From HandOverHand Require Export Points.

Section Moments.
  Context {view : Type}.
  Variables (sound : view -> Prop) (change : view -> view -> Prop) (member : view -> nat -> Prop).

  (** [window_of past v]: [past] lists the views since a call began, newest
      first, and [v] is the present one. *)
  Inductive window_of : list view -> view -> Prop :=
  | window_open v : sound v -> window_of [v] v
  | window_write past v v' : window_of past v -> change v v' -> window_of (v' :: past) v'.

  Lemma window_now past v : window_of past v -> In v past.
  Proof. destruct 1; now left. Qed.

  (** At some moment the answer to "is [k] in the set?" was [present]. *)
  Definition witnessed_by (past : list view) (k : nat) (present : bool) : Prop :=
    exists moment, In moment past /\ (member moment k <-> present = true).

  Lemma witnessed_stable past past' k b :
    incl past past' -> witnessed_by past k b -> witnessed_by past' k b.
  Proof. intros Hincl (moment & ? & ?). exists moment. auto. Qed.

  (** A call is [committed] once it has changed the set, and then it must return
      true. Any other result needs a moment of the call that justifies it. *)
  Definition may_return (past : list view) (committed : bool) (o : op) (r : bool) : Prop :=
    if committed then r = true
    else match o with
         | Insert k => r = false /\ witnessed_by past k true
         | Remove k => r = false /\ witnessed_by past k false
         | Contains k => witnessed_by past k r
         end.

  Lemma may_return_stable past past' c o r :
    incl past past' -> may_return past c o r -> may_return past' c o r.
  Proof. destruct c, o; simpl; intuition eauto using witnessed_stable. Qed.

  (** [affects o v v' c c']: a call of [o] may turn [v] into [v'], and that takes
      its [committed] flag from [c] to [c']. *)
  Variant affects (o : op) (v v' : view) : bool -> bool -> Prop :=
  | keeps_set c : (forall x, member v' x <-> member v x) -> affects o v v' c c
  | adds_key k :
      o = Insert k -> ~ member v k /\ (forall x, member v' x <-> x = k \/ member v x) ->
      affects o v v' false true
  | removes_key k :
      o = Remove k -> member v k /\ (forall x, member v' x <-> x <> k /\ member v x) ->
      affects o v v' false true.

  (** * From views to the sets and phases of Points.v *)

  Definition represents (v : view) (s : set) : Prop := forall k, member v k <-> In k s.

  Lemma affects_represents o v c v' c' s :
    represents v s -> affects o v v' c c' ->
    c' = c /\ (forall k, member v' k <-> member v k) \/
    c = false /\ c' = true /\ answer o s = true /\ represents v' (effect o s).
  Proof.
    intros Hs [|k -> [Habsent Hnew]|k -> [Hpresent Hnew]]; [now left|right|right];
      do 2 (split; [reflexivity|]); split.
    - apply negb_true_iff, not_true_iff_false. now rewrite has_In, <- (Hs k).
    - intros x. now rewrite Hnew, In_effect_insert, (Hs x).
    - now apply has_In, Hs.
    - intros x. now rewrite Hnew, In_effect_remove, (Hs x).
  Qed.

  (** Each view of [past] has its set in [seen]. *)
  Definition covers (seen : list set) (past : list view) : Prop :=
    forall v, In v past -> exists s, In s seen /\ represents v s.

  Lemma may_return_earlier seen past o r :
    covers seen past -> may_return past false o r ->
    exists s, In s seen /\ effect o s = s /\ answer o s = r.
  Proof.
    intros Hcovers.
    assert (Hseen : forall k b, witnessed_by past k b -> exists s, In s seen /\ has s k = b).
    { intros k b (v & (s & Hs & Hrep)%Hcovers & Hb). exists s. split; [assumption|].
      apply eq_true_iff_eq. now rewrite has_In, <- (Hrep k). }
    destruct o; simpl; [intros [-> H] | intros [-> H] | intros H];
      apply Hseen in H as (s & Hs & Hhas); exists s; now rewrite Hhas.
  Qed.

  Definition in_phase (o : op) (past : list view) (committed : bool) (p : phase) : Prop :=
    if committed then p = Decided o true
    else exists seen, p = Undecided o seen /\ covers seen past.

  Lemma in_phase_observe o past c p v s :
    represents v s -> in_phase o past c p -> in_phase o (v :: past) c (observe s p).
  Proof.
    intros Hs. destruct c; simpl; [now intros ->|].
    intros (seen & -> & Hcovers). exists (s :: seen). split; [reflexivity|].
    intros old [<-|(s' & ? & ?)%Hcovers]; simpl; eauto.
  Qed.

  Lemma in_phase_same_set o past c p v v' :
    window_of past v -> (forall k, member v' k <-> member v k) ->
    in_phase o past c p -> in_phase o (v' :: past) c p.
  Proof.
    intros Hv%window_now Hsame. destruct c; simpl; [easy|].
    intros (seen & -> & Hcovers). exists seen. split; [reflexivity|].
    intros old [<-|Hold]; [|auto]. destruct (Hcovers _ Hv) as (s & Hs & Hrep).
    exists s. split; [assumption|]. intros k. now rewrite Hsame.
  Qed.
End Moments.

Arguments window_now {view sound change past v}.
