//! Work at the ends of a set: rising keys, and a priority queue.

use std::collections::BTreeSet;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use bbtree::BBTreeMap;
use crossbeam_skiplist::SkipSet;
use fastrand::Rng;
use handoverhand::BlockSet;
use indexset::concurrent::set::BTreeSet as IndexSet;
use parking_lot::RwLock;
use scc::TreeIndex;

use crate::contenders::Queue;
use crate::options::Options;
use crate::results::Results;
use crate::sets::{BATCH, SIZES};
use crate::timing::{interleave, throughput};

const RISING: &str = "access=rising";
const QUEUE: &str = "access=queue";

/// How far ahead of the key that it popped a thread may push one.
const HORIZON: u64 = 1 << 36;

type Sampler = fn(&str, usize, &Options) -> f64;

pub fn measure(options: &Options) -> Results {
    eprintln!("measuring the ends");
    let mut cases = Vec::new();
    for access in [RISING, QUEUE] {
        cases.extend([1, 2].map(|threads| Case(access, threads)));
    }
    cases.retain(|case| options.wants_case(&case.to_string()));
    let mut sets = vec![
        contender::<BlockSet<u64>>(),
        contender::<BBTreeMap<u64, ()>>(),
        contender::<IndexSet<u64>>(),
        contender::<SkipSet<u64>>(),
        contender::<TreeIndex<u64, ()>>(),
        contender::<RwLock<BTreeSet<u64>>>(),
    ];
    sets.retain(|(name, _)| options.wants_contender(name));
    interleave(
        "ends",
        &cases,
        &sets,
        options,
        |sample, &Case(access, threads)| sample(access, threads, options),
    )
}

struct Case(&'static str, usize);

impl std::fmt::Display for Case {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} threads={}", self.0, self.1)
    }
}

fn contender<S: Queue>() -> (&'static str, Sampler) {
    (S::NAME, sample::<S>)
}

fn sample<S: Queue>(access: &str, threads: usize, options: &Options) -> f64 {
    let set = &S::default();
    if access == RISING {
        // Relaxed: it only hands out numbers, as a clock would.
        let clock = AtomicU64::new(0);
        let append = || set.insert(clock.fetch_add(1, Relaxed));
        return throughput(threads, options.sample, BATCH, || append);
    }
    (0..SIZES[1]).for_each(|_| set.insert(fastrand::u64(..HORIZON)));
    let worker = || {
        let mut rng = Rng::new();
        move || set.insert(set.pop_first().unwrap_or(0) + rng.u64(..HORIZON))
    };
    throughput(threads, options.sample, BATCH, worker)
}
