//! The scenarios of a sweep: all of them in order, or a sample.

use std::iter;
use std::time::Duration;

use proptest::prelude::{Strategy, prop};
use proptest::strategy::ValueTree;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use super::checker::Checker;
use super::error::Error;
use super::key::Key;
use super::scenario::{Scenario, check_size};
use super::spec::Op;

const MAX_KEYS: usize = 16;
const MAX_SCENARIOS: u128 = 1_000_000_000;

/// Which scenarios to check.
///
/// All those of one size, up to the order of the threads: every choice of operations on the keys
/// from 1 up, after every subset of those keys as initial contents.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Sweep {
    pub(super) threads: usize,
    pub(super) ops: usize,
    pub(super) keys: usize,
    pub(super) shard: (usize, usize),
    pub(super) sample: Option<usize>,
    pub(super) time_limit: Duration,
}

impl Sweep {
    /// `threads` threads of `ops` operations each, on `keys` keys.
    pub fn new(threads: usize, ops: usize, keys: usize) -> Self {
        Self {
            threads,
            ops,
            keys,
            shard: (1, 1),
            sample: None,
            time_limit: Duration::MAX,
        }
    }

    /// Only part `k` of `n`, counting from 1. The parts are disjoint and together make the whole.
    pub fn shard(self, k: usize, n: usize) -> Self {
        Self {
            shard: (k, n),
            ..self
        }
    }

    /// Not all scenarios, but this many drawn by proptest from the checker's seed.
    pub fn sample(self, scenarios: usize) -> Self {
        Self {
            sample: Some(scenarios),
            ..self
        }
    }

    /// Stops the whole sweep after this long. Each scenario also has the checker's own limit.
    pub fn time_limit(self, time_limit: Duration) -> Self {
        Self { time_limit, ..self }
    }
}

pub(super) type Scenarios = Box<dyn Iterator<Item = Scenario> + Send>;

/// The scenarios of the sweep's shard, and how many they are.
pub(super) fn of(checker: &Checker, sweep: Sweep) -> Result<(u64, Scenarios), Error> {
    let Sweep {
        threads,
        ops,
        keys,
        shard: (k, n),
        ..
    } = sweep;
    if [threads, ops, keys].contains(&0) || sweep.sample == Some(0) {
        return Err(Error::new(
            "a sweep needs at least one scenario, thread, operation and key",
        ));
    }
    if keys > MAX_KEYS {
        return Err(Error::new(format!(
            "the sweep has {keys} keys; the limit is {MAX_KEYS}"
        )));
    }
    if !(1..=n).contains(&k) {
        return Err(Error::new(format!(
            "there is no shard {k}/{n}: K/N needs K from 1 to N"
        )));
    }
    check_size(threads, ops, 0)?;

    let keys = Vec::from_iter((1..=keys as i64).map(Key::Number));
    let calls = calls(checker, &keys);
    let fills = checker.operations()[0].keys == 1;
    let size = Size {
        threads,
        ops,
        initial: if fills { keys } else { Vec::new() },
        calls,
    };
    let total = sweep
        .sample
        .map_or(size.count(), |count| Some(count as u128));
    let Some(total) = total.filter(|&total| total <= MAX_SCENARIOS) else {
        return Err(Error::new(format!(
            "the sweep has too many scenarios; the limit is {MAX_SCENARIOS}. Check a sample instead"
        )));
    };
    if k as u128 > total {
        return Err(Error::new(format!(
            "shard {k}/{n} is empty: the sweep has only {total} scenarios"
        )));
    }
    let scenarios = match sweep.sample {
        Some(count) => size.sample(checker.settings.seed, (0..count).skip(k - 1).step_by(n)),
        None => size.all(k - 1, n),
    };
    Ok((
        (total as u64)
            .saturating_sub(k as u64 - 1)
            .div_ceil(n as u64),
        scenarios,
    ))
}

/// Every operation with every choice of keys.
fn calls(checker: &Checker, keys: &[Key]) -> Vec<Op> {
    let mut calls = Vec::new();
    for signature in checker.operations() {
        for number in 0..keys.len().pow(signature.keys as u32) {
            calls.push(signature.call(&digits(number, keys, signature.keys)));
        }
    }
    calls
}

/// `number` written with `len` digits from `alphabet`.
fn digits<T: Copy>(number: usize, alphabet: &[T], len: usize) -> Vec<T> {
    let digit = |place| alphabet[number / alphabet.len().pow(place) % alphabet.len()];
    (0..len as u32).rev().map(digit).collect()
}

struct Size {
    threads: usize,
    ops: usize,
    initial: Vec<Key>,
    calls: Vec<Op>,
}

impl Size {
    /// How many different threads there are.
    fn programs(&self) -> Option<usize> {
        self.calls.len().checked_pow(self.ops as u32)
    }

    /// Multisets of programs, times subsets of keys; `None` if that overflows.
    fn count(&self) -> Option<u128> {
        let programs = self.programs()? as u128;
        let multisets = (0..self.threads as u128).try_fold(1_u128, |count, taken| {
            Some(count.checked_mul(programs + taken)? / (taken + 1))
        })?;
        multisets.checked_mul(1 << self.initial.len())
    }

    /// Program numbers never fall from one thread to the next, which leaves out the mirror images.
    fn all(self, skip: usize, step: usize) -> Scenarios {
        let programs = self.programs().expect("`count` has checked it");
        let choices = iter::successors(Some(vec![0; self.threads]), move |choice| {
            let place = choice.iter().rposition(|program| program + 1 < programs)?;
            let mut next = choice.clone();
            next[place..].fill(choice[place] + 1);
            Some(next)
        });
        let subsets = 0..1_usize << self.initial.len();
        let pairs =
            choices.flat_map(move |choice| subsets.clone().map(move |bits| (choice.clone(), bits)));
        Box::new(pairs.skip(skip).step_by(step).map(move |(choice, bits)| {
            let initial = self
                .initial
                .iter()
                .enumerate()
                .filter(|(index, _)| bits >> index & 1 == 1);
            Scenario {
                initial: initial.map(|(_, &key)| key).collect(),
                threads: choice
                    .iter()
                    .map(|&program| digits(program, &self.calls, self.ops))
                    .collect(),
            }
        }))
    }

    /// Each scenario is seeded by its own index, so shards agree without drawing each other's.
    fn sample(self, seed: u64, indices: impl Iterator<Item = usize> + Send + 'static) -> Scenarios {
        let initial = prop::sample::subsequence(self.initial.clone(), 0..=self.initial.len());
        let thread = prop::collection::vec(prop::sample::select(self.calls), self.ops);
        let strategy = (initial, prop::collection::vec(thread, self.threads));
        Box::new(indices.map(move |index| {
            let seed = [seed, index as u64, 0, 0].map(u64::to_le_bytes);
            let rng = TestRng::from_seed(RngAlgorithm::ChaCha, seed.as_flattened());
            let tree = strategy.new_tree(&mut TestRunner::new_with_rng(Config::default(), rng));
            let (initial, threads) = tree.expect("nothing is filtered out").current();
            Scenario { initial, threads }
        }))
    }
}
