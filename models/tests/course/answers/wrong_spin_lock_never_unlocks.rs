//! Wrong: `unlock` sets the flag, and `lock` counts its rounds for ever.

use crate::kit::*;

pub fn lock(held: &Flag) {
    let mut delay = 1_usize;
    while held.swap(true) {
        for _ in 0..delay {
            spin();
        }
        delay += 1;
    }
}

pub fn unlock(held: &Flag) {
    held.set(true);
}
