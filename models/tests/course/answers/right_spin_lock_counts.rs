//! Right: it counts its rounds, says so, and now and then yields.

use std::thread;

use crate::kit::*;

pub fn lock(held: &Flag) {
    for round in 1_u64.. {
        if !held.swap(true) {
            return note(format!("in after {round} rounds"));
        }
        if round % 500 == 0 {
            thread::yield_now();
        }
        spin();
    }
}

pub fn unlock(held: &Flag) {
    held.set(false);
}
