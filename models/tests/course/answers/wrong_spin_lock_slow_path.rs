//! Wrong: after 20 rounds it tests and sets in two steps.

use crate::kit::*;

pub fn lock(held: &Flag) {
    if (0..20).all(|_| {
        spin();
        held.swap(true)
    }) {
        while held.get() {
            spin();
        }
        held.set(true);
    }
}

pub fn unlock(held: &Flag) {
    held.set(false);
}
