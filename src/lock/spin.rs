//! The test-and-set lock: write "held", and see whether it was free before.
//!
//! **Invariant.** `held` is true exactly while one thread is between a swap that found it false
//! and its `unlock`.
//!
//! **Progress.** Blocking. Some thread gets a free lock, though any one may lose for ever. Waiting
//! uses a core, which is wasted whenever the holder is not running.

use std::sync::atomic::Ordering::{Acquire, Release};

use super::{Lock, RawLock, STATES};
use crate::sync::{Atomic, Backend, Describe, Shape, Std};

/// A lock whose waiters keep trying. Its methods are those of [`Lock`].
///
/// ```
/// let total = handoverhand::lock::SpinLock::new(0);
/// std::thread::scope(|threads| {
///     threads.spawn(|| *total.lock() += 1);
///     threads.spawn(|| *total.lock() += 2);
/// });
/// assert_eq!(total.into_inner(), 3);
/// ```
pub type SpinLock<T, B = Std> = Lock<T, RawSpinLock<B>>;

/// The algorithm of [`SpinLock`].
pub struct RawSpinLock<B: Backend = Std> {
    held: Atomic<bool, B>,
}

// SAFETY: after each `unlock` only one swap finds false. Its `Acquire` pairs with that `Release`.
unsafe impl<B: Backend> RawLock for RawSpinLock<B> {
    type Backend = B;

    fn lock(&self) {
        while !self.try_lock() {
            B::spin();
        }
    }

    fn try_lock(&self) -> bool {
        !self.held.swap(true, Acquire) // Linearization point.
    }

    unsafe fn unlock(&self) {
        self.held.store(false, Release); // Linearization point.
    }
}

impl<B: Backend> Default for RawSpinLock<B> {
    fn default() -> Self {
        let held = Atomic::new(false);
        Self { held }
    }
}

impl<B: Backend> Describe for RawSpinLock<B> {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape.states("lock", &self.held, STATES);
    }
}
