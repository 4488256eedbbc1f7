# Checks the Coq proof: see coq-proof.md. Needs Coq 8.16 and its standard library.

LOAD_PATH := -R coq HandOverHand
SOURCES   := $(wildcard coq/*.v coq/*/*.v)
THEOREMS  := $(shell sed -n 's/^Theorem \([A-Za-z0-9_]*\).*/\1/p' coq/Theorems.v)
CLOSED    := Closed under the global context

# `Print Assumptions` sees only what a theorem uses. This covers the examples too.
UNPROVED  := Admitted|admit|Axioms?|Parameters?|Conjectures?

.PHONY: check recheck clean
.DELETE_ON_ERROR:

check: $(SOURCES:.v=.vo)
	@test -n "$(THEOREMS)" || { echo "error: no theorem in coq/Theorems.v" >&2; exit 1; }
	@dir=$$(mktemp -d) && trap 'rm -r "$$dir"' EXIT && for theorem in $(THEOREMS); do \
	  echo "Require Import HandOverHand.Theorems. Print Assumptions $$theorem." > "$$dir/Audit.v"; \
	  report=$$(coqc -q $(LOAD_PATH) "$$dir/Audit.v"); \
	  echo "Print Assumptions $$theorem: $$report"; \
	  test "$$report" = "$(CLOSED)" || { echo "error: $$theorem is not closed" >&2; exit 1; }; \
	done
	@if grep -nwE '$(UNPROVED)' $(SOURCES); then echo "error: unproved claims" >&2; exit 1; fi

# Replays the compiled proof, and the library under it, in Coq's stand-alone checker.
recheck: check
	coqchk -silent -o $(LOAD_PATH) HandOverHand.Theorems

clean:
	find coq \( -name '*.vo' -o -name '*.vo[ks]' -o -name '*.glob' -o -name '.*.aux' \) -delete
	rm -f .coq-deps .*.cache

%.vo: %.v
	coqc -q $(LOAD_PATH) $<

.coq-deps: $(SOURCES)
	@command -v coqc >/dev/null || { echo "error: needs Coq 8.16 (apt install coq)" >&2; exit 1; }
	@coqdep $(LOAD_PATH) $(SOURCES) > $@

ifneq ($(MAKECMDGOALS),clean)
include .coq-deps
endif
