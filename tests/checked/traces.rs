//! What a trace says: of weak memory, of locks, and of loops that never end.

use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};

use handoverhand::check::{Checked, Checker, Engine, Kind, State, Step, StepKind, Violation};
use handoverhand::sync::{Backend, Owned};

use crate::support::{fails, structure};
use crate::workbench::{BOTH, Bench, Item, flags, polite, running};

const THREE: &str = "run(0) | run(1) | run(2)";

fn violation(checker: &Checker, engine: Engine, scenario: &str, kind: Kind) -> Violation {
    fails(checker, engine, scenario, kind).violation.unwrap()
}

/// The trace has each phrase of `present`, and none of `absent`.
#[track_caller]
fn says(trace: &impl ToString, present: &[&str], absent: &[&str]) {
    let trace = trace.to_string();
    println!("{trace}");
    for phrase in present {
        assert!(trace.contains(phrase), "{phrase:?} is missing");
    }
    for phrase in absent {
        assert!(!trace.contains(phrase), "{phrase:?} is there");
    }
}

fn write_data(bench: &Bench) {
    _ = bench.data.write();
}

/// A writes plain data and raises x; B, if it sees x, writes the data too.
fn message_passing(store: Ordering, load: Ordering, fences: [Option<Ordering>; 2]) -> Violation {
    let checker = running(move |bench, n| {
        if n == 0 {
            write_data(bench);
            fences[0].into_iter().for_each(Checked::fence);
            bench.flags[0].store(true, store);
        } else if bench.flags[0].load(load) {
            fences[1].into_iter().for_each(Checked::fence);
            write_data(bench);
        }
    });
    violation(&checker, Engine::Weak, BOTH, Kind::DataRace)
}

#[test]
fn a_race_names_the_side_that_lacks_its_ordering() {
    let [store, load] = [
        "The store in step 3 lacks Release: it is Relaxed",
        "The load in step 6 lacks Acquire: it is Relaxed",
    ];
    let both = [
        store,
        load,
        "The two accesses are steps 2 and 7.",
        "A writes x in step 3, and B reads that in step 6",
        "reads x = true [Relaxed] (from step 3)",
    ];
    says(&message_passing(Relaxed, Relaxed, [None; 2]), &both, &[]);
    let labelled = "reads x = true [SeqCst] (from step 3)";
    let trace = message_passing(Relaxed, SeqCst, [None; 2]);
    says(&trace, &[store, labelled], &["lacks Acquire"]);
    let trace = message_passing(Release, Relaxed, [None; 2]);
    says(&trace, &[load], &["lacks Release"]);
}

#[test]
fn a_fence_makes_up_for_its_own_side_only() {
    let trace = message_passing(Relaxed, Relaxed, [Some(Release), None]);
    let lacks = ["fence [Release]", "lacks Acquire"];
    says(&trace, &lacks, &["lacks Release"]);
    let trace = message_passing(Relaxed, Relaxed, [None, Some(Acquire)]);
    says(&trace, &["lacks Release"], &["lacks Acquire"]);
    let swapped = message_passing(Relaxed, Relaxed, [Some(Acquire), Some(Release)]);
    says(&swapped, &["lacks Release", "lacks Acquire"], &[]);
}

#[test]
fn an_update_in_a_release_sequence_is_not_blamed() {
    let checker = running(|bench, n| match n {
        0 => {
            write_data(bench);
            bench.word.store(1, Release);
        }
        1 => _ = bench.word.compare_exchange(1, 2, Relaxed, Relaxed),
        _ => _ = (bench.word.load(Relaxed) == 2).then(|| write_data(bench)),
    });
    says(
        &violation(&checker, Engine::Weak, THREE, Kind::DataRace),
        &["C reads a later update of it", "The load in step 9 lacks"],
        &["lacks Release", "The CAS"],
    );
}

#[test]
fn a_race_with_no_chain_says_so() {
    let checker = running(|bench, _| write_data(bench));
    let trace = violation(&checker, Engine::Exhaustive, BOTH, Kind::DataRace);
    says(&trace, &["steps 2 and 5", "No chain leads"], &["lacks"]);
}

