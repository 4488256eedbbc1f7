//! # 17. A buffer with two locks
//!
//! The buffer is a linked list with no bound. `first` points to a dummy, the items come after that, and `last`
//! points to the end. Its results are right, but one lock guards both ends. Use `first_lock` too: as long as
//! the buffer does not run empty, a `put` and a `take` must never wait for each other.
//!
//! A `take` that finds it empty must sleep, and not poll. Each of the two locks has `lock`, `wait`,
//! `notify_one` and `notify_all`, as in exercise 4. `wait` lets go of that lock alone.

use crate::kit::two_locks::*;

/// Adds `item`.
pub fn put(queue: &Queue, item: i64) {
    let element = queue.new_element(item);
    let _held = queue.last_lock.lock();
    queue.last().set_next(element);
    queue.set_last(element);
    queue.last_lock.notify_one();
}

/// Removes the oldest item, once there is one.
pub fn take(queue: &Queue) -> i64 {
    let mut held = queue.last_lock.lock();
    let dummy = queue.first();
    while dummy.next().is_none() {
        held = queue.last_lock.wait(held);
    }
    let oldest = dummy.next().unwrap();
    dummy.set_next(oldest.next());
    if queue.last() == oldest {
        queue.set_last(dummy);
    }
    oldest.item()
}
