//! The exam of the bounded buffer.

use handoverhand::check::{Checker, Engine, Key, Op, Signature, Spec, Value, specs};

use super::exam::Exam;
use super::scenarios::has_numbers;
use crate::course::kit::{Buffer, CAPACITY, Slots, number};

/// Threads, operations in each, and items.
const SWEEPS: &[(usize, usize, usize)] = &[(1, 3, 2), (2, 1, 2), (3, 1, 2), (2, 2, 2)];

/// The faults that take two sleepers.
const LONGER: &[&str] = &[
    "take | take | put(1); put(2)",
    "{1,2} put(3) | put(4) | take; take",
];

/// To wake a sleeper of the wrong sort takes twice as many of them as there are slots.
const CROWDED: &[&str] = &[
    "take | take | take | take | put(1); put(2); put(3)",
    "{1,2} put(3) | put(4) | put(5) | put(6) | take; take; take",
];

const CONTENDED: &[&str] = &["take | put(1); take", "{1,2} put(3) | take; put(1)"];

/// A buffer of two slots, which gives out the oldest item first.
pub fn monitor(put: fn(&Buffer<'_>, i64), take: fn(&Buffer<'_>) -> i64) -> Exam {
    let checker = Checker::new::<Bounded, Slots>(
        move |slots, op| match op.parts() {
            (_, &[item]) => {
                put(&Buffer::new(slots), number(Some(item)));
                Value::Unit
            }
            _ => take(&Buffer::new(slots)).into(),
        },
        // Which end is the oldest is the answer's own affair, so only its `take` can tell the order.
        |slots, _| {
            sorted(
                slots
                    .items
                    .lock()
                    .iter()
                    .copied()
                    .map(Key::Number)
                    .collect(),
            )
        },
    );
    let checker = checker.legal(has_numbers);
    // A wake-up without a cause is the harder fault to believe, so those with one come first.
    let with_cause = checker.clone().spurious(0);
    Exam::default()
        .sweeps(&with_cause, SWEEPS)
        .scenarios(&with_cause, Engine::Exhaustive, LONGER)
        .sweeps(&checker, &[(2, 2, 2)])
        .sampled(&with_cause, CROWDED)
        .contended(&checker, CONTENDED)
        .on_the_kit()
}

fn sorted(mut items: Vec<Key>) -> Vec<Key> {
    items.sort();
    items
}

/// A buffer with only the operations that wait.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Bounded(specs::Buffer<CAPACITY>);

impl Spec for Bounded {
    const OPERATIONS: &[Signature] = specs::Queue::OPERATIONS.split_at(2).0;

    fn apply(&mut self, op: Op) -> Option<Value> {
        self.0.apply(op)
    }

    fn contents(&self) -> Vec<Key> {
        sorted(self.0.contents())
    }
}
