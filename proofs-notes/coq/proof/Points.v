(** From linearization points to a linearization. No heaps yet.

    A call gets its result in one of two ways. It takes effect now, or it points
    back at a set that existed during the call and that it would not have
    changed. The second way lets a failed lookup choose its point afterwards. *)

From Coq Require Import Lia.
From HandOverHand Require Export HistoryFacts MachineFacts.

Inductive phase :=
| Idle
| Undecided (o : op) (seen : list set)
| Decided (o : op) (r : bool).

Definition observe (s : set) (p : phase) : phase :=
  match p with Undecided o seen => Undecided o (s :: seen) | _ => p end.

(** [explained h s ps]: history [h] can arise under those rules, and then leaves
    the set [s] and each thread [t] in phase [ps t]. *)
Inductive explained : history -> set -> (thread -> phase) -> Prop :=
| explain_nothing : explained [] [] (fun _ => Idle)
| explain_call h s ps t o :
    explained h s ps ->
    explained (h ++ [Call t o]) s (update ps t (Undecided o [s]))
| explain_now h s ps t o seen :
    explained h s ps -> ps t = Undecided o seen ->
    explained h (effect o s)
      (update (fun u => observe (effect o s) (ps u)) t (Decided o (answer o s)))
| explain_earlier h s ps t o seen old :
    explained h s ps -> ps t = Undecided o seen -> In old seen -> effect o old = old ->
    explained h s (update ps t (Decided o (answer o old)))
| explain_return h s ps t o r :
    explained h s ps -> ps t = Decided o r ->
    explained (h ++ [Return t r]) s (update ps t Idle).

(** * Slots *)

(** [l] has a place where the set is [s] and where real time lets call [i] go. *)
Definition slot (h : history) (l : list entry) (i : nat) (s : set) : Prop :=
  exists l1 l2, l = l1 ++ l2 /\ replay [] l1 = s /\
                forall b, In b l2 -> ~ precedes h (call b) i.

Lemma slot_at_end h l i : slot h l i (replay [] l).
Proof. exists l, []. now rewrite app_nil_r. Qed.

Lemma slot_snoc h e l i s : i <= length h -> slot h l i s -> slot (h ++ [e]) l i s.
Proof.
  intros Hi (l1 & l2 & Hl & Hs & Hlate). exists l1, l2. repeat split; try assumption.
  intros b Hb H. eapply Hlate; eauto using precedes_snoc.
Qed.

(** A new entry spoils no slot if it goes last or leaves the set alone. *)
Lemma slot_insert h l1 e l2 i s :
  l2 = [] \/ effect (operation e) (replay [] l1) = replay [] l1 ->
  ~ precedes h (call e) i ->
  slot h (l1 ++ l2) i s -> slot h (l1 ++ e :: l2) i s.
Proof.
  intros Hharmless He (a & b & Hsplit & <- & Hlate).
  assert (Hbehind : forall mid, l1 = a ++ mid -> b = mid ++ l2 ->
                    slot h (l1 ++ e :: l2) i (replay [] a)).
  { intros mid -> ->. exists a, (mid ++ e :: l2). rewrite <- app_assoc.
    repeat split. intros x [<-|Hx]%in_insert; auto. }
  apply app_eq_app in Hsplit as (mid & [[H1 H2]|[-> ->]]); [eauto|].
  destruct Hharmless as [[-> ->]%app_eq_nil|Hsame].
  - apply (Hbehind []); now rewrite ?app_nil_r.
  - exists (l1 ++ e :: mid), b. rewrite <- app_assoc, !replay_app. simpl.
    now rewrite Hsame.
Qed.

(** * What each phase means for the linearization built so far *)

Definition tracks (h : history) (l : list entry) (t : thread) (p : phase) : Prop :=
  match p with
  | Idle => True
  | Undecided o seen =>
      exists i, pending h t i o /\ ~ In i (map call l) /\
                forall s, In s seen -> slot h l i s
  | Decided o r => exists i, pending h t i o /\ In (Entry i o r) l
  end.

Lemma tracks_snoc h e l t p : thread_of e <> t -> tracks h l t p -> tracks (h ++ [e]) l t p.
Proof.
  intros He. destruct p as [|o seen|o r]; simpl; [easy| |].
  - intros (i & Hi & Hfresh & Hslots). exists i.
    pose proof (nth_error_bound _ _ _ (proj1 Hi)).
    auto 6 using pending_snoc, slot_snoc, Nat.lt_le_incl.
  - intros (i & Hi & Hin). eauto using pending_snoc.
Qed.

Lemma tracks_insert h l1 l2 t i o r u p :
  pending h t i o -> u <> t -> l2 = [] \/ effect o (replay [] l1) = replay [] l1 ->
  tracks h (l1 ++ l2) u p -> tracks h (l1 ++ Entry i o r :: l2) u p.
