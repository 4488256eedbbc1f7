//! Dijkstra's semaphore on a futex: a number of permits, and sleep while it is zero.
//!
//! **Invariant.** `permits` is the initial number, plus the releases that added one, minus the
//! acquires. A thread falls asleep only while it is zero, and every release wakes a sleeper.
//!
//! **Progress.** `acquire` blocks, and a newcomer may overtake a sleeper. The rest never waits.
//!
//! **Orderings.** `SeqCst`. Every write is a read-modify-write, so an acquire pairs with all the
//! releases before it, even one that found a binary semaphore full.

use std::fmt;
use std::sync::atomic::Ordering::SeqCst;

use crate::sync::{Atomic, Backend, Describe, Shape, Std};

/// A supply of permits. Unlike a lock it has no owner: any thread may release.
///
/// ```
/// let ready = handoverhand::lock::Semaphore::new(0);
/// std::thread::scope(|threads| {
///     threads.spawn(|| ready.release());
///     ready.acquire();
/// });
/// assert!(!ready.try_acquire());
/// ```
pub struct Semaphore<B: Backend = Std> {
    permits: Atomic<u32, B>,
    binary: bool,
}

/// Half the range, so that releases which overshoot are undone long before the number wraps.
const MAX_PERMITS: u32 = u32::MAX / 2;

impl Semaphore {
    /// [`Self::counting`] for real threads.
    #[track_caller]
    pub fn new(permits: u32) -> Self {
        Self::counting(permits)
    }
}

impl<B: Backend> Semaphore<B> {
    /// A semaphore that starts with `permits` and counts every release.
    ///
    /// # Panics
    /// If `permits` is 2³¹ or more.
    #[track_caller]
    pub fn counting(permits: u32) -> Self {
        if permits > MAX_PERMITS {
            too_many_permits();
        }
        Self {
            permits: Atomic::new(permits),
            binary: false,
        }
    }

    /// A semaphore that holds one permit at most, and forgets a release that finds it there.
    ///
    /// ```
    /// use handoverhand::lock::Semaphore;
    ///
    /// let signal: Semaphore = Semaphore::binary(false);
    /// signal.release();
    /// signal.release();
    /// assert!(signal.try_acquire());
    /// assert!(!signal.try_acquire());
    /// ```
    pub fn binary(available: bool) -> Self {
        Self {
            permits: Atomic::new(available.into()),
            binary: true,
        }
    }

    /// Takes a permit, and sleeps while there is none. The lectures call this P.
    #[track_caller]
    pub fn acquire(&self) {
        while !self.try_acquire() {
            self.permits.wait(0);
        }
    }

    /// Takes a permit if there is one, and says whether it did.
    #[track_caller]
    #[must_use]
    pub fn try_acquire(&self) -> bool {
        // A guess saves a read: if it is wrong, the failed CAS tells the true number.
        let mut seen = 1;
        while seen > 0 {
            // Linearization point: the CAS that succeeds, or that finds zero.
            match self
                .permits
                .compare_exchange(seen, seen - 1, SeqCst, SeqCst)
            {
                Ok(_) => return true,
                Err(found) => seen = found,
            }
        }
        false
    }

    /// Adds a permit, and wakes a sleeper if there is one. The lectures call this V.
    ///
    /// # Panics
    /// If that would make 2³¹ permits.
    #[track_caller]
    pub fn release(&self) {
        // Linearization point: the swap or the addition.
        if self.binary {
            self.permits.swap(1, SeqCst);
        } else if self.permits.fetch_add(1, SeqCst) >= MAX_PERMITS {
            self.permits.fetch_sub(1, SeqCst);
            too_many_permits();
        }
        self.permits.wake_one();
    }
}

#[track_caller]
fn too_many_permits() -> ! {
    panic!("a semaphore holds at most {MAX_PERMITS} permits")
}

impl<B: Backend> Default for Semaphore<B> {
    /// A counting semaphore with no permit.
    fn default() -> Self {
        Self::counting(0)
    }
}

impl<B: Backend> fmt::Debug for Semaphore<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Semaphore")
            .field("permits", &self.permits.load(SeqCst))
            .field("binary", &self.binary)
            .finish()
    }
}

impl<B: Backend> Describe for Semaphore<B> {
    fn describe(&self, shape: &mut Shape<'_>) {
        if self.binary {
            shape.states("permit", &self.permits, &["absent", "available"]);
        } else {
            shape.field("permits", &self.permits);
        }
    }
}
