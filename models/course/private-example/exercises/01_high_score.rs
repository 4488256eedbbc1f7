//! # 1. The high score
//!
//! When two threads record scores at once, the lower one can end up as the best. Fix this race.
//!
//! A `Score` has `get()`, `set(value)` and `compare_and_set(expected, new)`. Each is one step.

use crate::kit::*;

/// Says whether `score` is a new record.
pub fn record(best: &Score, score: i64) -> bool {
    if score <= best.get() {
        return false;
    }
    best.set(score);
    true
}
