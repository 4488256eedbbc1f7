//! A counter that reads, adds one, and writes.

use std::sync::atomic::Ordering::SeqCst;

use handoverhand::check::{Checked, Checker, Engine, Key, Kind, specs};
use handoverhand::sync::{Atomic, Describe, Shape};

use crate::Race;

#[derive(Default)]
struct Counter(Atomic<u64, Checked>);

impl Counter {
    fn increment(&self) -> u64 {
        let seen = self.0.load(SeqCst);
        // BUG: writes whether or not the count is still `seen`.
        self.0.store(seen + 1, SeqCst);
        seen + 1
    }

    fn get(&self) -> u64 {
        self.0.load(SeqCst)
    }
}

impl Describe for Counter {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape.field("count", &self.0);
    }
}

fn checker() -> Checker {
    Checker::new::<specs::Counter, Counter>(
        |counter, op| match op.name() {
            "increment" => counter.increment().into(),
            _ => counter.get().into(),
        },
        |counter, _| vec![Key::Number(counter.get().cast_signed())],
    )
}

pub const RACE: Race = Race {
    name: "lost-increment",
    summary: "reads the count, then writes it",
    scenario: "{} increment() | increment()",
    engine: Engine::Exhaustive,
    expected: Some(Kind::NotLinearizable),
    why: "The read is atomic and so is the write, but the pair is not. Both threads read 0 and \
          both write 1, so two increments leave the count at 1.",
    fix: "Write with a CAS from the value that was read, and start again if it fails.",
    twin: "counter",
    build: || checker(),
};
