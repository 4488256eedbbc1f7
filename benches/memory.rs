//! Memory: what a key costs, what is left after emptying, and whether churn makes it grow.

use handoverhand::sync::{Backend, Std};
use handoverhand::{BlockSet, LazySkipSet};

use crate::contenders::{self, Contender, Visitor};
use crate::counting::Meter;
use crate::options::Options;
use crate::results::Results;
use crate::workload::{Access, Key, Workload, fill};

pub const FILLED: &str = "bytes per key, after 1,048,576 inserts in random order";
pub const CHURNED: &str = "bytes per key, after 4,194,304 updates more";
pub const EMPTIED: &str = "KiB, after removing every key";
pub const SHORT_RUN: &str = "peak KiB, 100,000 updates";
pub const LONG_RUN: &str = "peak KiB, 1,000,000 updates";
const STALLED: &str = "peak KiB, 100,000 updates beside a stalled guard";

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

/// A million keys.
struct Large<'a>(&'a Options, Results);

impl<K: Key> Visitor<K> for Large<'_> {
    fn visit<S: Contender<K>>(&mut self) {
        const SIZE: u64 = 1 << 20;
        let Self(options, results) = self;
        if !options.wants_contender(S::NAME) {
            return;
        }
        // scc has a collector of its own, which advances as guards come and go.
        let settle_scc = || (0..10_000).for_each(|_| scc::Guard::new().accelerate());
        settle_scc();
        let meter = Meter::start();
        let set = S::default();
        let settled = || {
            settle_scc();
            meter.settled()
        };
        fill(&set, SIZE);
        let filled = settled() / SIZE as f64;
        churn(&set, SIZE, 4 * SIZE);
        let churned = settled() / SIZE as f64;
        (0..2 * SIZE).for_each(|number| K::with(number, |key| set.remove(key)));
        // The collector's own queue may have been a few KiB longer at the start.
        let emptied = settled().max(0.0) / 1024.0;
        for (case, value) in [(FILLED, filled), (CHURNED, churned), (EMPTIED, emptied)] {
            results.add("memory", case, S::NAME, value);
        }
        drop(set);
        settled();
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
            fill(&set, SIZE);
            let _guard = (case == STALLED).then(Std::pin);
            let peak = meter.peak_during(|| churn(&set, SIZE, updates));
            results.add("churn", case, S::NAME, peak / 1024.0);
        }
    }
}

fn churn<K: Key>(set: &impl Contender<K>, size: u64, updates: u64) {
    let workload = Workload {
        keys: K::NAME,
        access: Access::Uniform,
        size,
        updates: 100,
        threads: 1,
    };
    let mut update = workload.operations(set, 1);
    (0..updates).for_each(|_| update());
}
