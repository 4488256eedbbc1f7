//! # 6. A fair lock
//!
//! This lock never lets two threads in, but it can keep one out for ever. Rewrite `lock` so that threads
//! get in in the order in which they came.
//!
//! `tickets.next` is the next ticket to hand out, and `tickets.serving` the one whose turn it is. Both are
//! `Number`s, and only go up. `tickets.draw()` adds one to `next` and returns what it was, in one step.

use crate::kit::*;

/// Returns once this thread has the lock.
pub fn lock(tickets: &TicketLock) {
    let ticket = tickets.draw();
    while tickets.serving.get() != ticket {
        spin();
    }
}

/// Called by the thread that has the lock.
pub fn unlock(tickets: &TicketLock) {
    tickets.serving.set(tickets.serving.get() + 1);
}
