#!/usr/bin/env bash
# Puts each fault into a copy of the Coq sources, and fails unless the proof of its theorem breaks.
# `make faults` runs this. A word picks the theorems that have it, and --only-apply checks only
# that the edits still fit the sources. A broken proof need not mean a false theorem.
set -euo pipefail
cd "$(dirname "$0")"
choice=${1:-}
copy=$(mktemp -d)
trap 'rm -r "$copy"' EXIT
missed=0

# edit FILE FROM TO, where FROM occurs once in FILE.
edit() {
    local text
    text=$(<"coq/$1")
    if [[ $text != *"$2"* || ${text#*"$2"} == *"$2"* ]]; then
        echo "error: faults.sh needs \`$2\` to occur once in $1" >&2
        exit 1
    fi
    [ "$choice" = --only-apply ] && return
    text=$(<"$copy/coq/$1")
    printf '%s\n' "${text%%"$2"*}$3${text#*"$2"}" >"$copy/coq/$1"
}

# fault THEOREM NAME PROOF [FILE FROM TO]..., where PROOF is the file that has to fail.
#
# So a model that does not compile is no success, and nor is a break in a file that PROOF imports.
# No other file is compiled, so a fault is known to keep linearizability only if PROOF imports the
# proof of that. Where a fault would only trip that proof's script, a further edit mends the script.
fault() {
    local theorem=$1 name=$2 proof=coq/$3.v said place
    shift 3
    [[ $choice = --only-apply || $theorem == *"$choice"* ]] || return 0
    [ "$choice" = --only-apply ] || cp -a Makefile coq "$copy"
    while [ $# -gt 0 ]; do
        edit "$1" "$2" "$3"
        shift 3
    done
    [ "$choice" = --only-apply ] && return
    said=$(make --silent -C "$copy" "${proof}o" 2>&1) || true
    place=$(sed -n "s|^File \"./$proof\", line \([0-9]*\).*|\1|p" <<<"$said")
    if [ -n "$place" ]; then
        place=$(head -n "$place" "$copy/$proof" |
            sed -n 's/^ *\(Lemma\|Example\) \([a-z_]*\).*/\2/p' | tail -n 1)
        printf '%-41s %-46s breaks %s\n' "$theorem" "$name" "$place"
    else
        printf '%-41s %-46s MISSED\n%s\n' "$theorem" "$name" "$said"
        missed=1
    fi
    rm -r "$copy/coq"
}

fault coarse_list_frees_safely "reads the key of the node that it freed" proof/CoarseFreeing \
    model/Window.v "dispose c ;;" "dispose c ;; compare_key (Some c) 0 ;;"

fault fine_list_frees_safely "retires a node that it has only passed" proof/WindowFreeing \
    model/FineList.v "release pred ;;" "retire pred ;; release pred ;;"

fault optimistic_list_frees_safely "frees at once" proof/WindowFreeing \
    model/OptimisticList.v "Optimistic.find retire" "Optimistic.find free" \
    proof/OptimisticProof.v "find retire" "find free"

fault lazy_list_frees_safely "retires a node as it marks it" proof/MarkedFreeing \
    model/LazyList.v "write_mark c ;;" "write_mark c ;; retire c ;;" \
    model/LazyList.v "=> retire c ;;" "=>"

fault lock_free_list_frees_safely "retires a node that another thread unlinked" proof/MarkedFreeing \
    model/LockFreeList.v "if done then Retire c else Find CleanUp" "if done then Retire c else Retire c"

fault skip_list_frees_safely "frees its head" proof/SkipFreeing \
    model/SkipList.v "retire n ;;" "retire n ;; free sentinel ;;"

fault skip_list_frees_safely "retires before the last level is unlinked" proof/SkipFreeing \
    model/SkipList.v "=> retire n ;;" "=>" \
    model/SkipList.v "goto (Unlink p held n l succ)" \
    "let next := goto (Unlink p held n l succ) in match l with 0 => retire n ;; next | _ => next end" \
    proof/SkipProof.v "Lemma load_succ_ok p held n l : step_ok (LoadSucc p held n l).
  Proof." "Lemma load_succ_ok p held n l : step_ok (LoadSucc p held n l).
  Proof. destruct l; [intros c H; now apply loads|]."

fault skip_list_stays_within_towers "reads the top level of any node that it finds" proof/SkipReach \
    model/SkipList.v "| AwaitLinked n => whole" "| AwaitLinked n => read_level n top ;; whole" \
    proof/SkipProof.v "intros c H. apply loads. cbn [reply upper memory_of]." \
    "intros c H. apply loads. cbn [reply after upper memory_of]."

fault reuse_is_harmless "the collector waits for nobody" proof/ReuseProof \
    model/Reuse.v "Waiting (pinned r)" "Waiting []"

fault reuse_is_harmless "a new node keeps the old one's lock and flags" proof/ReuseProof \
    model/Reuse.v "(cells r) a empty_memory" "(cells r) a (cells r)"

fault reuse_is_harmless "a swap may compare a pointer to a freed node" proof/Mirror \
    model/Epochs.v "n :: listed old ++ listed (next (nodes m) n)" "n :: listed old"

# This list is not opaque. The last edit has Coq check that it is still linearizable without reuse.
fault six_sets_linearizable_with_reuse "the order of two addresses picks the retry" proof/OpaqueModels \
    model/LockFreeList.v "Unlink pred c succ else Find Locate" \
    "Unlink pred c succ else if pred <? c then Find Locate else LoadSucc pred c" \
    proof/LockFreeProof.v "auto.
    - apply loads. now rewrite Ho." "auto.
    - apply loads. destruct (pred <? n); [now rewrite Ho | easy]." \
    proof/OpaqueModels.v "Import BrokenLists." "Import BrokenLists. From HandOverHand Require LockFreeProof."

fault lock_free_list_is_lock_free "a retry does not help" proof/LockFreeProgress \
    model/LockFreeList.v "Goto (Help why pred c succ)" "Goto (Find why)"

fault lazy_list_is_deadlock_free "a retry keeps its lock" proof/LazyWaiting \
    model/LazyList.v "None => release pred ;;" "None =>" \
    proof/LazyProof.v "destruct outcome; apply locks;" "destruct outcome; [apply locks | apply loads];"

fault lazy_list_is_deadlock_free "validation never passes at the end of the list" proof/LazyProgress \
    model/LazyList.v "| None => CheckNext pred None end" "| None => UnlockPred pred None end" \
    proof/LazyProof.v "    destruct curr; simpl; auto.
  Qed." "    destruct curr; [simpl; auto | now apply (retry_known c pred None)].
  Qed."

fault lazy_list_lookups_are_wait_free "a lookup that finds a mark starts again" proof/Lookups \
    model/LazyList.v "Then (Finish (negb gone))" "Then (if gone then Goto (Find sentinel) else Finish true)" \
    proof/LazyProof.v "destruct o; simpl in *; [tauto | tauto | now apply witness_mark]." \
    "pose proof (witness_mark _ _ _ Hwindow _ Harrived Hn). simpl.
     destruct (marked _ n), o; simpl in *; eauto using passed_sentinel; tauto."

fault lock_free_list_lookups_are_wait_free "a lookup that finds a mark starts again" proof/Lookups \
    model/LockFreeList.v "Then (Finish (negb (snd word)))" \
    "Then (if snd word then Goto (Walk sentinel) else Finish true)" \
    proof/LockFreeProof.v "apply loads. rewrite Ho. now apply witness_mark." \
    "apply loads. pose proof (witness_mark _ _ _ Hwindow _ Harrived Hn). simpl.
     destruct (marked h n); [simpl; eauto using passed_sentinel | now rewrite Ho]."

fault free_at_once_is_safe_alone "frees before it unlocks" proof/Alone \
    model/BrokenLists.v "Some (release (last held c) ;;" "Some (dispose c ;; release (last held c) ;;"

# The proof of a control has to break when its fault is taken out.

fault free_at_once_frees_unsafely "mended: it retires" examples/Retiring \
    model/BrokenLists.v "unlocked_lookups free" "unlocked_lookups retire"

fault freeing_at_once_allows_aba "mended: it retires" examples/Aba \
    model/BrokenLists.v "free c ;; Then (Finish true)" "retire c ;; Then (Finish true)" \
    model/BrokenLists.v "free c ;; Then (LockFree.search" "retire c ;; Then (LockFree.search"

fault lock_order_deadlocks "mended: it locks pred first" examples/Stalling \
    model/BrokenLists.v "Some (lock c pc" "Some (lock pred pc" \
    model/BrokenLists.v "lock pred pc (Optimistic.validate" "lock c pc (Optimistic.validate"

# This script has to be able to fail too.
if [ "$choice" != --only-apply ]; then
    verdict=$(choice='' fault none "changes a comment" proof/Lookups proof/Lookups.v "A lookup" "Any lookup")
    [[ $verdict == *MISSED* ]] || { echo "error: a harmless edit broke a proof" >&2; exit 1; }
fi

exit $missed
