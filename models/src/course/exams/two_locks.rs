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
    let apply = move |ends: &Ends, op: Op| {
        ends.with_queue(|queue| match op.parts() {
            ("put", &[item]) => {
                put(queue, number(Some(item)));
                Value::Unit
            }
            ("take", _) => take(queue).into(),
            _ => {
                queue.first_lock.notify_all();
                queue.last_lock.notify_all();
                Value::Unit
            }
        })
    };
    let items = |ends: &Ends, _: &Scenario| ends.items();
    let checker = Checker::new::<Unbounded<2>, Ends>(apply, items).garbage_collected();
    let restless = Checker::new::<Unbounded<3>, Ends>(apply, items).garbage_collected();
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
        .contended(&restless, &["take | wake_for_no_reason"])
        .on_the_kit()
}

/// As in [`APART`]. In any other scenario a call may rightly wait.
fn keeps_the_ends_apart(scenario: &Scenario) -> bool {
    let takes = |calls: &[Op]| calls.iter().filter(|call| call.name() == "take").count();
    matches!(scenario.threads(), [taker, putter]
        if takes(taker) == taker.len() && takes(putter) == 0 && taker.len() < scenario.initial().len())
}

/// A queue with the first `N` of these operations. The last is the only way to wake a taker again and
/// again if it sleeps with `first_lock` held.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Unbounded<const N: usize>(specs::Queue);

impl<const N: usize> Spec for Unbounded<N> {
    const OPERATIONS: &[Signature] = [
        Signature::new("put", 1),
        Signature::new("take", 0),
        Signature::new("wake_for_no_reason", 0),
    ]
    .split_at(N)
    .0;

    fn apply(&mut self, op: Op) -> Option<Value> {
        match op.name() {
            "put" | "take" => self.0.apply(op),
            _ => Some(Value::Unit),
        }
    }

    fn contents(&self) -> Vec<Key> {
        self.0.contents()
    }
}
