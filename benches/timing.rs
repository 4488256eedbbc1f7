//! Taking samples, so that whatever else the machine does falls on every contender alike.

use std::sync::{Barrier, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

use crate::options::Options;
use crate::results::Results;

/// Samples every contender on every case, in turns. Each round starts with another contender.
pub fn interleave<Case: ToString, Contender>(
    experiment: &str,
    cases: &[Case],
    contenders: &[(&str, Contender)],
    options: &Options,
    sample: impl Fn(&Contender, &Case) -> f64,
) -> Results {
    let mut results = Results::default();
    for round in 0..options.rounds {
        for case in cases {
            for turn in 0..contenders.len() {
                let (name, contender) = &contenders[(round + turn) % contenders.len()];
                results.add(experiment, &case.to_string(), name, sample(contender, case));
            }
        }
    }
    results
}

/// Millions of operations a second, over all threads. `worker` gives each thread its operation.
///
/// A warm-up of half the `length` comes first, since the previous contender has had the caches.
/// The clock is read once for every `batch` operations.
pub fn throughput<Operation: FnMut()>(
    threads: usize,
    length: Duration,
    batch: u32,
    worker: impl Fn() -> Operation + Sync,
) -> f64 {
    let (ready, start) = (Barrier::new(threads), OnceLock::new());
    let work = || {
        let mut operation = worker();
        ready.wait();
        let start = *start.get_or_init(|| Instant::now() + length / 2);
        let mut done = 0;
        loop {
            (0..batch).for_each(|_| operation());
            match Instant::now().checked_duration_since(start) {
                None => {}
                Some(elapsed) if elapsed < length => done += u64::from(batch),
                Some(_) => return done,
            }
        }
    };
    let done: u64 = on_threads(threads, work).into_iter().sum();
    done as f64 / length.as_secs_f64() / 1e6
}

/// The 99.9th percentile of the time for one operation, in nanoseconds. That includes a reading of
/// the clock.
pub fn slowest<Operation: FnMut()>(
    threads: usize,
    length: Duration,
    worker: impl Fn() -> Operation + Sync,
) -> f64 {
    let ready = Barrier::new(threads);
    let work = || {
        let (mut operation, mut times) = (
            worker(),
            Vec::with_capacity(length.as_nanos() as usize / 20),
        );
        ready.wait();
        let mut last = Instant::now();
        let start = last + length / 2;
        while last < start + length {
            operation();
            let now = Instant::now();
            times.extend((last >= start).then(|| (now - last).as_nanos() as u32));
            last = now;
        }
        times
    };
    let mut times = on_threads(threads, work).concat();
    if times.is_empty() {
        // No thread had a core during the sample.
        return length.as_nanos() as f64;
    }
    let place = times.len() * 999 / 1000;
    f64::from(*times.select_nth_unstable(place).1)
}

fn on_threads<R: Send>(threads: usize, work: impl Fn() -> R + Sync) -> Vec<R> {
    thread::scope(|scope| {
        let workers = Vec::from_iter((0..threads).map(|_| scope.spawn(&work)));
        Vec::from_iter(
            (workers.into_iter()).map(|worker| worker.join().expect("no operation panics")),
        )
    })
}
