//! The traps of plain loom, and the backend's cure for each.

use std::collections::BTreeSet;
use std::sync::atomic::Ordering::{self, Acquire, Relaxed, Release, SeqCst};
use std::sync::{Arc, Mutex};

use handoverhand::check::{Checker, Engine, Kind, StepKind, Verdict, builtin};
use loom::sync::atomic::AtomicBool;

use crate::support::holds;
use crate::workbench::{flags, running};

fn ordered(store: Ordering, load: Ordering) -> Checker {
    flags(
        move |bench, n| bench.flags[n].store(true, store),
        move |bench, n| bench.flags[n].load(load),
    )
}

/// What two threads return under plain loom, given two flags.
fn plain_loom(thread: fn(&[AtomicBool; 2], usize) -> bool) -> BTreeSet<[bool; 2]> {
    let outcomes = Arc::new(Mutex::new(BTreeSet::new()));
    let seen = outcomes.clone();
    loom::model::Builder::new().check(move || {
        let flags = Arc::new([AtomicBool::new(false), AtomicBool::new(false)]);
        let threads = [0, 1].map(|n| {
            let flags = flags.clone();
            loom::thread::spawn(move || thread(&flags, n))
        });
        let outcome = threads.map(|thread| thread.join().unwrap());
        seen.lock().unwrap().insert(outcome);
    });
    outcomes.lock().unwrap().clone()
}

#[test]
fn a_threads_own_load_does_not_hide_anothers() {
    let plain = plain_loom(|flags, n| {
        let seen = flags[0].load(SeqCst);
        (n == 1).then(|| flags[0].store(true, SeqCst));
        seen
    });
    assert!(
        !plain.contains(&[true, false]),
        "loom no longer needs this cure"
    );

    for (store, load) in [(SeqCst, SeqCst), (Release, Acquire), (Relaxed, Relaxed)] {
        holds(
            &ordered(store, load),
            Engine::Loom,
            "get(0) | get(0); set(0)",
        );
    }
}

#[test]
fn seq_cst_forbids_store_buffering_and_weaker_orderings_allow_it() {
    let plain = plain_loom(|flags, n| {
        flags[n].store(true, SeqCst);
        flags[1 - n].load(SeqCst)
    });
    assert!(
        plain.contains(&[false, false]),
        "loom no longer needs this cure"
    );

    let scenario = "set(0); get(1) | set(1); get(0)";
    holds(&ordered(SeqCst, SeqCst), Engine::Loom, scenario);
    let weak = ordered(Release, Acquire);
    let violation = weak
        .check(Engine::Loom, scenario)
        .unwrap()
        .violation
        .unwrap();
    assert_eq!(violation.kind, Kind::NotLinearizable);
    assert!(
        violation
            .steps
            .iter()
            .any(|step| step.kind == StepKind::StaleRead { from: None })
    );
    assert!(
        weak.replay(scenario, &violation.schedule)
            .unwrap()
            .violation
            .is_some()
    );
    // Shuttle has no weak memory.
    holds(&weak, Engine::Exhaustive, scenario);
}

#[test]
fn only_relaxed_accesses_let_a_message_overtake() {
    let scenario = "set(0); set(1) | get(1); get(0)";
    holds(&ordered(Release, Acquire), Engine::Loom, scenario);
    assert!(
        ordered(Relaxed, Relaxed)
            .check(Engine::Loom, scenario)
            .unwrap()
            .violation
            .is_some()
    );
}

#[test]
fn a_load_that_is_stale_by_the_clock_is_no_violation() {
    holds(&ordered(Release, Acquire), Engine::Loom, "set(0) | get(0)");
}

#[test]
fn a_store_that_races_a_compare_and_swap_comes_last() {
    let checker = running(|bench, n| {
        match n {
            0 => bench.word.store(1, Release),
            _ => drop(bench.word.compare_exchange(0, 2, Release, Relaxed)),
        }
        if bench.flags[0].swap(true, SeqCst) {
            assert_eq!(bench.word.load(Acquire), 1);
        }
    });
    holds(&checker, Engine::Loom, "run(0) | run(1)");
}

#[test]
fn reads_pins_and_turns_under_a_lock_do_not_multiply_the_executions() {
    for (set, scenario) in [
        ("lock-free", "{1,2,3} remove(2) | remove(3)"),
        ("fine", "{1,2,3} remove(1) | remove(2) | remove(3)"),
    ] {
        let checker = builtin::checker(set).unwrap();
        let report = checker.check(Engine::Loom, scenario).unwrap();
        assert_eq!(report.verdict, Verdict::Holds, "{report}");
        assert!(report.executions < 500, "{report}");
    }
}
