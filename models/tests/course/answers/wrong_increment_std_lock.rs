//! Wrong: it leans on a lock of std's, which each call makes anew.

use std::sync as shared;

use crate::kit::*;

pub fn increment(count: &Number) -> u64 {
    let lock = shared::Mutex::new(());
    let _held = lock.lock();
    count.set(count.get() + 1);
    count.get()
}
