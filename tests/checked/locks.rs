//! The locks and the semaphore, and for each check a flaw that makes it fail.
//!
//! A lock guards a plain count. Two threads inside, or an unlock that does not publish, are a data
//! race on it, and a lost wake-up is a deadlock.

use std::sync::atomic::Ordering::{Relaxed, Release, SeqCst};

use handoverhand::check::{Checked, Checker, Engine, Key, Kind, Op, Signature, Spec, Value};
use handoverhand::lock::RawLock;
use handoverhand::sync::{Atomic, Describe, Shape};

use crate::support::{complete_engines, fails, holds, holds_under_all, structure};

const LOCKS: [&str; 4] = ["spin-lock", "ticket-lock", "semaphore-lock", "futex-lock"];

const ONCE_EACH: &str = "inc | inc";
const TWICE_AND_ONCE: &str = "inc; inc | inc";
const THREE_THREADS: &str = "inc | inc | inc";

#[test]
fn the_locks_exclude_publish_and_wake() {
    for lock in LOCKS.map(structure) {
        holds_under_all(&lock, ONCE_EACH);
        holds_under_all(&lock, "inc | get");
        // Loom does not finish with the ticket lock's third call.
        let finishes = |&engine: &Engine| engine != Engine::Loom || lock.name() != "ticket-lock";
        for engine in complete_engines().filter(finishes) {
            holds(&lock, engine, TWICE_AND_ONCE);
        }
        holds(&lock, Engine::Exhaustive, THREE_THREADS);
    }
}

#[test]
#[ignore = "deep"]
fn the_locks_hold_for_three_threads_of_which_one_comes_back() {
    for lock in LOCKS.map(structure) {
        holds(&lock, Engine::Exhaustive, "inc; inc | inc | inc");
    }
}

#[test]
fn a_lock_that_tests_and_then_sets_lets_two_in() {
    holds_under_all(&Checker::lock::<Flawed<NONE>>(), ONCE_EACH);
    for engine in [Engine::Loom, Engine::Exhaustive] {
        let lock = Checker::lock::<Flawed<TEST_THEN_SET>>();
        fails(&lock, engine, ONCE_EACH, Kind::DataRace);
    }
}

#[test]
fn a_relaxed_unlock_does_not_publish() {
    let lock = Checker::lock::<Flawed<RELAXED_UNLOCK>>();
    fails(&lock, Engine::Loom, ONCE_EACH, Kind::DataRace);
}

#[test]
fn a_release_unlock_can_miss_a_waiter() {
    let lock = Checker::lock::<Flawed<RELEASE_UNLOCK>>();
    holds(&lock, Engine::Exhaustive, ONCE_EACH);
    fails(&lock, Engine::Weak, ONCE_EACH, Kind::Deadlock);
}

#[test]
fn a_skipped_wake_takes_a_second_visit_or_a_third_thread_to_show() {
    let lock = Checker::lock::<Flawed<FORGETS_WAITERS>>();
    holds_under_all(&lock, ONCE_EACH);
    fails(&lock, Engine::Loom, TWICE_AND_ONCE, Kind::Deadlock);
    fails(&lock, Engine::Exhaustive, TWICE_AND_ONCE, Kind::Deadlock);
    fails(&lock, Engine::Exhaustive, THREE_THREADS, Kind::Deadlock);
}

const TWO_SLEEPERS: &str = "release; release | acquire | acquire";

#[test]
fn the_semaphore_holds() {
    let semaphore = structure("semaphore");
    for scenario in [
        "release | acquire",
        "release; try_acquire | acquire",
        "release; acquire | release; try_acquire",
    ] {
        holds_under_all(&semaphore, scenario);
    }
    for scenario in [TWO_SLEEPERS, "release | acquire; release | acquire"] {
        holds(&semaphore, Engine::Exhaustive, scenario);
    }
}

#[test]
fn a_semaphore_must_wake_a_sleeper_for_every_permit() {
    holds(
        &semaphore_waking(|_| true),
        Engine::Exhaustive,
        TWO_SLEEPERS,
    );
    let for_the_first = semaphore_waking(|permits| permits == 0);
    fails(
        &for_the_first,
        Engine::Exhaustive,
        TWO_SLEEPERS,
        Kind::Deadlock,
    );
    let never = semaphore_waking(|_| false);
    fails(&never, Engine::Loom, "release | acquire", Kind::Deadlock);
}

const NONE: u8 = 0;
const TEST_THEN_SET: u8 = 1;
const RELAXED_UNLOCK: u8 = 2;
/// `unlock` resets the count of waiters, as though its one wake had dealt with them all.
const FORGETS_WAITERS: u8 = 3;
const RELEASE_UNLOCK: u8 = 4;

/// A futex lock with one of those flaws.
#[derive(Default)]
struct Flawed<const FLAW: u8> {
    word: Atomic<u32, Checked>,
    waiting: Atomic<u32, Checked>,
}

// SAFETY: only for `NONE`. The checker stops the others before they touch the data.
unsafe impl<const FLAW: u8> RawLock for Flawed<FLAW> {
    type Backend = Checked;

    fn lock(&self) {
        while !self.try_lock() {
            self.waiting.fetch_add(1, SeqCst);
            self.word.wait(1);
        }
    }

    fn try_lock(&self) -> bool {
        if FLAW != TEST_THEN_SET {
            return self.word.swap(1, SeqCst) == 0;
        }
        let is_free = self.word.load(SeqCst) == 0;
        if is_free {
            self.word.store(1, SeqCst);
        }
        is_free
    }

    unsafe fn unlock(&self) {
        let order = match FLAW {
            RELAXED_UNLOCK => Relaxed,
            RELEASE_UNLOCK => Release,
            _ => SeqCst,
        };
        self.word.store(0, order);
        let waiting = match FLAW {
            FORGETS_WAITERS => self.waiting.swap(0, SeqCst),
            _ => self.waiting.load(SeqCst),
        };
        if waiting > 0 {
            self.word.wake_one();
        }
    }
}

impl<const FLAW: u8> Describe for Flawed<FLAW> {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape
            .field("word", &self.word)
            .field("waiting", &self.waiting);
    }
}

/// A semaphore whose `release` wakes a sleeper if `wakes` accepts the permits that it found.
fn semaphore_waking(wakes: fn(u32) -> bool) -> Checker {
    Checker::new::<Permits, Flawed<NONE>>(
        move |Flawed { word, .. }, op| {
            if op.name() == "release" {
                if wakes(word.fetch_add(1, SeqCst)) {
                    word.wake_one();
                }
                return Value::Unit;
            }
            loop {
                match word.load(SeqCst) {
                    0 => word.wait(0),
                    n if word.compare_exchange(n, n - 1, SeqCst, SeqCst).is_ok() => {
                        return Value::Unit;
                    }
                    _ => {}
                }
            }
        },
        |parts, _| Permits(parts.word.load(SeqCst)).contents(),
    )
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Permits(u32);

impl Spec for Permits {
    const OPERATIONS: &[Signature] = &[Signature::new("release", 0), Signature::new("acquire", 0)];

    fn apply(&mut self, op: Op) -> Option<Value> {
        let change = if op.name() == "release" { 1 } else { -1 };
        self.0 = self.0.checked_add_signed(change)?;
        Some(Value::Unit)
    }

    fn contents(&self) -> Vec<Key> {
        vec![Key::Number(self.0.into())]
    }
}
