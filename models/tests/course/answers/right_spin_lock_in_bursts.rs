//! Right: it looks 64 times, and then tries a swap whatever it saw.

use crate::kit::*;

pub fn lock(held: &Flag) {
    while held.swap(true) {
        let mut looks = 0..64;
        while looks.next().is_some() && held.get() {
            spin();
        }
    }
}

pub fn unlock(held: &Flag) {
    held.set(false);
}