Proof.
  intros Hi Hu Hharmless. destruct p as [|o' seen|o' r']; simpl; [easy| |].
  - intros (j & Hj & Hfresh & Hslots). exists j. split; [assumption|split].
    + rewrite map_app in *. simpl. intros [->|H]%in_insert; [|contradiction].
      destruct Hi, Hj. congruence.
    + intros s Hs. apply slot_insert; eauto using pending_precedes_nothing.
  - intros (j & Hj & Hin). exists j. rewrite in_insert. auto.
Qed.

Lemma tracks_observe h l t p : tracks h l t p -> tracks h l t (observe (replay [] l) p).
Proof.
  destruct p as [|o seen|o r]; simpl; try easy.
  intros (i & Hi & Hfresh & Hslots). exists i. do 2 (split; [assumption|]).
  intros s [<-|Hs]; auto using slot_at_end.
Qed.

(** * Building the linearization, one rule at a time *)

Definition built (h : history) (s : set) (ps : thread -> phase) : Prop :=
  exists l, linearization h l /\ replay [] l = s /\ forall t, tracks h l t (ps t).

Lemma built_nothing : built [] [] (fun _ => Idle).
Proof.
  exists []. repeat split; try constructor; [easy|].
  now intros [|i] j r (t & o & H & _).
Qed.

Lemma built_call h s ps t o :
  built h s ps -> built (h ++ [Call t o]) s (update ps t (Undecided o [s])).
Proof.
  intros (l & Hl & <- & Hps). exists l.
  split; [now apply linearization_snoc|]. split; [reflexivity|].
  intros u. case_update; [subst u | apply tracks_snoc; auto].
  exists (length h). split; [apply pending_new|split].
  - intros (e & He & Hin%(entry_bound h))%in_map_iff; [lia|assumption].
  - intros s [<-|[]]. apply slot_at_end.
Qed.

Lemma built_now h s ps t o seen :
  built h s ps -> ps t = Undecided o seen ->
  built h (effect o s) (update (fun u => observe (effect o s) (ps u)) t (Decided o (answer o s))).
Proof.
  intros (l & Hl & <- & Hps) Ht.
  pose proof (Hps t) as H. rewrite Ht in H. destruct H as (i & Hi & Hfresh & _).
  set (l' := l ++ [Entry i o (answer o (replay [] l))]).
  assert (Hset : replay [] l' = effect o (replay [] l)) by apply replay_app.
  exists l'. split; [|split; [assumption|]].
  - apply linearization_insert with t; now rewrite ?app_nil_r.
  - intros u. case_update.
    + subst u. exists i. split; [assumption | apply in_elt].
    + rewrite <- Hset. apply tracks_observe, tracks_insert with t; rewrite ?app_nil_r; auto.
Qed.

Lemma built_earlier h s ps t o seen old :
  built h s ps -> ps t = Undecided o seen -> In old seen -> effect o old = old ->
  built h s (update ps t (Decided o (answer o old))).
Proof.
  intros (l & Hl & <- & Hps) Ht Hold Hsame.
  pose proof (Hps t) as H. rewrite Ht in H. destruct H as (i & Hi & Hfresh & Hslots).
  destruct (Hslots _ Hold) as (l1 & l2 & -> & <- & Hlate).
  exists (l1 ++ Entry i o (answer o (replay [] l1)) :: l2). split; [|split].
  - apply linearization_insert with t; try assumption.
    rewrite Hsame. apply legal_app, Hl.
  - rewrite !replay_app. simpl. now rewrite Hsame.
  - intros u. case_update; [subst u | apply tracks_insert with t; auto].
    exists i. split; [assumption | apply in_elt].
Qed.

Lemma built_return h s ps t o r :
  built h s ps -> ps t = Decided o r -> built (h ++ [Return t r]) s (update ps t Idle).
Proof.
  intros (l & Hl & Hs & Hps) Ht.
  pose proof (Hps t) as H. rewrite Ht in H. destruct H as (i & Hi & Hin).
  exists l. split; [|split; [assumption|]].
  - apply linearization_snoc; [assumption|]. intros ? ? j o' [= <- <-] Hj.
    rewrite (pending_unique _ _ _ _ _ _ Hj Hi). eauto.
  - intros u. case_update; [exact I | apply tracks_snoc; auto].
Qed.

Lemma explained_linearization h s ps : explained h s ps -> exists l, linearization h l.
Proof.
  intros H. enough (built h s ps) as (l & Hl & _) by eauto.
  induction H; eauto using built_nothing, built_call, built_now, built_earlier, built_return.
Qed.
