//! Memory: what a key costs, what is left after emptying, and whether churn makes it grow.

use handoverhand::{BlockSet, LazySkipSet};

use crate::contenders::{self, Calls, Contender, Visitor};
use crate::counting::Meter;
use crate::options::Options;
use crate::results::Results;
use crate::workload::{Access, Key, Keys, Workload, fill};

pub const FILLED: &str = "bytes per key, after 1,000,000 inserts in random order";
const CHURNED: &str = "bytes per key, after 4,000,000 updates more";
pub const THINNED: &str = "bytes per key, after removing 63 keys in 64";
const EMPTIED: &str = "KiB, after removing every key";
const SHORT_RUN: &str = "peak KiB, 100,000 updates";
const LONG_RUN: &str = "peak KiB, 1,000,000 updates";
const STALLED: &str = "peak KiB, 100,000 updates beside a stalled operation";

pub fn measure(options: &Options) -> Results {
    eprintln!("measuring memory");
    let mut large = Large(options, Results::default());
    contenders::logarithmic::<u64>(&mut large);
    let mut steady = Steady(options, large.1);
    contenders::lists::<u64>(&mut steady);
    Visitor::<u64>::visit::<LazySkipSet<u64>>(&mut steady);
    Visitor::<u64>::visit::<BlockSet<u64>>(&mut steady);
    steady.1
}

/// A million keys, in each contender's default type.
struct Large<'a>(&'a Options, Results);

impl<K: Key> Visitor<K> for Large<'_> {
    fn visit<S: Contender<K>>(&mut self) {
        const SIZE: u64 = 1_000_000;
        let Self(options, results) = self;
        if !options.wants_contender(S::NAME) || results.get("memory", FILLED, S::NAME).is_some() {
            return;
        }
        // scc has a collector of its own, which advances as guards come and go.
        let settle_scc = || (0..10_000).for_each(|_| scc::Guard::new().accelerate());
        settle_scc();
        let meter = Meter::start();
        let set = S::default();
        let settled = || {
            set.tidy();
            settle_scc();
            meter.settled()
        };
        fill(&set, Keys::U64, SIZE);
        let filled = settled() / SIZE as f64;
        churn(&set, SIZE, 4 * SIZE);
        let churned = settled() / SIZE as f64;
        let remove = |number| K::with(Keys::U64, number, |key| set.remove(key, &set.guard()));
        (0..2 * SIZE)
            .filter(|number| number % 64 > 0)
            .for_each(remove);
        let is_there =
            |&number: &u64| K::with(Keys::U64, number, |key| set.contains(key, &set.guard()));
        let thinned = settled() / (0..2 * SIZE).filter(is_there).count() as f64;
        (0..2 * SIZE).for_each(remove);
        // The collector's own queue may have been a few KiB longer at the start.
        let emptied = settled().max(0.0) / 1024.0;
        for (case, value) in [
            (FILLED, filled),
            (CHURNED, churned),
            (THINNED, thinned),
            (EMPTIED, emptied),
        ] {
            results.add("memory", case, S::NAME, value);
        }
        drop(set);
        settle_scc();
        meter.settled();
    }
}

/// A set that stays at 100 keys.
struct Steady<'a>(&'a Options, Results);

impl<K: Key> Visitor<K> for Steady<'_> {
    fn visit<S: Contender<K>>(&mut self) {
        const SIZE: u64 = 100;
        let Self(options, results) = self;
        if !options.wants_contender(S::NAME) {
            return;
        }
        for (case, updates) in [
            (SHORT_RUN, 100_000),
            (LONG_RUN, 1_000_000),
            (STALLED, 100_000),
        ] {
            let meter = Meter::start();
            let set = S::default();
            fill(&set, Keys::U64, SIZE);
            let work = || meter.peak_during(|| churn(&set, SIZE, updates));
            let peak = if case == STALLED {
                set.stalled(work)
            } else {
                work()
            };
            results.add("churn", case, S::NAME, peak / 1024.0);
        }
    }
}

fn churn<K: Key>(set: &impl Contender<K>, size: u64, updates: u64) {
    let workload = Workload {
        keys: Keys::U64,
        access: Access::Uniform,
        size,
        updates: 100,
        threads: 1,
    };
    let mut update = workload.operations(set, Calls::PLAIN, 1);
    (0..updates).for_each(|_| update());
}
