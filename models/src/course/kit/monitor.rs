//! A bounded buffer as a monitor.

use std::cell::Cell;
use std::collections::VecDeque;

use handoverhand::check::Checked;
use handoverhand::sync::{Condvar, Describe, Mutex, MutexGuard, Shape};

use super::lesson::require;

/// How many items fit in a [`Buffer`].
pub const CAPACITY: usize = 2;

/// A call that takes the lock more often than this, without sleeping in between, is polling.
const MOST_LOCKS: u8 = 6;

/// A queue of items, with one lock and one set of waiters, as a Java object has.
pub struct Buffer<'a> {
    shared: &'a Slots,
    locks: Cell<u8>,
}

type Items<'a> = MutexGuard<'a, VecDeque<i64>, Checked>;

impl<'a> Buffer<'a> {
    pub(crate) fn new(shared: &'a Slots) -> Self {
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
        self.locks.set(0);
        self.shared.waiters.wait(items)
    }

    /// Wakes one of the threads that are waiting, if any is.
    #[track_caller]
    pub fn notify_one(&self) {
        self.shared.waiters.notify_one();
    }

    /// Wakes all of them.
    #[track_caller]
    pub fn notify_all(&self) {
        self.shared.waiters.notify_all();
    }
}

/// What the threads share of a [`Buffer`].
#[derive(Default)]
pub(crate) struct Slots {
    pub items: Mutex<VecDeque<i64>, Checked>,
    waiters: Condvar<Checked>,
}

impl Describe for Slots {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape
            .buffer("buffer", &self.items, CAPACITY)
            .field("buffer", &self.waiters);
    }
}
