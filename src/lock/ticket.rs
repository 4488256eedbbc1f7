//! The ticket lock: draw a number, and wait until it is called.
//!
//! **What changed.** A test-and-set lock goes to whoever swaps first, so a waiter can lose for ever:
//! `handoverhand race unfair-spin-lock`. Here one step that cannot fail fixes a thread's place in
//! the queue.
//!
//! **Invariant.** Each number from `serving` up to, but without, `next` is the ticket of one thread.
//! Only the thread with the first of them can hold the lock, and only it changes `serving`.
//!
//! **Progress.** Blocking, and starvation-free: a thread waits only for those that drew before it.
//! The price is that a waiter which is not running holds up all behind it.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use super::{Lock, RawLock};
use crate::sync::{Atomic, Backend, Describe, Shape, Std};

/// A lock that threads get in the order in which they asked. Its methods are those of [`Lock`].
///
/// ```
/// let served = handoverhand::lock::TicketLock::new(0);
/// std::thread::scope(|threads| {
///     threads.spawn(|| *served.lock() += 1);
///     threads.spawn(|| *served.lock() += 1);
/// });
/// assert_eq!(served.into_inner(), 2);
/// ```
pub type TicketLock<T, B = Std> = Lock<T, RawTicketLock<B>>;

/// The algorithm of [`TicketLock`].
pub struct RawTicketLock<B: Backend = Std> {
    /// Its updates are `Relaxed`: they only have to give each thread a different number.
    next: Atomic<u64, B>,
    serving: Atomic<u64, B>,
}

// SAFETY: no two threads have the same ticket. The `Acquire` load that finds a thread's ticket in
// `serving` pairs with the `Release` update of the `unlock` that put it there.
unsafe impl<B: Backend> RawLock for RawTicketLock<B> {
    type Backend = B;

    fn lock(&self) {
        let ticket = self.next.fetch_add(1, Relaxed);
        // Linearization point: the load that finds the ticket.
        while self.serving.load(Acquire) != ticket {
            B::spin();
        }
    }

    /// Draws a ticket only if it is the one being served.
    fn try_lock(&self) -> bool {
        let ticket = self.serving.load(Acquire);
        (self
            .next
            .compare_exchange(ticket, ticket + 1, Relaxed, Relaxed))
        .is_ok()
    }

    unsafe fn unlock(&self) {
        self.serving.fetch_add(1, Release); // Linearization point.
    }
}

impl<B: Backend> Default for RawTicketLock<B> {
    fn default() -> Self {
        Self {
            next: Atomic::new(0),
            serving: Atomic::new(0),
        }
    }
}

impl<B: Backend> Describe for RawTicketLock<B> {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape
            .counter("next", &self.next)
            .counter("serving", &self.serving);
    }
}
