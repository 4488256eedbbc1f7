//! A buffer of one slot as a monitor: a lock, and one condition to wait for, as a Java object has.

use std::collections::VecDeque;

use handoverhand::check::{Checked, Checker, Key, Op, Signature, Spec, Value, specs};
use handoverhand::sync::{Condvar, Describe, Mutex, Shape};

/// How many items fit.
pub const CAPACITY: usize = 1;

/// A monitor.
pub struct Buffer<T = Key> {
    /// The items, oldest first, under the monitor's lock.
    pub items: Mutex<VecDeque<T>, Checked>,
    /// What threads wait on, for room and for an item alike.
    pub changed: Condvar<Checked>,
}

/// A checker for the buffer that these two operations make.
pub fn checker(put: fn(&Buffer, Key), take: fn(&Buffer) -> Key) -> Checker {
    Checker::new::<Waiting, Buffer>(
        move |buffer, op| match op.parts() {
            (_, &[item]) => {
                put(buffer, item);
                Value::Unit
            }
            _ => take(buffer).into(),
        },
        |buffer, _| buffer.items.lock().iter().copied().collect(),
    )
}

/// A bounded buffer with only the operations that wait.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Waiting(specs::Buffer<CAPACITY>);

impl Spec for Waiting {
    const OPERATIONS: &[Signature] = &[specs::Queue::OPERATIONS[0], specs::Queue::OPERATIONS[1]];

    fn apply(&mut self, op: Op) -> Option<Value> {
        self.0.apply(op)
    }

    fn contents(&self) -> Vec<Key> {
        self.0.contents()
    }
}

impl<T> Default for Buffer<T> {
    fn default() -> Self {
        let (items, changed) = Default::default();
        Self { items, changed }
    }
}

impl<T> Describe for Buffer<T> {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape
            .buffer("items", &self.items, CAPACITY)
            .field("changed", &self.changed);
    }
}
