(** To each of the six models an address is only a name, as a look at each step shows. *)

From HandOverHand Require Import Mirror.
From HandOverHand Require Import CoarseList FineList OptimisticList LazyList LockFreeList SkipList.
From HandOverHand Require Import BrokenLists.

Section Tests.
  Variables (f : addr -> addr) (known : list addr).
  Hypothesis Hapart : keeps_apart f known.

  Lemma renamed_eqb a b : In a known -> In b known -> (f a =? f b) = (a =? b).
  Proof. now apply (same_test f (fun n => In n known)). Qed.

  Lemma renamed_same_ptr p q :
    incl (listed p) known -> incl (listed q) known ->
    same_ptr (option_map f p) (option_map f q) = same_ptr p q.
  Proof.
    intros. apply (same_ptr_test f (fun n => In n known)); [assumption|].
    apply Forall_forall. now apply incl_app.
  Qed.
End Tests.

(** Runs both codes through their instructions, with each shape of reply. *)
Ltac each_reply :=
  repeat (apply alike_do; [apply renames_any; simpl; (reflexivity || congruence)|]; simpl;
          let x := fresh "x" in intros x ?;
          lazymatch type of x with
          | (_ * _)%type => destruct x as [[?|] []]
          | nat => idtac
          | _ => destruct x
          end; simpl).

(** Both codes make the same tests, and so end at the same label. *)
Ltac same_label f Hhead :=
  apply alike_then; simpl;
  try match goal with
      | H : keeps_apart f _ |- _ => progress rewrite ?(renamed_eqb f _ H) by (simpl; auto 8)
      end;
  branches; rewrite ?Hhead; try reflexivity.

Definition rename_window {search} f (rename : search -> search) (pc : Window.label search) :=
  match pc with
  | Window.Search pc => Window.Search (rename pc)
  | Window.Link held pred curr => Window.Link (map f held) (f pred) (option_map f curr)
  | Window.LoadSucc held pred c => Window.LoadSucc (map f held) (f pred) (f c)
  | Window.Unlink held pred c succ => Window.Unlink (map f held) (f pred) (f c) (option_map f succ)
  | Window.Dispose held c => Window.Dispose (map f held) (f c)
  | Window.Unlock held next => Window.Unlock (map f held) (map_control rename next)
  end.

Section Coarse.
  Import Window Coarse.

  Lemma coarse_opaque : addresses_are_opaque coarse_list.
  Proof.
    split; [reflexivity|]. intros f Hhead.
    exists (rename_window f (fun pc => match pc with Lock => Lock | Find n => Find (f n) end)).
    split; [reflexivity|]. intros o [[]| | | | |[] []]; simpl; intros ?; unfold lock;
      each_reply; unfold enter; same_label f Hhead.
  Qed.
End Coarse.

Section Fine.
  Import Window Fine.

  Lemma fine_opaque : addresses_are_opaque fine_list.
  Proof.
    split; [reflexivity|]. intros f Hhead.
    exists (rename_window f (fun pc =>
      match pc with
      | LockHead => LockHead
      | LoadCurr n => LoadCurr (f n)
      | LockCurr n c => LockCurr (f n) (f c)
      | Compare n c => Compare (f n) (f c)
      | LetGo n c => LetGo (f n) (f c)
      end)).
    split; [reflexivity|]. intros o [[]| | | | |[] []]; simpl; intros ?; unfold lock;
      each_reply; unfold enter; same_label f Hhead.
  Qed.
End Fine.

Section Optimistic.
  Import Window Optimistic.

  Lemma optimistic_opaque : addresses_are_opaque optimistic_list.
  Proof.
    split; [reflexivity|]. intros f Hhead.
    exists (rename_window f (fun pc =>
      match pc with
      | Find n => Find (f n)
      | LockPred n p => LockPred (f n) (option_map f p)
      | LockCurr n c => LockCurr (f n) (f c)
      | Revisit x n p => Revisit (f x) (f n) (option_map f p)
      | CheckNext n p => CheckNext (f n) (option_map f p)
      end)).
    split; [simpl; now rewrite Hhead|].
    intros o [[|? []| |? ? []|? []]| | | | |[] []]; simpl; intros ?; unfold lock; each_reply;
      unfold enter, validate; try replace (sentinel =? f pred) with (f sentinel =? f pred)
        by (now rewrite Hhead); same_label f Hhead.
  Qed.
