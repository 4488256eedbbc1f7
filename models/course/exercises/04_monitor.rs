//! # 4. A monitor
//!
//! `put` waits while the buffer is full, and `take` while it is empty. Write `take`. Then see what the
//! checker says of `put`, which has two mistakes. A thread that waits must sleep, and not poll.
//!
//! `buffer.lock()` returns the items, as a `VecDeque`. `buffer.wait(items)` unlocks, sleeps, and locks
//! again. `buffer.notify_one()` and `buffer.notify_all()` wake sleepers.

use crate::kit::*;

/// Adds `item`, once there is room for it.
pub fn put(buffer: &Buffer, item: i64) {
    let mut items = buffer.lock();
    if items.len() == CAPACITY {
        items = buffer.wait(items);
    }
    items.push_back(item);
    buffer.notify_one();
}

/// Removes the oldest item, once there is one.
pub fn take(buffer: &Buffer) -> i64 {
    todo!()
}
