//! Sweeps, shards, samples and shrinking.

use std::collections::HashSet;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use handoverhand::check::{Checker, Engine, Kind, Sweep, Verdict};

use crate::support::structure;
use crate::workbench::running;

fn scenarios(sweep: Sweep) -> Vec<String> {
    let mut seen = Vec::new();
    let report = structure("coarse").sweep_with(Engine::Exhaustive, sweep, |one, _| {
        seen.push(one.scenario.to_string())
    });
    assert_eq!(report.unwrap().total, seen.len() as u64);
    seen.sort();
    seen
}

#[test]
fn a_sweep_has_each_scenario_once_up_to_the_order_of_threads() {
    let all = scenarios(Sweep::new(2, 1, 3));
    let mirrored = all.iter().map(|scenario| {
        let (initial, threads) = scenario.split_once(' ').unwrap();
        let (a, b) = threads.split_once(" | ").unwrap();
        format!("{initial} {b} | {a}")
    });
    assert_eq!(all.len(), 360);
    assert_eq!(
        mirrored.chain(all.clone()).collect::<HashSet<_>>().len(),
        648
    );
}

#[test]
fn shards_partition_a_sweep_or_a_sample() {
    for whole in [Sweep::new(3, 1, 2), Sweep::new(2, 2, 3).sample(20)] {
        let mut parts = Vec::from_iter((1..=3).flat_map(|k| scenarios(whole.shard(k, 3))));
        parts.sort();
        assert_eq!(parts, scenarios(whole));
    }
}

#[test]
fn a_sweep_that_makes_no_sense_is_refused() {
    for (sweep, words) in [
        (Sweep::new(0, 1, 1), "at least one"),
        (Sweep::new(2, 1, 1).shard(0, 2), "no shard 0/2"),
        (Sweep::new(2, 1, 1).shard(3, 2), "no shard 3/2"),
        (Sweep::new(1, 1, 1).shard(9, 9), "is empty"),
        (Sweep::new(8, 10, 3), "too many scenarios"),
        (Sweep::new(2, 1, 99), "limit is 16"),
    ] {
        let message = structure("lazy")
            .sweep(Engine::Exhaustive, sweep)
            .unwrap_err()
            .to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn only_a_whole_sweep_holds() {
    let verdict = |sweep| {
        structure("lazy")
            .sweep(Engine::Exhaustive, sweep)
            .unwrap()
            .verdict
    };
    assert_eq!(verdict(Sweep::new(2, 1, 1)), Verdict::Holds);
    assert_eq!(verdict(Sweep::new(2, 1, 1).sample(5)), Verdict::Incomplete);
    assert_eq!(
        verdict(Sweep::new(3, 2, 3).time_limit(Duration::from_millis(20))),
        Verdict::Incomplete
    );
}

/// Fails only if `run(3)` comes between the two steps of `run(2)`.
fn fragile() -> Checker {
    running(|bench, n| match n {
        2 => assert_eq!(bench.word.load(SeqCst), bench.word.load(SeqCst)),
        3 => _ = bench.word.fetch_add(1, SeqCst),
        _ => bench.raise(0),
    })
}

#[test]
fn a_sweep_finds_the_scenario_that_fails() {
    fragile()
        .sweep(Engine::Exhaustive, Sweep::new(2, 1, 2))
        .unwrap()
        .assert_holds();
    let report = fragile()
        .sweep(Engine::Exhaustive, Sweep::new(2, 1, 3))
        .unwrap();
    assert_eq!(
        report.violation.unwrap().scenario.to_string(),
        "{} run(2) | run(3)"
    );
}

#[test]
fn a_violation_shrinks_to_its_core_with_the_fewest_switches() {
    let small = "{1,4} run(1); run(2); run(4) | run(1) | run(4); run(3)";
    let large = [
        "run(1); run(4); run(2); run(1); run(1)",
        "run(4); run(1); run(4); run(3); run(1)",
    ]
    .repeat(4)
    .join("|");
    for (engine, scenario) in [
        (Engine::Exhaustive, small),
        (Engine::Loom, small),
        (Engine::Random, &large),
    ] {
        let report = fragile().executions(200).check(engine, scenario).unwrap();
        let (given, smallest) = (report.violation.unwrap(), report.smallest.unwrap());
        assert_eq!(
            (given.kind, &given.scenario),
            (Kind::Panic, &report.scenario)
        );
        assert_eq!(smallest.scenario.to_string(), "{} run(2) | run(3)");
        assert_eq!(smallest.schedule, "ABA");
    }
}
