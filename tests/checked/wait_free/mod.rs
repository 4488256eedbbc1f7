//! Wait-freedom: of every built-in structure, of chosen programs, and of generated ones.

mod generated;
mod oracle;
mod program;

use std::sync::atomic::Ordering::SeqCst;

use handoverhand::check::{Checker, Engine, Kind, Report, Sweep, Verdict, builtin};

use crate::support::{fails, in_every_order, stopped_by, structure};
use crate::workbench::{BOTH, running};

/// Its second thread undoes what it does, and so can get in the first one's way for ever.
const UPDATES: &str = "insert(2); remove(2) | insert(1); remove(1)";

fn claiming(name: &str, operation: &str) -> Checker {
    structure(name).wait_free(&[operation]).unwrap()
}

fn check(checker: &Checker, scenario: &str) -> Report {
    checker.check(Engine::Exhaustive, scenario).unwrap()
}

fn most_steps(name: &str, operation: &str, scenario: &str) -> usize {
    let report = claiming(name, operation).assert_holds(Engine::Exhaustive, scenario);
    report.most_steps[operation]
}

/// The claim fails, and the schedule shows the same again. Returns the explanation.
#[track_caller]
fn breaks(checker: &Checker, scenario: &str) -> String {
    let report = fails(checker, Engine::Exhaustive, scenario, Kind::NotWaitFree);
    let found = report.violation.unwrap();
    let again = checker.replay(scenario, &found.schedule).unwrap();
    assert_eq!(again.violation.unwrap().to_string(), found.to_string());
    found.explanation
}

/// The operations of a structure that are wait-free, and a scenario that tests this one.
fn expected(name: &str, operation: &str) -> (&'static [&'static str], String) {
    let call = match operation {
        keyed @ ("insert" | "remove" | "contains") => format!("{keyed}(2)"),
        "scan" => "scan(1,4)".to_owned(),
        other => other.to_owned(),
    };
    let in_a_set = format!("insert(2); {call}; remove(2) | insert(3); remove(3)");
    let (wait_free, scenario): (&[_], &str) = match name {
        "coarse" | "fine" | "optimistic" => (&[], &in_a_set),
        "lazy" | "lock-free" | "skip" | "block" => (&["contains"], &in_a_set),
        "block-ends" => (&["contains", "first", "last"], &in_a_set),
        "block-scans" => (&["contains", "scan"], &in_a_set),
        "counter" => (&["get"], "get; inc | inc"),
        "locked-stack" | "stack" | "backoff-stack" => (&[], "push(1); pop | push(2); pop"),
        "queue" => (&[], "put(1); take; try_take | put(2); take"),
        "semaphore" => (
            &["release"],
            "release; acquire; release; try_acquire | release; acquire",
        ),
        lock if lock.ends_with("-lock") => (&[], "inc; get; try_inc | inc"),
        _ => panic!("say which operations of {name} are wait-free"),
    };
    // A search of the tree cannot close its states beside two updaters, so its reads get one.
    match name.starts_with("block") && wait_free.contains(&operation) {
        true => (wait_free, format!("{{2}} {call} | insert(3); remove(3)")),
        false => (wait_free, scenario.to_owned()),
    }
}

#[test]
#[ignore = "deep"]
fn every_operation_of_every_structure_gets_its_verdict() {
    for structure in builtin::ALL {
        for operation in structure.checker().operations() {
            let (wait_free, scenario) = expected(structure.name, operation.name());
            let checker = claiming(structure.name, operation.name());
            match wait_free.contains(&operation.name()) {
                true => drop(checker.assert_holds(Engine::Exhaustive, scenario)),
                false => drop(breaks(&checker, &scenario)),
            }
        }
    }
}

/// It reads the head's link, the link of each smaller key, and the mark of its own.
#[test]
fn a_lists_lookup_takes_a_step_for_each_smaller_key_and_two_more() {
    for list in ["lazy", "lock-free"] {
        for (scenario, steps) in [
            ("contains(1) | insert(2); remove(2)", 1),
            ("contains(1) | insert(1); remove(1)", 2),
            ("{1,3} contains(3) | insert(2); remove(2)", 4),
        ] {
            assert_eq!(most_steps(list, "contains", scenario), steps, "{scenario}");
        }
    }
}

#[test]
fn a_lookup_holds_beside_rivals_that_can_retry_for_ever() {
    let scenario = "insert(1); contains(1) | insert(2); remove(2)";
    assert_eq!(most_steps("lock-free", "contains", scenario), 2);
    assert_eq!(most_steps("counter", "get", "get | inc | inc"), 1);
}

#[test]
#[ignore = "deep"]
fn a_lookup_holds_beside_two_updaters() {
    let scenario = "contains(2) | insert(1); remove(1) | insert(2); remove(2)";
    for list in ["lazy", "lock-free"] {
        assert_eq!(most_steps(list, "contains", scenario), 3);
    }
}

