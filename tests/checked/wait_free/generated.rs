//! The checker against the oracle.

use std::collections::BTreeMap;

use handoverhand::check::{Engine, Kind, Verdict};
use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::oracle;
use super::program::{Program, programs};

const HOLDS: &str = "holds, with the same bound";
const FAILS: &str = "not wait-free, with a trace that replays";

#[test]
fn generated_programs_get_the_oracles_verdict_and_bound() {
    let tally = compare(false, 60, 0);
    assert!(tally[HOLDS] >= 10 && tally[FAILS] >= 10, "{tally:#?}");
}

#[test]
#[ignore = "deep"]
fn so_do_many_more() {
    let setting = |name, default| std::env::var(name).map_or(default, |n| n.parse().expect(name));
    let count = setting("HANDOVERHAND_PROGRAMS", 100);
    let seed = setting("HANDOVERHAND_SEED", 1);
    println!("{:#?}", compare(false, count, seed));
    println!("{:#?}", compare(true, count / 10, seed));
}

fn compare(rivals_retry: bool, count: u64, seed: u64) -> BTreeMap<&'static str, usize> {
    let mut runner = TestRunner::new(Config {
        rng_seed: RngSeed::Fixed(seed),
        ..Config::default()
    });
    let (programs, mut tally) = (programs(rivals_retry), BTreeMap::new());
    for _ in 0..count {
        let program = programs.new_tree(&mut runner).unwrap().current();
        *tally.entry(judge(&program)).or_default() += 1;
    }
    tally
}

/// Panics if the two disagree, and otherwise says how it came out.
fn judge(program: &Program) -> &'static str {
    let (checker, scenario) = (program.checker(), program.scenario());
    let report = checker.check(Engine::Exhaustive, &scenario).unwrap();
    let truth = oracle::most_steps(program);
    let context = format!("{program:?}\nThe oracle says {truth:?}.\n{report}");
    match &report.violation {
        Some(found) if found.kind == Kind::NotWaitFree => {
            assert_eq!(truth, None, "{context}");
            let again = checker.replay(&scenario, &found.schedule).unwrap();
            assert_eq!(again.violation.unwrap().to_string(), found.to_string());
            FAILS
        }
        Some(found) => {
            let is_stuck = matches!(found.kind, Kind::Deadlock | Kind::Livelock);
            assert!(is_stuck, "{context}");
            "stuck even when each operation runs once"
        }
        None if report.verdict == Verdict::Holds => {
            assert_eq!(truth, Some(report.most_steps["a"]), "{context}");
            HOLDS
        }
        None if truth.is_some() => match report.limit.unwrap() {
            why if why.contains(". Add one") || why.contains(". Give them") => {
                "wait-free, and incomplete since the scenario does not test the claim"
            }
            _ => "wait-free, and incomplete since the search did not finish",
        },
        None => {
            println!("{context}");
            "not wait-free, and incomplete"
        }
    }
}
