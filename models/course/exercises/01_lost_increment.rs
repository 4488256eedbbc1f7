//! # 1. The lost increment
//!
//! Two threads that increment at once can leave the count only one higher. Fix this race.
//!
//! A `Number` has `get()`, `set(value)` and `compare_and_set(expected, new)`. Each is one step. The last
//! writes `new` only if the number is `expected`, and says whether it did.

use crate::kit::*;

/// Adds one to `count`, and returns the new count.
pub fn increment(count: &Number) -> u64 {
    let seen = count.get();
    count.set(seen + 1);
    seen + 1
}
