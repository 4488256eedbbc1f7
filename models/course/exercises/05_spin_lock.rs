//! # 5. A spin lock
//!
//! This lock can let two threads in. Fix this race. In a trace, `visit()` locks, adds one to `inside`,
//! takes it off again, and unlocks.
//!
//! A `Flag` has `get()`, `set(value)`, and `swap(value)`, which writes it and returns what it was. A loop
//! that waits for another thread calls `spin()` in each round.

use crate::kit::*;

/// Returns once this thread has the lock.
pub fn lock(held: &Flag) {
    while held.get() {
        spin();
    }
    held.set(true);
}

/// Called by the thread that has the lock.
pub fn unlock(held: &Flag) {
    held.set(false);
}
