//! The exam of the two-lock buffer.

use handoverhand::check::{Checker, Engine, Key, Op, Scenario, Signature, Spec, Value, specs};

use super::exam::Exam;
use crate::course::kit::number;
use crate::course::kit::two_locks::{Ends, Queue};

/// The faults that take two sleepers, or a buffer that runs empty and fills again.
const LONGER: &[&str] = &[
    "put(1); put(2) | take | take",
    "put(1); take; put(2) | take | put(3)",
    "{1} take; take; take | put(2); put(3)",
    "{1} take; put(2); take | take; put(3)",
    "take | put(1); take; put(2); take; put(3)",
    "put(1) | put(2) | take | take",
];

/// One thread takes and one puts, and an item is always left.
const APART: &[&str] = &[
    "{1,2} take | put(3)",
    "{1,2,3} take; take | put(4); put(5)",
    "{1,2,3,4,5,6} take | put(7)",
];

/// A buffer whose two ends wait for each other only when it runs empty.
pub fn two_lock_buffer(put: fn(&Queue<'_>, i64), take: fn(&Queue<'_>) -> i64) -> Exam {
    let checker = Checker::new::<Unbounded, Ends>(
        move |ends, op| {
            ends.with_queue(|queue| match op.parts() {
                (_, &[item]) => {
                    put(queue, number(Some(item)));
                    Value::Unit
                }
                _ => take(queue).into(),
            })
        },
        |ends, _| ends.items(),
    );
    let checker = checker.garbage_collected();
    let apart = (checker.clone().legal(keeps_the_ends_apart))
        .non_blocking(&["put", "take"])
        .expect("they are a buffer's");
    // A wake-up without a cause is the harder fault to believe, so those with one come first.
    let with_cause = checker.clone().spurious(0);
    Exam::default()
        .sweeps(&with_cause, &[(1, 4, 2), (2, 1, 2)])
        .scenarios(&apart, Engine::Exhaustive, APART)
        .scenarios(&with_cause, Engine::Exhaustive, LONGER)
        .sweeps(&with_cause, &[(2, 2, 2), (3, 1, 2)])
        .sweeps(&checker, &[(2, 2, 1), (3, 1, 1)])
        .contended(&checker, &["take | put(1); take"])
        .on_the_kit()
}

/// As in [`APART`]. In any other scenario a call may rightly wait.
fn keeps_the_ends_apart(scenario: &Scenario) -> bool {
    let takes = |calls: &[Op]| calls.iter().filter(|call| call.name() == "take").count();
    matches!(scenario.threads(), [taker, putter]
        if takes(taker) == taker.len() && takes(putter) == 0 && taker.len() < scenario.initial().len())
}

/// A queue with only `put` and `take`.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Unbounded(specs::Queue);

impl Spec for Unbounded {
    const OPERATIONS: &[Signature] = specs::Queue::OPERATIONS.split_at(2).0;

    fn apply(&mut self, op: Op) -> Option<Value> {
        self.0.apply(op)
    }

    fn contents(&self) -> Vec<Key> {
        self.0.contents()
    }
}