End Optimistic.

Section Lazy.
  Import Lazy.

  Lemma lazy_opaque : addresses_are_opaque lazy_list.
  Proof.
    split; [reflexivity|]. intros f Hhead. pose (g := option_map f).
    exists (fun pc =>
      match pc with
      | Find n => Find (f n)
      | LoadMark n => LoadMark (f n)
      | LockPred n p => LockPred (f n) (g p)
      | LockCurr n c => LockCurr (f n) (f c)
      | CheckPred n p => CheckPred (f n) (g p)
      | CheckCurr n c => CheckCurr (f n) (f c)
      | CheckNext n p => CheckNext (f n) (g p)
      | Link n p => Link (f n) (g p)
      | Mark n c => Mark (f n) (f c)
      | LoadSucc n c => LoadSucc (f n) (f c)
      | Unlink n c p => Unlink (f n) (f c) (g p)
      | Retire n c => Retire (f n) (f c)
      | UnlockCurr n c r => UnlockCurr (f n) (f c) r
      | UnlockPred n r => UnlockPred (f n) r
      end).
    split; [simpl; now rewrite Hhead|].
    intros o [| |? []| |? []| |? []|? []| | | | | |? []]; simpl; intros ?; unfold lock; each_reply;
      destruct o; same_label f Hhead.
  Qed.
End Lazy.

Section LockFree.
  Import LockFree.

  Lemma lock_free_opaque : addresses_are_opaque lock_free_list /\ addresses_are_opaque aba_list.
  Proof.
    pose (rename f pc :=
      let g := option_map f in
      match pc with
      | Find why => Find why
      | Inspect why n c => Inspect why (f n) (f c)
      | Help why n c p => Help why (f n) (f c) (g p)
      | RetireHelped why n c p => RetireHelped why (f n) (f c) (g p)
      | Link n p => Link (f n) (g p)
      | LoadSucc n c => LoadSucc (f n) (f c)
      | Mark n c p => Mark (f n) (f c) (g p)
      | Unlink n c p => Unlink (f n) (f c) (g p)
      | Retire n => Retire (f n)
      | Walk n => Walk (f n)
      | LoadMark n => LoadMark (f n)
      end).
    split; (split; [reflexivity|]); intros f Hhead; exists (rename f);
      (split; [intros []; simpl; now rewrite ?Hhead|]);
      intros o [| | |? ? ? []| | | | | | |]; simpl; intros ?; each_reply; unfold after_find;
      same_label f Hhead.
  Qed.
End LockFree.

