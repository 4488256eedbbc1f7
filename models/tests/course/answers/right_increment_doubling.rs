//! Right: its backoff doubles without a cap.

use core::{hint::spin_loop as relax, num::Wrapping};

use crate::kit::*;

pub fn increment(count: &Number) -> u64 {
    let mut delay = Wrapping(1_u64);
    loop {
        let seen = count.get();
        if count.compare_and_set(seen, seen + 1) {
            break seen + 1;
        }
        for _ in 0..delay.0 {
            relax();
        }
        delay += delay;
    }
}