#[test]
fn the_trace_says_what_holds_the_call_up() {
    for scenario in in_every_order(UPDATES) {
        let retrying = breaks(&claiming("lock-free", "insert"), &scenario);
        assert!(retrying.contains("gets in its way each time"), "{retrying}");
        let waiting = breaks(&claiming("lazy", "insert"), &scenario);
        assert!(waiting.contains("waits for head, held by"), "{waiting}");
    }
    // It is starvation-free, which is less.
    let spinning = breaks(&claiming("ticket-lock", "inc"), "inc | inc");
    assert!(spinning.contains("stay stopped"), "{spinning}");
}

#[test]
fn a_scenario_that_does_not_test_the_claim_is_incomplete() {
    for (name, scenario, reason) in [
        ("lock-free", "insert(1) | insert(2)", "soon run out of ways"),
        ("lock-free", "insert(1) | contains(1)", "compare-and-swap"),
        ("lazy", "insert(1) | contains(1)", "could have to wait"),
        ("lock-free", "{1} insert(1)", "no other thread"),
    ] {
        let report = check(&claiming(name, "insert"), scenario);
        stopped_by(&report, reason);
        assert!(report.most_steps.is_empty());
    }
}

#[test]
fn an_operation_to_which_nothing_happens_is_not_called_wait_free() {
    const ABSENT: &str = "no thread here calls";
    const QUIET: &str = "no other thread changes anything";
    const NO_WRITE: &str = "gets as far as a write";
    for (name, operation, scenario, reason) in [
        ("coarse", "contains", "insert(1) | insert(2)", ABSENT),
        ("spin-lock", "get", "increment | increment", ABSENT),
        ("stack", "pop", "pop | pop", QUIET),
        ("skip", "insert", "{1} insert(1) | contains(1)", QUIET),
        ("lock-free", "remove", "remove(1) | remove(2)", QUIET),
        ("counter", "get", "get | get", QUIET),
        ("lock-free", "remove", "remove(1) | insert(2)", NO_WRITE),
        ("lock-free", "insert", "{1} insert(1) | remove(2)", QUIET),
    ] {
        let report = check(&claiming(name, operation), scenario);
        stopped_by(&report, reason);
        assert!(report.most_steps.is_empty(), "{report}");
    }
    let both = claiming("block-ends", "contains").wait_free(&["first"]);
    let report = check(&both.unwrap(), "contains(1) | insert(1)");
    stopped_by(&report, "no thread here calls first");
}

#[test]
fn a_sweep_needs_only_some_scenario_to_test_the_claim() {
    let sweep = |checker: Checker| checker.sweep(Engine::Exhaustive, Sweep::new(2, 1, 1));
    let report = sweep(claiming("lock-free", "contains")).unwrap();
    assert_eq!(report.verdict, Verdict::Holds, "{report}");
    let only_lookups = claiming("lock-free", "contains").legal(|scenario| {
        let mut calls = scenario.threads().iter().flatten();
        calls.all(|call| call.name() == "contains")
    });
    let report = sweep(only_lookups).unwrap();
    assert_eq!(report.verdict, Verdict::Incomplete, "{report}");
}

#[test]
fn two_different_accesses_from_one_line_are_no_retry() {
    let release = claiming("semaphore", "release");
    let report = release.assert_holds(Engine::Exhaustive, "release; acquire | release; acquire");
    assert!(!report.to_string().contains("can come back"), "{report}");
}

#[test]
fn a_loop_that_gives_up_is_never_called_endless() {
    let tries = |most: u32, written: u32| {
        let checker = running(move |bench, n| match n {
            0 => _ = (0..most).any(|_| bench.word.load(SeqCst) == 2),
            _ => _ = bench.word.swap(written, SeqCst),
        });
        check(&checker.wait_free(&["run"]).unwrap(), BOTH)
    };
    assert_eq!(tries(20, 1).most_steps["run"], 20);
    // A rival that changes nothing keeps this search small.
    let long = tries(1000, 0);
    assert!(long.violation.is_none(), "{long}");
}

#[test]
fn a_round_replays_only_if_it_breaks_the_claim() {
    let (scenario, round) = ("insert(2) | insert(1); remove(1)", "ABB(ABBBBBBAB)");
    let replay = |checker: Checker, schedule| checker.replay(scenario, schedule);
    assert!(replay(claiming("lock-free", "insert"), round).is_ok());
    assert!(replay(claiming("lock-free", "remove"), round).is_err());
    assert!(replay(structure("lock-free"), round).is_err());
    // A thread that gets no turn is not held up.
    assert!(replay(claiming("lock-free", "insert"), "A(BBBBBBB)").is_err());
    assert!(replay(claiming("lock-free", "insert"), "AB()").is_err());
}
