(** Writes models.ml. The Makefile runs this in the folder where it builds. *)

From Coq Require Import Extraction ExtrOcamlBasic ExtrOcamlNatInt ExtrOcamlNativeString.
From HandOverHand Require Import Machine Subjects.

Extraction "models.ml" run perform subjects exits.
