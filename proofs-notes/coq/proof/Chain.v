(** One level of a skip list: each node [inside] it links to the next by [rank]. *)

From Coq Require Import Lia.
From HandOverHand Require Export MachineFacts.

Record chain (rank : addr -> nat) (inside : addr -> Prop) (link : addr -> ptr) : Prop := {
  increasing : forall p c, inside p -> link p = Some c -> inside c /\ rank p < rank c;
  gapless : forall p n, inside p -> inside n -> rank p < rank n ->
    exists c, link p = Some c /\ rank c <= rank n;
  distinct : forall a b, inside a -> inside b -> rank a = rank b -> a = b
}.

Section Changes.
  Variables (rank : addr -> nat) (inside inside' : addr -> Prop) (link : addr -> ptr).
  Hypothesis Hchain : chain rank inside link.

  Lemma chain_same rank' link' :
    (forall n, inside' n <-> inside n) ->
    (forall n, inside n -> rank' n = rank n) -> (forall n, inside n -> link' n = link n) ->
    chain rank' inside' link'.
  Proof.
    destruct Hchain as [Hinc Hgap Hdistinct]. intros Hin Hrank Hlink.
    split; intros a b; rewrite !Hin.
    - intros Ha. rewrite Hlink by assumption. intros [? ?]%Hinc; trivial. now rewrite !Hrank.
    - intros Ha Hb. rewrite Hlink, !Hrank by assumption. intros (c & Hc & ?)%Hgap; trivial.
      exists c. rewrite Hrank; [easy | now apply (Hinc a)].
    - intros Ha Hb. rewrite !Hrank; auto.
  Qed.

  Lemma chain_insert p n :
    inside p -> link n = link p -> rank p < rank n ->
    (forall c, link p = Some c -> rank n < rank c) ->
    (forall x, inside' x <-> x = n \/ inside x) ->
    chain rank inside' (update link p (Some n)).
  Proof.
    destruct Hchain as [Hinc Hgap Hdistinct]. intros Hp Hlink Hafter Hbefore Hin.
    assert (Hnone : forall x, inside x -> rank p < rank x -> rank n < rank x).
    { intros x Hx (c & Hc%Hbefore & ?)%Hgap; trivial. lia. }
    split; intros a b; rewrite !Hin.
    - case_update; [subst a; intros _ [= <-]; auto|]. intros [->|Ha] Hb.
      + rewrite Hlink in Hb. destruct (Hinc p b); auto.
      + destruct (Hinc a b); auto.
    - case_update.
      { subst a. intros _ Hb ?. exists n. destruct Hb as [->|Hb%Hnone]; auto with arith. }
      intros [->|Ha] [->|Hb] Hab; [lia | rewrite Hlink; apply Hgap; trivial; lia | | auto].
      specialize (Hnone a Ha). specialize (Hdistinct a p Ha Hp).
      destruct (Hgap a p Ha Hp) as (c & ? & ?); [lia|]. exists c. split; [assumption | lia].
    - intros [->|Ha] [->|Hb] ?; auto; [apply Hnone in Hb | apply Hnone in Ha]; lia.
  Qed.
End Changes.

Lemma chain_remove rank (inside inside' : addr -> Prop) link p n :
  chain rank inside link -> inside p -> link p = Some n ->
  (forall x, inside' x <-> x <> n /\ inside x) ->
  chain rank inside' (update link p (link n)).
Proof.
  intros [Hinc Hgap Hdistinct] Hp Hlink Hin. destruct (Hinc _ _ Hp Hlink) as [Hn Hpn].
  split; intros a b; rewrite !Hin; [| |intuition auto].
  - intros [_ Ha]. case_update.
    { subst a. intros [? ?]%Hinc; trivial. repeat split; trivial; [intros ->|]; lia. }
    intros Hb. destruct (Hinc _ _ Ha Hb). repeat split; trivial. intros ->.
    (* Only [p] links to [n]. *)
    destruct (Nat.lt_trichotomy (rank a) (rank p)) as [Hlt|[Heq|Hlt]]; [|auto|];
      apply Hgap in Hlt as (c & ? & ?); trivial; replace c with n in * by congruence; lia.
  - intros [_ Ha] [Hother Hb] Hab. case_update; [subst a | auto].
    destruct (Hgap _ _ Hp Hb Hab) as (c & ? & ?). replace c with n in * by congruence.
    apply Hgap; trivial. specialize (Hdistinct b n Hb Hn). lia.
Qed.
