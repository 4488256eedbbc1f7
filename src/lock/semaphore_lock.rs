//! Test-and-set without spinning: a thread that finds the lock held sleeps on a semaphore.
//!
//! **What changed.** Every `unlock` releases the semaphore, which remembers that for a thread that
//! is not asleep yet. It is binary, or unused permits would pile up and waiters would spin through
//! them. Releasing only when a flag says that someone waits loses a wake-up:
//! `handoverhand race waiting-flag`.
//!
//! **Invariant.** That of `spin`. And if a thread sleeps while the lock is free, then a permit is
//! there or on its way, or whoever took it is about to try the lock.
//!
//! **Progress.** Blocking, without spinning. The price is a semaphore operation in every `unlock`.

use super::{Lock, RawLock, RawSpinLock, Semaphore};
use crate::sync::{Backend, Describe, Shape, Std};

/// A lock whose waiters sleep on a semaphore. Its methods are those of [`Lock`].
///
/// ```
/// let log = handoverhand::lock::SemaphoreLock::new(Vec::new());
/// std::thread::scope(|threads| {
///     threads.spawn(|| log.lock().push("one"));
///     threads.spawn(|| log.lock().push("other"));
/// });
/// assert_eq!(log.lock().len(), 2);
/// ```
pub type SemaphoreLock<T, B = Std> = Lock<T, RawSemaphoreLock<B>>;

/// The algorithm of [`SemaphoreLock`].
pub struct RawSemaphoreLock<B: Backend = Std> {
    flag: RawSpinLock<B>,
    wakeup: Semaphore<B>,
}

// SAFETY: `flag` alone decides who holds the lock. The semaphore only says when to try again.
unsafe impl<B: Backend> RawLock for RawSemaphoreLock<B> {
    type Backend = B;

    fn lock(&self) {
        while !self.try_lock() {
            self.wakeup.acquire();
        }
    }

    fn try_lock(&self) -> bool {
        self.flag.try_lock() // Linearization point.
    }

    unsafe fn unlock(&self) {
        // SAFETY: the caller holds the lock, which is to hold `flag`.
        unsafe { self.flag.unlock() }; // Linearization point.
        self.wakeup.release();
    }
}

impl<B: Backend> Default for RawSemaphoreLock<B> {
    fn default() -> Self {
        Self {
            flag: RawSpinLock::default(),
            wakeup: Semaphore::binary(false),
        }
    }
}

impl<B: Backend> Describe for RawSemaphoreLock<B> {
    fn describe(&self, shape: &mut Shape<'_>) {
        self.flag.describe(shape);
        shape.part("wakeup", &self.wakeup);
    }
}
