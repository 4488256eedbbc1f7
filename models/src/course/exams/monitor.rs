//! The exam of the bounded buffer.

use handoverhand::check::{Checker, Engine, Key, Op, Scenario, Signature, Spec, Value, specs};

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
    let apply = move |slots: &Slots, op: Op| match op.parts() {
        ("put", &[item]) => {
            put(&Buffer::new(slots), number(Some(item)));
            Value::Unit
        }
        ("take", _) => take(&Buffer::new(slots)).into(),
        _ => {
            Buffer::new(slots).notify_all();
            Value::Unit
        }
    };
    // Which end is the oldest is the answer's own affair, so only its `take` can tell the order.
    let items = |slots: &Slots, _: &Scenario| {
        sorted(
            slots
                .items
                .lock()
                .iter()
                .copied()
                .map(Key::Number)
                .collect(),
        )
    };
    let checker = Checker::new::<Bounded<2>, Slots>(apply, items).legal(has_numbers);
    let restless = Checker::new::<Bounded<3>, Slots>(apply, items);
    // A wake-up without a cause is the harder fault to believe, so those with one come first.
    let with_cause = checker.clone().spurious(0);
    Exam::default()
        .sweeps(&with_cause, SWEEPS)
        .scenarios(&with_cause, Engine::Exhaustive, LONGER)
        .sweeps(&checker, &[(2, 2, 2)])
        .sampled(&with_cause, CROWDED)
        .contended(&checker, CONTENDED)
        .contended(&restless, &["{1,2} put(3) | wake_for_no_reason"])
        .on_the_kit()
}

fn sorted(mut items: Vec<Key>) -> Vec<Key> {
    items.sort();
    items
}

/// A buffer with the first `N` of these operations. The last wakes a sleeper while nothing changes.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Bounded<const N: usize>(specs::Buffer<CAPACITY>);

impl<const N: usize> Spec for Bounded<N> {
    const OPERATIONS: &[Signature] = [
        Signature::new("put", 1).aliases(&["enqueue"]),
        Signature::new("take", 0).aliases(&["get", "dequeue"]),
        Signature::new("wake_for_no_reason", 0),
    ]
    .split_at(N)
    .0;

    fn apply(&mut self, op: Op) -> Option<Value> {
        match op.name() {
            "wake_for_no_reason" => Some(Value::Unit),
            _ => self.0.apply(op),
        }
    }

    fn contents(&self) -> Vec<Key> {
        sorted(self.0.contents())
    }
}
