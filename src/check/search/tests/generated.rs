//! The engines on programs that they were not built around.

use std::cell::RefCell;
use std::collections::HashMap;
use std::time::{Duration, Instant};

use proptest::test_runner::{Config, RngAlgorithm, TestCaseError, TestRng, TestRunner};

use super::compare::compare;
use super::strategy::scripts;
use crate::check::Kind;

/// Compares the engines on this many scripts. Counts how often the unpruned search found each kind
/// of violation, or none.
fn try_scripts(seed: u64, cases: u32, effort: u64, counts: &RefCell<HashMap<Option<Kind>, u32>>) {
    let config = Config {
        cases,
        failure_persistence: None,
        max_shrink_iters: 300,
        ..Config::default()
    };
    let rng = TestRng::from_seed(RngAlgorithm::ChaCha, &[seed.to_le_bytes(); 4].concat());
    let result = TestRunner::new_with_rng(config, rng).run(&scripts(), |script| {
        for truth in compare(&script, effort).map_err(TestCaseError::fail)? {
            let kinds = truth.kinds.iter().copied().map(Some);
            for kind in kinds.chain(truth.kinds.is_empty().then_some(None)) {
                *counts.borrow_mut().entry(kind).or_default() += 1;
            }
        }
        Ok(())
    });
    if let Err(failure) = result {
        panic!("with seed {seed}: {failure}");
    }
}

#[test]
fn the_engines_agree_on_generated_programs() {
    let counts = RefCell::default();
    try_scripts(0, 100, 2_000, &counts);
    let counts = counts.into_inner();
    assert!(
        counts[&None] >= 15 && counts.len() >= 7,
        "too narrow a sample: {counts:?}"
    );
}

/// `HANDOVERHAND_MINUTES=10` goes on for that long, and `HANDOVERHAND_SEED` picks other programs.
#[test]
#[ignore = "deep"]
fn the_engines_agree_on_many_more() {
    let number = |name| {
        std::env::var(name)
            .ok()
            .map(|text| text.parse::<u64>().expect(name))
    };
    let time = Duration::from_secs(60 * number("HANDOVERHAND_MINUTES").unwrap_or(0));
    let (started, counts) = (Instant::now(), RefCell::default());
    let mut programs = 0;
    for seed in number("HANDOVERHAND_SEED").unwrap_or(1).. {
        try_scripts(seed, 100, 8_000, &counts);
        programs += 100;
        if programs >= 200 && started.elapsed() >= time {
            break;
        }
    }
    println!(
        "{programs} programs; searches by what they found: {:?}",
        counts.borrow()
    );
}
