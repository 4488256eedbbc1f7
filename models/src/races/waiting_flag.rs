//! A test-and-set lock that signals its semaphore only when a flag says that someone waits.

use std::sync::atomic::Ordering::SeqCst;

use handoverhand::check::{Checked, Checker, Engine, Kind};
use handoverhand::lock::{RawLock, Semaphore};
use handoverhand::sync::{Atomic, Describe, Shape};

use crate::Race;

struct FlagLock {
    held: Atomic<bool, Checked>,
    waiting: Atomic<bool, Checked>,
    wakeup: Semaphore<Checked>,
}

// SAFETY: after each `unlock` only one swap finds false. The mistake costs progress, not exclusion.
unsafe impl RawLock for FlagLock {
    type Backend = Checked;

    fn lock(&self) {
        while !self.try_lock() {
            self.waiting.store(true, SeqCst);
            self.wakeup.acquire();
        }
    }

    fn try_lock(&self) -> bool {
        !self.held.swap(true, SeqCst)
    }

    unsafe fn unlock(&self) {
        self.held.store(false, SeqCst);
        // BUG: a thread that has just found the lock held may not have set `waiting` yet.
        if self.waiting.load(SeqCst) {
            self.waiting.store(false, SeqCst);
            self.wakeup.release();
        }
    }
}

impl Default for FlagLock {
    fn default() -> Self {
        Self {
            held: Atomic::new(false),
            waiting: Atomic::new(false),
            wakeup: Semaphore::binary(false),
        }
    }
}

impl Describe for FlagLock {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape
            .states("lock", &self.held, &["free", "held"])
            .field("waiting", &self.waiting)
            .part("wakeup", &self.wakeup);
    }
}

pub const RACE: Race = Race {
    name: "waiting-flag",
    summary: "wakes a sleeper only if a waiting flag is set",
    scenario: "{} increment() | increment()",
    engine: Engine::Exhaustive,
    expected: Some(Kind::Deadlock),
    why: "One thread finds the lock held. Before it can set waiting, the holder unlocks, sees no \
          waiter and gives no signal. The first then goes to sleep beside a free lock, and \
          nobody is left to wake it.",
    fix: "Signal in every unlock. Or sleep on a futex, which looks at the lock again as it falls \
          asleep.",
    twin: "semaphore-lock",
    build: || Checker::lock::<FlagLock>(),
};
