//! The throughput of sets: against other crates, and the lists against each other.

use std::rc::Rc;

use crate::contenders::{self, Contender, Form, Visitor};
use crate::options::Options;
use crate::results::{Better, Results};
use crate::timing::{slowest, throughput};
use crate::trials::{Entrant, compete};
use crate::workload::{Access, Key, Keys, Workload, fill, verify};

pub const SIZES: [u64; 3] = [1000, 50_000, 1_000_000];

/// A kind of access, a number of threads and a rate of updates.
pub type Mix = (Access, usize, u64);

/// Those that the summary averages over.
pub const MIXES: [Mix; 5] = [
    (Access::Uniform, 2, 0),
    (Access::Uniform, 2, 10),
    (Access::Uniform, 2, 50),
    (Access::Uniform, 8, 50),
    (Access::Scan, 2, 10),
];

/// Further ones, for u64 keys.
const EXTRA: [Mix; 2] = [(Access::Uniform, 1, 10), (Access::Skewed, 2, 50)];

pub fn against_peers(options: &Options) -> Results {
    let mut results = Results::default();
    for size in SIZES {
        let mut numbers = Race::new(Keys::U64, size, &[&MIXES[..], &EXTRA].concat(), options);
        contenders::logarithmic::<u64>(&mut numbers);
        contenders::radix_tree(&mut numbers);
        results.extend(numbers.run("sets"));

        for keys in [Keys::String, Keys::Url] {
            let mut strings = Race::new(keys, size, &MIXES, options);
            contenders::logarithmic::<String>(&mut strings);
            results.extend(strings.run("sets"));
        }

        let mut maps = Race::new(Keys::Map, size, &MIXES, options);
        contenders::maps::<u64>(&mut maps);
        results.extend(maps.run("sets"));

        let mut maps = Race::new(Keys::StringMap, size, &MIXES, options);
        contenders::maps::<String>(&mut maps);
        results.extend(maps.run("sets"));
    }
    results
}

/// How long the slowest operation in a thousand takes.
pub fn latency(options: &Options) -> Results {
    let race = |keys, threads: &[usize]| {
        let mixes = Vec::from_iter(
            threads
                .iter()
                .map(|&threads| (Access::Uniform, threads, 50)),
        );
        let mut race = Race::new(keys, SIZES[1], &mixes, options);
        race.batch = None;
        race
    };
    let (mut numbers, mut strings) = (race(Keys::U64, &[2, 8]), race(Keys::String, &[2]));
    contenders::logarithmic::<u64>(&mut numbers);
    contenders::logarithmic::<String>(&mut strings);
    let mut results = numbers.run("latency");
    results.extend(strings.run("latency"));
    results
}

/// The tables of the lecture on lazy and non-blocking lists.
pub fn lists(options: &Options) -> Results {
    let mut results = Results::default();
    for size in [10, 100, 1000, 10_000] {
        let mixes = [1, 8].map(|threads| (Access::Uniform, threads, 10));
        let mut race = Race::new(Keys::U64, size, &mixes, options);
        // Among 10,000 keys one operation takes as long as hundreds of readings of the clock.
        race.batch = Some((10_000 / size as u32).min(BATCH));
        contenders::lists::<u64>(&mut race);
        results.extend(race.run("lists"));
    }
    results
}

pub const BATCH: u32 = 256;

pub fn workload(keys: Keys, size: u64, (access, threads, updates): Mix) -> Workload {
    Workload {
        keys,
        access,
        size,
        updates,
        threads,
    }
}

/// Sets of one size and one type of key, filled once and then sampled in turns.
struct Race<'a> {
    keys: Keys,
    size: u64,
    /// The operations for each reading of the clock, or `None` to time each by itself.
    batch: Option<u32>,
    workloads: Vec<Workload>,
    entrants: Vec<Entrant<'a, Workload>>,
    options: &'a Options,
}

impl<'a> Race<'a> {
    fn new(keys: Keys, size: u64, mixes: &[Mix], options: &'a Options) -> Self {
        let workloads = mixes.iter().map(|&mix| workload(keys, size, mix));
        Self {
            keys,
            size,
            batch: Some(BATCH),
            workloads: (workloads.filter(|workload| options.wants_case(&workload.to_string())))
                .collect(),
            entrants: Vec::new(),
            options,
        }
    }

    fn run(self, experiment: &str) -> Results {
        if let Some(Workload { keys, size, .. }) = self.workloads.first() {
            eprintln!("measuring {experiment} of {size} {keys} keys");
        }
        let better = self.batch.map_or(Better::Less, |_| Better::More);
        compete(
            experiment,
            &self.workloads,
            &self.entrants,
            better,
            self.options,
        )
    }
}

impl<K: Key> Visitor<K> for Race<'_> {
    fn visit<S: Contender<K>>(&mut self) {
        if self.workloads.is_empty() || !self.options.wants_contender(S::NAME) {
            return;
        }
        let set = Rc::new(S::default());
        fill(&*set, self.keys, self.size);
        verify(&*set, self.keys, self.size);
        for form in Form::all::<K, S>() {
            let (set, calls, batch) = (Rc::clone(&set), form.calls, self.batch);
            let sample = Box::new(move |workload: &Workload, length| {
                let set = &*set;
                // A fresh seed each time: a repeated stream would find its updates already made.
                let worker = || workload.operations(set, calls, fastrand::u64(..));
                match batch {
                    Some(batch) => throughput(workload.threads, length, batch, worker),
                    None => slowest(workload.threads, length, worker),
                }
            });
            self.entrants.push(Entrant { form, sample });
        }
    }
}
