//! A bounded buffer as a monitor.

use std::cell::Cell;
use std::collections::VecDeque;

use handoverhand::check::Checked;
use handoverhand::sync::MutexGuard;

use super::lesson::require;
use crate::slide::buffer;

/// How many items fit in a [`Buffer`].
pub const CAPACITY: usize = buffer::CAPACITY;

/// A call that takes the lock more often than this is polling.
const MOST_LOCKS: u8 = 3;

/// A queue of items, with one lock and one set of waiters, as a Java object has.
pub struct Buffer<'a> {
    shared: &'a buffer::Buffer<i64>,
    locks: Cell<u8>,
}

type Items<'a> = MutexGuard<'a, VecDeque<i64>, Checked>;

impl<'a> Buffer<'a> {
    pub(crate) fn new(shared: &'a buffer::Buffer<i64>) -> Self {
        let locks = Cell::new(0);
        Self { shared, locks }
    }

    /// Waits for the lock. The guard is a `VecDeque` of the items, and holds the lock until it is
    /// dropped.
    #[track_caller]
    pub fn lock(&self) -> Items<'a> {
        self.locks.set(self.locks.get() + 1);
        require(self.locks.get() <= MOST_LOCKS, || {
            "it takes the lock again and again. A monitor sleeps in `wait` instead".to_owned()
        });
        self.shared.items.lock()
    }

    /// Unlocks and falls asleep in one step. Once woken, which can happen for no reason, it locks again.
    #[track_caller]
    pub fn wait(&self, items: Items<'a>) -> Items<'a> {
        self.shared.changed.wait(items)
    }

    /// Wakes one of the threads that are waiting, if any is.
    #[track_caller]
    pub fn notify_one(&self) {
        self.shared.changed.notify_one();
    }

    /// Wakes all of them.
    #[track_caller]
    pub fn notify_all(&self) {
        self.shared.changed.notify_all();
    }
}
