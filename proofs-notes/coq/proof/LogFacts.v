(** Lemmas about the log, and about what a step touches. *)

From HandOverHand Require Export Epochs MachineFacts.

Lemma collect_cons pick d log : collect pick (d :: log) = collect pick [d] ++ collect pick log.
Proof. apply (flat_map_app _ [d]). Qed.

Lemma in_collect_cons pick d log n :
  In n (collect pick (d :: log)) <-> In n (collect pick [d]) \/ In n (collect pick log).
Proof. rewrite collect_cons. apply in_app_iff. Qed.

Lemma in_collect_step pick t what n :
  In n (collect pick [Does t what]) <-> exists a, In a what /\ In n (pick t a).
Proof. simpl. rewrite app_nil_r. apply in_flat_map. Qed.

Lemma in_retired_step t what n : In n (retired [Does t what]) <-> In (Retires n) what.
Proof.
  unfold retired. rewrite in_collect_step. split; [|exists (Retires n); simpl; auto].
  intros ([] & ? & H); try easy. now destruct H as [<-|[]].
Qed.

Lemma in_freed_step t what n : In n (freed_at_once [Does t what]) <-> In (Frees n) what.
Proof.
  unfold freed_at_once. rewrite in_collect_step. split; [|exists (Frees n); simpl; auto].
  intros ([] & ? & H); try easy. now destruct H as [<-|[]].
Qed.

Lemma in_disposed log n : In n (disposed log) <-> In n (retired log) \/ In n (freed_at_once log).
Proof.
  unfold disposed, retired, freed_at_once.
  induction log as [|[|t what|] log IH]; simpl; trivial; [tauto|].
  induction what as [|[] what IHwhat]; simpl; tauto.
Qed.

Lemma freed_disposed log n : freed log n -> In n (disposed log).
Proof. rewrite in_disposed. unfold freed. tauto. Qed.

(** * Pins *)

(** The nodes that were retired before [t] last pinned. *)
Fixpoint stale (t : thread) (log : list deed) : list addr :=
  match log with
  | [] => []
  | Calls u _ :: earlier => if u =? t then retired earlier else stale t earlier
  | _ :: earlier => stale t earlier
  end.

Lemma stale_retired t log : incl (stale t log) (retired log).
Proof.
  induction log as [|[u o| |] log IH]; simpl; auto using incl_refl, incl_appr.
  destruct (u =? t); auto using incl_refl.
Qed.

Lemma retired_split t log : forall recent,
  since_pin t log = Some recent -> retired log = retired recent ++ stale t log.
Proof.
  induction log as [|[u o|u what|u r] log IH]; simpl; intros recent; [easy|..].
  - destruct (u =? t); [now intros [= <-] | auto].
  - destruct (since_pin t log); intros [= <-]. simpl. now rewrite <- app_assoc, <- IH.
  - destruct (u =? t); [easy | auto].
Qed.

Lemma met_by_step u t what recent n :
  In n (met_by u (Does t what :: recent)) <->
  u = t /\ In n (flat_map nodes_in what) \/ In n (met_by u recent).
Proof.
  simpl. rewrite in_app_iff. destruct (Nat.eqb_spec t u); [intuition auto|].
  split; [intros [(? & _ & [])%in_flat_map|] | intros [[]|]]; auto. congruence.
Qed.

Lemma last_step_met t log n : forall recent,
  since_pin t log = Some recent ->
  In n (flat_map nodes_in (last_step t log)) -> In n (met_by t recent).
Proof.
  induction log as [|[u o|u what|u r] log IH]; simpl; intros recent; [easy|..].
  - destruct (u =? t); [easy | auto].
  - destruct (since_pin t log); intros [= <-]. rewrite met_by_step.
    destruct (Nat.eqb_spec u t); auto.
  - destruct (u =? t); [easy | auto].
Qed.

Lemma pinned_while_running {A} (s : state A) t :
  arises s ->
  if running s t then since_pin t (log s) <> None
  else since_pin t (log s) = None /\ last_step t (log s) = [].
Proof.
  revert s. apply arises_induction; [easy|].
  intros s mv s' _ IH [| |u o Hu|u o pc Hu|u o r Hu]; trivial; simpl; unfold update;
    rewrite (Nat.eqb_sym t); destruct (Nat.eqb_spec u t) as [->|]; try easy.
  - rewrite Hu in IH. now destruct (since_pin t (log s)).
  - now destruct (running s t), (since_pin t (log s)).
Qed.

(** * Steps *)

Definition locals_at {A} (ctl : control (label A)) : list addr :=
  match ctl with Goto pc => locals A pc | Finish _ => [] end.

(** For a fact about labels that each step keeps, whatever is in memory. *)
Lemma label_invariant A (P : op -> control (label A) -> Prop) :
  (forall o, P o (Goto (start A o))) ->
  (forall t o pc m, P o (Goto pc) -> P o (snd (execute t (code_at A o pc) m))) ->
  forall s, arises s -> forall t o ctl, running s t = Some (o, ctl) -> P o ctl.
Proof.
  intros Hstart Hstep. refine (arises_induction _ _ _ _); [easy|].
  intros s mv s' _ IH []; trivial; intros u o' ctl; simpl; case_update; eauto; intros [= <- <-];
    eauto.
Qed.

Fixpoint touched {label} (t : thread) (c : code label) (m : memory) : list addr :=
  match c with
  | Then _ => []
  | Do i rest => touches i m ++ touched t (rest (reply i m)) (after t i m)
  end.

Lemma after_size {X} t (i : instruction X) m : size (nodes m) <= size (nodes (after t i m)).
Proof. destruct i; branches; auto. Qed.

Lemma execute_published {label} t (c : code label) n : forall m,
  published (nodes m) n -> published (nodes (fst (execute t c m))) n.
Proof.
  induction c as [|X i rest IH]; simpl; intros m H; [assumption|].
  apply IH. eapply Nat.lt_le_trans; [eassumption | apply after_size].
Qed.

Lemma avoids_touched {label} t (c : code label) : forall m gone,
  freed_at_once [Does t (accesses t c m)] = [] ->
  (forall n, In n (touched t c m) -> published (nodes m) n /\ ~ gone n) -> avoids gone t c m.
Proof.
  intros m gone Hnone.
  assert (H : forall n, ~ In (Frees n) (accesses t c m)).
  { intros n. now rewrite <- (in_freed_step t), Hnone. }
  clear Hnone. revert m gone H. induction c as [|X i rest IH]; simpl; [easy|].
  setoid_rewrite in_app_iff. intros m gone Hnone Htouched. split; [auto|].
  apply IH; [intros n ?; apply (Hnone n); auto|].
  intros n Hn. destruct (Htouched n); [auto|]. specialize (Hnone n). split; [|tauto].
  eapply Nat.lt_le_trans; [eassumption | apply after_size].
Qed.
