//! The throughput of sets: against other crates, and the lists against each other.

use std::collections::BTreeSet;

use crate::contenders::{self, Contender, Visitor};
use crate::options::Options;
use crate::results::Results;
use crate::timing::{cores, interleave, throughput};
use crate::workload::{Access, Key, Workload, fill};

pub const SIZES: [u64; 3] = [1 << 10, 1 << 16, 1 << 20];
pub const UPDATES: [u64; 3] = [0, 10, 50];

pub fn against_peers(options: &Options) -> Results {
    let mut results = Results::default();
    for size in SIZES {
        let mut mixes = Vec::from_iter(
            BTreeSet::from([1, 2, cores(), 8])
                .into_iter()
                .map(|threads| (Access::Uniform, threads, &UPDATES[..])),
        );
        mixes.extend([(Access::Skewed, 2, &UPDATES[..]), (Access::Scan, 2, &[10])]);
        let mut numbers = Race::new::<u64>(size, &mixes, options);
        contenders::logarithmic::<u64>(&mut numbers);
        contenders::radix_tree(&mut numbers);
        results.extend(numbers.run("sets"));

        mixes.retain(|&(_, threads, _)| threads == 2);
        let mut strings = Race::new::<String>(size, &mixes, options);
        contenders::logarithmic::<String>(&mut strings);
        results.extend(strings.run("sets"));
    }
    results
}

/// The tables of the lecture on lazy and non-blocking lists.
pub fn lists(options: &Options) -> Results {
    let mut results = Results::default();
    for size in [10, 100, 1000, 10_000] {
        let mixes = [1, 8].map(|threads| (Access::Uniform, threads, &[10][..]));
        let mut race = Race::new::<u64>(size, &mixes, options);
        // Among 10,000 keys one operation takes as long as hundreds of readings of the clock.
        race.batch = (10_000 / size as u32).min(race.batch);
        contenders::lists::<u64>(&mut race);
        results.extend(race.run("lists"));
    }
    results
}

/// A filled set, which takes one sample of a workload when called.
type Sampler<'a> = Box<dyn Fn(&Workload) -> f64 + 'a>;

/// Sets of one size and one type of key, filled once and then sampled in turns.
struct Race<'a> {
    size: u64,
    batch: u32,
    workloads: Vec<Workload>,
    sets: Vec<(&'static str, Sampler<'a>)>,
    options: &'a Options,
}

impl<'a> Race<'a> {
    /// Each of `mixes` is a kind of access, a number of threads and some rates of update.
    fn new<K: Key>(size: u64, mixes: &[(Access, usize, &[u64])], options: &'a Options) -> Self {
        let workloads = mixes.iter().flat_map(|&(access, threads, rates)| {
            rates.iter().map(move |&updates| Workload {
                keys: K::NAME,
                access,
                size,
                updates,
                threads,
            })
        });
        Self {
            size,
            batch: 256,
            workloads: (workloads.filter(|workload| options.wants_case(&workload.to_string())))
                .collect(),
            sets: Vec::new(),
            options,
        }
    }

    fn run(self, experiment: &str) -> Results {
        if let Some(Workload { keys, size, .. }) = self.workloads.first() {
            eprintln!("measuring {experiment} of {size} {keys} keys");
        }
        let sample = |set: &Sampler<'_>, workload: &Workload| set(workload);
        interleave(
            experiment,
            &self.workloads,
            &self.sets,
            self.options,
            sample,
        )
    }
}

impl<K: Key> Visitor<K> for Race<'_> {
    fn visit<S: Contender<K>>(&mut self) {
        if self.workloads.is_empty() || !self.options.wants_contender(S::NAME) {
            return;
        }
        let set = S::default();
        fill(&set, self.size);
        let (length, batch) = (self.options.sample, self.batch);
        let sampler = move |workload: &Workload| {
            // A fresh seed each time: a repeated stream would find its updates already made.
            let worker = || workload.operations(&set, fastrand::u64(..));
            throughput(workload.threads, length, batch, worker)
        };
        self.sets.push((S::NAME, Box::new(sampler)));
    }
}