Section Skip.
  Import Skip.
  Variable f : addr -> addr.
  Hypothesis Hhead : f sentinel = sentinel.

  Definition rename_path : path -> path := map (fun x => (f (fst x), option_map f (snd x))).

  Definition rename_plan (u : plan) : plan :=
    Plan (option_map f (victim u)) (levels u) (rename_path (route u)).

  Definition rename_skip (pc : label) : label :=
    match pc with
    | PickHeight => PickHeight
    | Find tall l n p => Find tall l (f n) (rename_path p)
    | CheckFound tall n => CheckFound tall (f n)
    | AwaitUnlinked tall n => AwaitUnlinked tall (f n)
    | AwaitLinked n => AwaitLinked (f n)
    | LoadLinked p n => LoadLinked (rename_path p) (f n)
    | LoadMark p n => LoadMark (rename_path p) (f n)
    | LockVictim p n => LockVictim (rename_path p) (f n)
    | LockPred u held l => LockPred (rename_plan u) (map f held) l
    | CheckPred u held l => CheckPred (rename_plan u) (map f held) l
    | CheckNext u held l => CheckNext (rename_plan u) (map f held) l
    | Create u held => Create (rename_plan u) (map f held)
    | Link u held n l => Link (rename_plan u) (map f held) (f n) l
    | SetLinked held n => SetLinked (map f held) (f n)
    | Mark u held n => Mark (rename_plan u) (map f held) (f n)
    | LoadSucc p held n l => LoadSucc (rename_path p) (map f held) (f n) l
    | Unlink p held n l succ => Unlink (rename_path p) (map f held) (f n) l (option_map f succ)
    | Retire held n => Retire (map f held) (f n)
    | UnlockAndRetry held tall => UnlockAndRetry (map f held) tall
    | UnlockAndFinish held => UnlockAndFinish (map f held)
    end.

  Lemma renamed_pred p : forall l, pred_at (rename_path p) l = f (pred_at p l).
  Proof. unfold pred_at. induction p; intros []; simpl; auto. Qed.

  Lemma renamed_succ p : forall l, succ_at (rename_path p) l = option_map f (succ_at p l).
  Proof. unfold succ_at. induction p; intros []; simpl; auto. Qed.

  Lemma path_known p known l :
    incl (sentinel :: on_path p) known -> In (pred_at p l) known /\
    incl (listed (succ_at p l)) known.
  Proof.
    intros [? H]%incl_cons_inv. apply incl_cons_inv. unfold pred_at, succ_at.
    destruct (nth_in_or_default l p (sentinel, None)) as [Hin| ->]; [|now apply incl_cons].
    intros n Hn. apply H, in_flat_map. eauto.
  Qed.

  Ltac known :=
    intros ?; unfold in_plan; simpl; rewrite ?in_app_iff; simpl; rewrite ?in_app_iff; tauto.

  Lemma after_find_alike o tall p found known :
    incl (sentinel :: on_path p ++ learnt (compare_key None 0) found) known ->
    alike f rename_skip known (after_find o tall p found)
          (after_find o tall (rename_path p) (rename_reply f (compare_key None 0) found)).
  Proof.
    intros Hknown. destruct o, found as [|n|]; simpl; each_reply; apply alike_then; trivial.
    replace (met_at_every_level _ (f n) _) with (met_at_every_level p n x); [now branches|].
    unfold met_at_every_level. induction (seq 0 x) as [|l ? IH]; simpl; [reflexivity|].
    rewrite IH, renamed_succ, (renamed_same_ptr f known) with (q := Some n); trivial;
      [apply path_known|]; (eapply incl_tran; [|exact Hknown]); known.
  Qed.

  Lemma skip_alike top o pc :
    alike f rename_skip (sentinel :: locals pc) (step top o pc) (step top o (rename_skip pc)).
  Proof.
    destruct pc as [|tall l pred higher| | | | | | | | |u held l|u held| | | | | | |[]|[]];
      cbn -[after_find]; unfold lock; rewrite ?renamed_pred;
      try solve [each_reply; apply alike_then; unfold give_up, all_locks; simpl; branches;
                 rewrite ?Hhead, ?map_app; simpl in *; (reflexivity || congruence)].
    - apply alike_do; [now apply renames_any|]. intros succ _.
      apply alike_do; [now apply renames_any|]. intros found _.
      pose proof (after_find_alike o tall ((pred, succ) :: higher) found) as H.
      destruct found, l; try (now apply alike_then); apply H; known.
    - apply alike_do; [now apply renames_any|]. intros succ Hapart. apply alike_then.
      unfold after_check, give_up, all_locks. cbn [rename_reply rename_plan route levels victim].
      rewrite renamed_succ, !renamed_pred, (renamed_same_ptr f _ Hapart), (renamed_eqb f _ Hapart);
        try apply path_known; try known.
      destruct (victim u); branches; now rewrite ?map_app.
    - apply alike_do; [apply renames_tower, renamed_succ|]. intros n _. now apply alike_then.
  Qed.
End Skip.

Lemma skip_opaque top rolls : addresses_are_opaque (skip_list top rolls).
Proof.
  split; [reflexivity|]. intros f Hhead. exists (rename_skip f).
  split; [intros []; simpl; now rewrite ?Hhead | intros; now apply skip_alike].
Qed.
