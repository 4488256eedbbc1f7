//! Right: test and test-and-set, with a capped backoff.

use std::{self as standard};

use standard::cmp;

use crate::kit::*;

struct Backoff(u32);

impl Backoff {
    fn wait(&mut self) {
        (0..self.0).for_each(|_| spin());
        self.0 = cmp::min(2 * self.0, 1024);
    }
}

pub fn lock(held: &Flag) {
    let mut backoff = Backoff(1);
    while held.get() || held.swap(true) {
        backoff.wait();
    }
}

pub fn unlock(held: &Flag) {
    held.set(false);
}
