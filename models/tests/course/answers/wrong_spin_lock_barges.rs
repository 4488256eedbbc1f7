//! Wrong: after 5,000 rounds it goes in anyway.

use crate::kit::*;

const PATIENCE: u32 = 5000;

pub fn lock(held: &Flag) {
    let mut rounds = 0;
    while held.swap(true) && rounds < PATIENCE {
        rounds += 1;
        spin();
    }
}

pub fn unlock(held: &Flag) {
    held.set(false);
}
