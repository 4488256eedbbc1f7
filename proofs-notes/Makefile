# Checks the Coq proof, and holds the Rust to it: see coq-proof.md and lockstep.md.
# Needs Coq 8.16 and its standard library, and for lockstep the OCaml that comes with it.

COQC      := coqc
LOAD_PATH := -R coq HandOverHand
SOURCES   := $(wildcard coq/*.v coq/*/*.v)
THEOREMS  := $(shell sed -n 's/^Theorem \([A-Za-z0-9_]*\).*/\1/p' coq/Theorems.v)
CLOSED    := Closed under the global context

# `Print Assumptions` sees only what a theorem uses. This covers the examples too.
UNPROVED  := Admitted|admit|Axioms?|Parameters?|Conjectures?

SETS      := coarse fine optimistic lazy lock-free skip
RACES     := single-lock-remove skip-reachability free-at-once lock-order half-linked
BUILD     := ../target/lockstep
FOLLOW    := $(BUILD)/follow
FOLLOW_ML := transcript.ml words.ml coverage.ml follow.ml

# With this feature, Cargo reuses the build of `cargo test --features loom`.
EXAMPLE    := --manifest-path ../Cargo.toml --features loom --example transcribe
TRANSCRIBE := cargo run --quiet $(EXAMPLE) --

.PHONY: check recheck faults lockstep follow clean
.DELETE_ON_ERROR:

check: $(SOURCES:.v=.vo)
	@test -n "$(THEOREMS)" || { echo "error: no theorem in coq/Theorems.v" >&2; exit 1; }
	@dir=$$(mktemp -d) && trap 'rm -r "$$dir"' EXIT && \
	  { echo "Require Import HandOverHand.Theorems."; \
	    for theorem in $(THEOREMS); do echo "Redirect \"$$dir/$$theorem\" Print Assumptions $$theorem."; done; \
	  } > "$$dir/Audit.v" && coqc -q $(LOAD_PATH) "$$dir/Audit.v" && \
	  for theorem in $(THEOREMS); do \
	    report=$$(cat "$$dir/$$theorem.out"); \
	    echo "Print Assumptions $$theorem: $$report"; \
	    test "$$report" = "$(CLOSED)" || { echo "error: $$theorem is not closed" >&2; exit 1; }; \
	  done
	@if grep -nwE '$(UNPROVED)' $(SOURCES); then echo "error: unproved claims" >&2; exit 1; fi
	@./faults.sh --only-apply

# Replays the compiled proof, and the library under it, in Coq's stand-alone checker.
recheck: check
	coqchk -silent -o $(LOAD_PATH) HandOverHand.Theorems

# Each fault in a model has to break the proof of its theorem.
faults: check
	@./faults.sh $(ONLY)

lockstep: $(FOLLOW)
	cargo build $(EXAMPLE)
	@for name in $(or $(ONLY),$(RACES) $(SETS)); do $(TRANSCRIBE) $$name | $(FOLLOW) $$name || exit 1; done
	@lockstep/controls.sh $(FOLLOW) $(TRANSCRIBE)

follow: $(FOLLOW)

$(FOLLOW): coq/lockstep/Subjects.vo lockstep/Extract.v $(addprefix lockstep/,$(FOLLOW_ML))
	mkdir -p $(BUILD) && cp $(filter lockstep/%,$^) $(BUILD)
	cd $(BUILD) && coqc -q -R "$(CURDIR)/coq" HandOverHand Extract.v
	cd $(BUILD) && ocamlfind ocamlopt models.mli models.ml $(FOLLOW_ML) -o follow

clean:
	find coq \( -name '*.vo' -o -name '*.vo[ks]' -o -name '*.glob' -o -name '.*.aux' \) -delete
	rm -rf .coq-deps .*.cache $(BUILD)

%.vo: %.v
	$(COQC) -q $(LOAD_PATH) $<

.coq-deps: $(SOURCES)
	@command -v coqc >/dev/null || { echo "error: needs Coq 8.16 (apt install coq)" >&2; exit 1; }
	@coqdep $(LOAD_PATH) $(SOURCES) > $@

ifneq ($(MAKECMDGOALS),clean)
include .coq-deps
endif