#[test]
fn a_free_that_races_with_a_use_names_both_steps() {
    let checker = running(|bench, n| {
        let guard = &Checked::pin();
        if n == 0 {
            assert_eq!(bench.link.load(guard).unwrap().0, 7);
            bench.flags[0].store(true, Relaxed);
        } else if bench.flags[0].load(Acquire) {
            let item = bench.link.load(guard).unwrap();
            bench.link.store(None);
            // SAFETY: the checker turns any misuse into a verdict.
            unsafe { item.free() };
        }
    });
    let trace = violation(&checker, Engine::Weak, BOTH, Kind::DataRace);
    let phrases = [
        "frees node 7, which A used",
        "The two accesses are steps 3 and 10.",
        "The store in step 4 lacks Release",
    ];
    says(&trace, &phrases, &["lacks Acquire"]);
}

#[test]
fn a_panic_after_a_stale_read_is_traced_through_a_third_thread() {
    let checker = running(|bench, n| {
        let [x, y] = &bench.flags;
        match n {
            0 => x.store(true, Relaxed),
            1 => y.store(x.load(Relaxed), Relaxed),
            _ => assert!(!y.load(Acquire) || x.load(Relaxed)),
        }
    });
    // A's store needs no Release: coherence is enough, once C knows of B's load.
    let phrases = [
        "reads x = false [Relaxed] (stale: initial value, misses step 2)",
        "B had seen that store, in step 5.",
        "The store in step 6 lacks Release",
    ];
    let trace = violation(&checker, Engine::Weak, THREE, Kind::Panic);
    says(&trace, &phrases, &["step 2 lacks", "SeqCst"]);
}

#[test]
fn store_buffering_takes_seq_cst_on_both_sides() {
    let fenced_in_a = flags(
        |bench, n| {
            bench.flags[n].store(true, Release);
            Checked::fence([SeqCst, AcqRel][n]);
        },
        |bench, n| bench.flags[n].load(Acquire),
    );
    let scenario = "set(0); get(1) | set(1); get(0)";
    let phrases = [
        "This is store buffering",
        "with a SeqCst fence between",
        "with no SeqCst fence between",
        "Only SeqCst on all four accesses",
        "being first by the clock orders nothing",
    ];
    let trace = violation(&fenced_in_a, Engine::Weak, scenario, Kind::NotLinearizable);
    says(&trace, &phrases, &["lacks"]);
}

/// B makes its `access` to `word` after A has stored 1 there, and panics if that says so.
fn after_a_store(access: fn(&Bench) -> bool) -> Violation {
    let checker = running(move |bench, n| {
        if n == 0 {
            bench.word.store(1, Relaxed);
            bench.flags[0].store(true, Relaxed);
        } else if bench.flags[0].load(Relaxed) {
            assert!(!access(bench));
        }
    });
    violation(&checker, Engine::Weak, BOTH, Kind::Panic)
}

#[test]
fn stale_updates_show_what_they_found_and_wrote() {
    let swap = after_a_store(|bench| bench.word.swap(2, Relaxed) == 0);
    let text = "swaps word: 0 -> 2 [Relaxed] (stale: initial value, ordered before step 2)";
    says(&swap, &[text, "lacks Release", "lacks Acquire"], &[]);

    let cas = after_a_store(|bench| bench.word.compare_exchange(1, 2, AcqRel, Relaxed).is_err());
    let text = "CAS word: 1 -> 2, fails on 0 [Relaxed] (stale: initial value, misses step 2)";
    says(&cas, &[text], &[]);
}

#[test]
fn a_load_reads_by_modification_order_and_not_by_the_clock() {
    let trace = after_a_store(|bench| {
        bench.word.store(2, Relaxed);
        bench.word.load(Relaxed) == 2 && bench.word.load(Relaxed) == 1
    });
    let phrases = [
        "writes word = 2 [Relaxed] (ordered before step 2)",
        "reads word = 2 [Relaxed] (stale: from step 7, misses step 2)",
        "reads word = 1 [Relaxed] (from step 2)",
    ];
    says(&trace, &phrases, &[]);
    assert_eq!(trace.explanation.matches("lacks Release").count(), 1);
    assert_eq!(trace.steps[7].kind, StepKind::StaleRead { from: Some(6) });
    assert_eq!(trace.steps[7].missed(), Some(1));
}

#[test]
fn a_deadlock_after_a_stale_read_says_what_was_missed() {
    let checker = running(|bench, n| {
        if n == 0 {
            bench.flags[0].store(true, Relaxed);
            bench.flags[1].store(true, Release);
        } else if bench.flags[1].load(Relaxed) && !bench.flags[0].load(Relaxed) {
            bench.word.wait(0);
        }
    });
    let trace = violation(&checker, Engine::Weak, BOTH, Kind::Deadlock);
    says(
        &trace,
        &["did not see", "lacks Acquire"],
        &["lacks Release"],
    );
}

