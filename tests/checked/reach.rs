//! Larger searches: that they finish, and that cores and interruptions change only what they should.

use handoverhand::check::{Checker, Engine, Progress, Sweep, Verdict};

use crate::support::{SETS, holds, structure};
use crate::workbench::running;

const THREE_BY_THREE: &str = "{1,3} remove(1); insert(2); contains(3) | insert(2); remove(3); insert(1) \
                              | contains(2); insert(1); remove(2)";

#[test]
#[ignore = "deep"]
fn the_report_does_not_depend_on_the_cores() {
    let racing = running(|bench, n| {
        for _ in 0..3 {
            let seen = bench.word.load(std::sync::atomic::Ordering::Relaxed);
            bench
                .word
                .store(seen + n as u32, std::sync::atomic::Ordering::Relaxed);
            assert_ne!(seen, 13);
        }
    });
    let cases: [(Checker, _, _, _); 3] = [
        (
            structure("lazy"),
            Engine::Exhaustive,
            THREE_BY_THREE,
            Verdict::Holds,
        ),
        (
            structure("lazy").memory_limit(3 << 20),
            Engine::Exhaustive,
            THREE_BY_THREE,
            Verdict::Incomplete,
        ),
        (
            racing.shrink(false),
            Engine::Exhaustive,
            "run(1) | run(2) | run(4)",
            Verdict::Violated,
        ),
    ];
    for (checker, engine, scenario, verdict) in cases {
        let on = |cores| {
            checker
                .clone()
                .cores(cores)
                .check(engine, scenario)
                .unwrap()
        };
        let (one, many) = (on(1), on(5));
        assert!(one.verdict == verdict && one.states > 2000, "{one}");
        assert_eq!(format!("{one:?}"), format!("{many:?}"));
    }
}

#[test]
fn the_real_code_seldom_runs() {
    let report = holds(&structure("lazy"), Engine::Exhaustive, THREE_BY_THREE);
    assert_eq!(report.outcomes.len(), 37);
    assert!(report.executions * 50 < report.states, "{report}");
}

#[test]
fn an_interrupted_search_is_incomplete_and_has_its_figures() {
    let progress = Progress::default();
    let checker = structure("skip").progress(&progress);
    let report = std::thread::scope(|threads| {
        threads.spawn(|| {
            while progress.states() < 1000 {
                std::thread::yield_now();
            }
            progress.interrupt();
        });
        checker.check(Engine::Exhaustive, THREE_BY_THREE).unwrap()
    });
    assert!(
        report.states > 0 && report.to_string().contains("was interrupted"),
        "{report}"
    );
    let sweep = checker
        .sweep(Engine::Exhaustive, Sweep::new(2, 1, 1))
        .unwrap();
    assert!(sweep.verdict == Verdict::Incomplete && sweep.to_string().contains("was interrupted"));
}

#[test]
#[ignore = "deep"]
fn three_threads_of_three_operations_hold() {
    for set in ["lock-free", "block"] {
        assert_eq!(
            holds(&structure(set), Engine::Exhaustive, THREE_BY_THREE)
                .outcomes
                .len(),
            37
        );
    }
}

#[test]
#[ignore = "deep"]
fn a_sample_of_the_larger_sweeps_holds() {
    for set in SETS {
        let sample = if set == "skip" { 10 } else { 100 };
        for size in [
            Sweep::new(2, 3, 2).sample(10 * sample),
            Sweep::new(3, 2, 2).sample(sample),
        ] {
            let checker = structure(set).seed(1);
            let report = checker.sweep_with(Engine::Exhaustive, size, |one, _| {
                assert_eq!(
                    Ok(&one.outcomes),
                    checker.sequential_outcomes(&one.scenario).as_ref()
                );
            });
            report.unwrap().assert_holds();
        }
    }
}
