//! A bounded buffer as a monitor: one mutex, and one condition that both ends wait on.
//!
//! A wake-up says only that something may have changed, so a waiter tests again in a loop. Producers
//! and consumers share the condition, so each change wakes them all. The mutex does all the ordering.

use std::collections::VecDeque;

use super::imports::sync::{Arc, Condvar, Mutex};
use super::imports::thread;

/// The ways to get it wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bug {
    /// A consumer waits once, and does not test again.
    IfForWhile,
    /// A change wakes only one waiter.
    NotifyOne,
}

/// A queue whose ends wait when it is full or empty.
pub struct Buffer<T> {
    items: Mutex<VecDeque<T>>,
    changed: Condvar,
    capacity: usize,
    bug: Option<Bug>,
}

impl<T> Buffer<T> {
    /// An empty buffer with room for `capacity` items.
    pub fn new(capacity: usize, bug: Option<Bug>) -> Self {
        Self {
            items: Mutex::new(VecDeque::new()),
            changed: Condvar::new(),
            capacity,
            bug,
        }
    }

    /// Waits for room, and adds `item`.
    pub fn put(&self, item: T) {
        let mut items = self.items.lock().unwrap();
        while items.len() == self.capacity {
            items = self.changed.wait(items).unwrap();
        }
        items.push_back(item);
        self.notify();
    }

    /// Waits for an item, and takes the oldest.
    pub fn take(&self) -> T {
        let mut items = self.items.lock().unwrap();
        if self.bug == Some(Bug::IfForWhile) {
            // BUG: another consumer can take the item before this one has the mutex back.
            if items.is_empty() {
                items = self.changed.wait(items).unwrap();
            }
        } else {
            while items.is_empty() {
                items = self.changed.wait(items).unwrap();
            }
        }
        let item = items.pop_front().expect("the buffer is not empty");
        self.notify();
        item
    }

    fn notify(&self) {
        match self.bug {
            // BUG: a consumer can wake another consumer, and leave the producer asleep.
            Some(Bug::NotifyOne) => self.changed.notify_one(),
            _ => self.changed.notify_all(),
        }
    }
}

/// One producer hands an item to each of two consumers, through one slot.
pub fn test(bug: Option<Bug>) {
    let buffer = Arc::new(Buffer::new(1, bug));
    let consumers =
        [buffer.clone(), buffer.clone()].map(|buffer| thread::spawn(move || buffer.take()));
    buffer.put(1);
    buffer.put(2);
    let mut taken = consumers.map(|consumer| consumer.join().unwrap());
    taken.sort_unstable();
    assert_eq!(taken, [1, 2]);
}