#[test]
fn a_seq_cst_trace_has_no_labels() {
    let checker = running(|bench, n| assert!(!bench.flags[0].swap(n == 0, SeqCst)));
    let trace = violation(&checker, Engine::Weak, BOTH, Kind::Panic);
    says(&trace, &["swaps x"], &["[SeqCst]", "from step"]);
}

#[test]
fn a_locks_trace_shows_its_calls_and_none_of_the_harness() {
    let fails = |_: &State, step: &Step| step.text == "try_lock() returns false";
    let example = structure("spin-lock").example("increment() | try_increment()", 1000, fails);
    let example = example.unwrap().unwrap();
    let calls = [
        "calls try_lock()",
        "calls lock()",
        "lock() returns",
        "calls unlock()",
        "unlock() returns",
    ];
    says(&example, &calls, &["adapters.rs"]);
    assert_eq!(example.steps[1].text, "calls lock()");
    assert!(example.steps.iter().all(|s| s.file.ends_with("spin.rs")));
}

#[test]
fn there_is_no_example_of_a_step_that_never_happens() {
    let example = structure("lazy").example("{1} remove(1)", 100, |_, step| step.thread == 1);
    assert!(example.unwrap().is_none());
}

#[test]
fn outcomes_without_results_say_who_returns() {
    let report = running(|_, _| {}).assert_holds(Engine::Exhaustive, BOTH);
    says(&report, &["every call returns, ending as {}"], &["() |"]);
}

/// The steps that the table marks as the round.
fn round(trace: &Violation) -> Vec<String> {
    let table = trace.to_string();
    let marked = table.lines().filter_map(|line| {
        let number = line.split_once('|')?.0.trim().parse::<usize>().ok()?;
        Some(trace.steps[number - 1].text.clone())
    });
    marked.collect()
}

#[test]
fn an_endless_loop_shows_one_round_with_or_without_a_hint() {
    for hints in [true, false] {
        let checker = running(move |bench, _| {
            bench.word.store(1, SeqCst);
            while !bench.is_raised(0) && !bench.is_raised(1) {
                hints.then(Checked::spin);
            }
        });
        let trace = violation(&checker, Engine::Exhaustive, "run(0)", Kind::Livelock);
        says(&trace, &["Steps 3 to 4 can repeat for ever."], &[]);
        assert_eq!(round(&trace), ["reads x = false", "reads y = false"]);
        assert_eq!(trace.steps.len(), 4 + usize::from(hints));
    }
}

#[test]
fn threads_that_keep_giving_way_show_one_round() {
    let trace = violation(&polite(), Engine::Exhaustive, BOTH, Kind::Livelock);
    says(&trace, &["A, in run(0), and B, in run(1), go round"], &[]);
    assert_eq!(round(&trace).len(), 6);
    assert_eq!(trace.steps.len(), 8, "two calls and the round");
}

#[test]
fn a_retry_that_allocates_shows_one_round() {
    for hints in [true, false] {
        let checker = running(move |bench, _| {
            while bench.link.try_link(None, Owned::new(Item(1))).is_err() {
                hints.then(Checked::spin);
            }
        });
        let trace = violation(&checker, Engine::Exhaustive, "run(0)", Kind::Livelock);
        says(&trace, &["Step 2 can repeat for ever."], &["''", "#"]);
        assert_eq!(round(&trace), ["CAS link: null -> 1, fails on 7"]);
    }
}

#[test]
fn an_unfair_cycle_names_the_thread_that_is_stopped() {
    let checker = running(|bench, n| {
        bench.raise(n);
        while n == 1 && bench.is_raised(0) {
            bench.flags[1].store(false, SeqCst);
            bench.raise(1);
            Checked::spin();
        }
        bench.flags[n].store(false, SeqCst);
    });
    let checker = checker.non_blocking(&["run"]).unwrap();
    let trace = violation(&checker, Engine::Exhaustive, BOTH, Kind::Blocking);
    let phrases = [
        "B, in run(1), goes round without finishing, for as long as A stays stopped.",
        "stays stopped, about to write x",
    ];
    says(&trace, &phrases, &[]);
    assert_eq!((round(&trace).len(), trace.steps.len()), (3, 8));
}
