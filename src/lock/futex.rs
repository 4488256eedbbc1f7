//! The futex lock: spin a little, then ask the kernel to sleep *if the lock is still held*.
//!
//! **What changed.** The kernel compares and falls asleep in one step, so an `unlock` cannot slip
//! in between. That makes it safe to skip the wake when nobody waits, and a lock that nobody
//! contends for never enters the kernel.
//!
//! **Invariant.** That of `spin`. And `waiting` counts at least the threads that are asleep.
//!
//! **Progress.** Blocking. Spinning is bounded, and no wake-up is lost.
//!
//! **Orderings.** `unlock` writes `state` and reads `waiting`; a waiter does the reverse. These are
//! `SeqCst`, since under acquire and release each could miss the other's write, and the waiter
//! would sleep for ever.

use std::sync::atomic::Ordering::{Acquire, SeqCst};

use super::{Lock, RawLock, STATES};
use crate::sync::{Atomic, Backend, Describe, Shape, Std};

/// A lock whose waiters spin briefly and then sleep. Its methods are those of [`Lock`].
///
/// ```
/// let name = handoverhand::lock::FutexLock::new(String::from("fu"));
/// let mut held = name.lock();
/// held.push_str("tex");
/// assert!(name.try_lock().is_none());
/// drop(held);
/// assert_eq!(*name.lock(), "futex");
/// ```
pub type FutexLock<T, B = Std> = Lock<T, RawFutexLock<B>>;

/// The algorithm of [`FutexLock`].
pub struct RawFutexLock<B: Backend = Std> {
    state: Atomic<u32, B>,
    waiting: Atomic<u32, B>,
}

const FREE: u32 = 0;
const HELD: u32 = 1;

/// Spinning pays only while it costs less than sleeping and waking would.
const TRIES_BEFORE_SLEEP: usize = 10;
const PAUSE_BETWEEN_TRIES: u32 = 16;

// SAFETY: after each `unlock` only one swap finds `FREE`. Its `Acquire` pairs with that store.
unsafe impl<B: Backend> RawLock for RawFutexLock<B> {
    type Backend = B;

    fn lock(&self) {
        for _ in 0..B::bound(TRIES_BEFORE_SLEEP, 1) {
            if self.try_lock() {
                return;
            }
            B::pause(PAUSE_BETWEEN_TRIES);
        }
        while !self.try_lock() {
            self.waiting.fetch_add(1, SeqCst);
            self.state.wait(HELD);
            self.waiting.fetch_sub(1, SeqCst);
        }
    }

    fn try_lock(&self) -> bool {
        self.state.swap(HELD, Acquire) == FREE // Linearization point.
    }

    unsafe fn unlock(&self) {
        self.state.store(FREE, SeqCst); // Linearization point.
        if self.waiting.load(SeqCst) > 0 {
            self.state.wake_one();
        }
    }
}

impl<B: Backend> Default for RawFutexLock<B> {
    fn default() -> Self {
        Self {
            state: Atomic::new(FREE),
            waiting: Atomic::new(0),
        }
    }
}

impl<B: Backend> Describe for RawFutexLock<B> {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape
            .states("lock", &self.state, STATES)
            .field("waiting", &self.waiting);
    }
}
