//! The test-and-set lock as it should be, and a promise that it cannot keep.

use std::sync::atomic::Ordering::SeqCst;

use handoverhand::check::{Checked, Checker, Engine, Kind};
use handoverhand::lock::RawLock;
use handoverhand::sync::{Atomic, Backend, Describe, Shape};

use crate::Race;

#[derive(Default)]
struct TestAndSet(Atomic<bool, Checked>);

// SAFETY: after each `unlock` only one swap finds false. The mistake costs fairness, not exclusion.
unsafe impl RawLock for TestAndSet {
    type Backend = Checked;

    fn lock(&self) {
        // BUG: a free lock goes to whoever swaps first, however long another has waited.
        while self.0.swap(true, SeqCst) {
            Checked::spin();
        }
    }

    fn try_lock(&self) -> bool {
        !self.0.swap(true, SeqCst)
    }

    unsafe fn unlock(&self) {
        self.0.store(false, SeqCst);
    }
}

impl Describe for TestAndSet {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape.states("lock", &self.0, &["free", "held"]);
    }
}

pub const RACE: Race = Race {
    name: "unfair-spin-lock",
    summary: "gives a free lock to whoever tries first",
    scenario: "{} increment() | increment()",
    engine: Engine::Exhaustive,
    expected: Some(Kind::Starvation),
    why: "One thread unlocks and locks again before the other's next try. The other keeps \
          running, and happens to look only while the lock is held. Nothing remembers that it \
          has been waiting. Only the lock matters here: the trace leaves the count alone, since \
          with a growing count no round would repeat.",
    fix: "Have each thread draw a ticket, in one step that cannot fail, and serve the tickets in \
          order.",
    twin: "ticket-lock",
    build: || Checker::lock::<TestAndSet>(),
};
