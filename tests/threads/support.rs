//! Threads, patience and seeded randomness.

use std::fmt::Debug;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Barrier;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::{self, ScopedJoinHandle};
use std::time::{Duration, Instant};

use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngSeed, TestRunner};

/// More than most machines give a test, so that threads are also stopped in mid-operation.
pub const THREADS: usize = 4;

/// Only a failing test waits this long.
pub const PATIENCE: Duration = Duration::from_secs(60);

/// Runs `test`, and turns a deadlock or a lost wake-up into a failure.
pub fn watchdog(test: fn()) {
    let (running, finished) = mpsc::channel::<()>();
    let worker = thread::spawn(move || {
        let _running = running;
        test();
    });
    let hung = finished.recv_timeout(2 * PATIENCE) == Err(RecvTimeoutError::Timeout);
    assert!(!hung, "the test hangs");
    if let Err(cause) = worker.join() {
        panic::resume_unwind(cause);
    }
}

/// Starts `work(0)` to `work(threads - 1)` at once, and returns their results in that order.
pub fn together<R: Send>(threads: usize, work: &(dyn Fn(usize) -> R + Sync)) -> Vec<R> {
    let start = &Barrier::new(threads);
    thread::scope(|scope| {
        let spawn = |index| {
            scope.spawn(move || {
                start.wait();
                work(index)
            })
        };
        let workers: Vec<_> = (0..threads).map(spawn).collect();
        workers.into_iter().map(join).collect()
    })
}

/// The thread's result, or its panic.
pub fn join<R>(worker: ScopedJoinHandle<'_, R>) -> R {
    (worker.join()).unwrap_or_else(|cause| panic::resume_unwind(cause))
}

/// Polls `condition`, and says whether it came true.
pub fn eventually(condition: impl Fn() -> bool) -> bool {
    let start = Instant::now();
    while !condition() {
        if start.elapsed() > PATIENCE {
            return false;
        }
        thread::sleep(Duration::from_micros(200));
    }
    true
}

/// Gives other threads the time to fall asleep. A test must pass whether or not they have.
pub fn let_others_block() {
    thread::sleep(Duration::from_millis(5));
}

struct Deliberate;

/// Panics without a message.
pub fn explode() -> ! {
    panic::resume_unwind(Box::new(Deliberate))
}

/// The result of `work`, or `None` if it called [`explode`]. Any other panic goes on.
pub fn survive<R>(work: impl FnOnce() -> R) -> Option<R> {
    match panic::catch_unwind(AssertUnwindSafe(work)) {
        Ok(result) => Some(result),
        Err(cause) if cause.is::<Deliberate>() => None,
        Err(cause) => panic::resume_unwind(cause),
    }
}

/// Runs `check` on the same generated inputs every time, and shrinks one that fails.
pub fn for_all<V: Debug>(inputs: impl Strategy<Value = V>, check: impl Fn(V)) {
    let mut runner = TestRunner::new(Config {
        cases: 64,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    });
    let outcome = runner.run(&inputs, |input| {
        check(input);
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}

/// The `index`th number below `limit` of the random sequence that `seed` names.
pub fn random(seed: usize, index: usize, limit: usize) -> usize {
    use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
    BuildHasherDefault::<DefaultHasher>::new().hash_one((seed, index)) as usize % limit
}
