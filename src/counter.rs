//! The smallest lock-free structure: read, compute, and write only if nothing changed.
//!
//! **The idea.** A plain write after the read can overwrite another thread's increment:
//! `handoverhand race lost-increment`. A compare-and-swap (CAS) notices, and the loser tries again.
//! Hardware can add in one step, but this loop works for any update of one word.
//!
//! **Invariant.** The count is the number of successful CASes.
//!
//! **Progress.** `increment` is lock-free: a CAS fails only because another succeeded. `get` is
//! wait-free.
//!
//! **Orderings.** `SeqCst`: each read pairs with the CAS before it, and sees every finished one.

use std::fmt;
use std::sync::atomic::Ordering::SeqCst;

use crate::sync::{Atomic, Backend, Describe, Shape, Std};

/// A counter that starts at zero and is incremented by compare-and-swap.
///
/// ```
/// let counter = handoverhand::CasCounter::new();
/// std::thread::scope(|threads| {
///     threads.spawn(|| counter.increment());
///     threads.spawn(|| counter.increment());
/// });
/// assert_eq!(counter.get(), 2);
/// ```
pub struct CasCounter<B: Backend = Std> {
    count: Atomic<u64, B>,
}

impl CasCounter {
    /// A counter for real threads. [`Default`] makes one on any backend.
    pub fn new() -> Self {
        Self::default()
    }
}

impl<B: Backend> CasCounter<B> {
    /// Adds one, wrapping around after [`u64::MAX`], and returns the new count.
    pub fn increment(&self) -> u64 {
        let mut seen = self.count.load(SeqCst);
        loop {
            let new = seen.wrapping_add(1);
            match self.count.compare_exchange(seen, new, SeqCst, SeqCst) {
                Ok(_) => return new, // Linearization point: the CAS.
                Err(found) => seen = found,
            }
        }
    }

    /// The count.
    pub fn get(&self) -> u64 {
        self.count.load(SeqCst) // Linearization point.
    }
}

impl<B: Backend> Default for CasCounter<B> {
    fn default() -> Self {
        let count = Atomic::new(0);
        Self { count }
    }
}

impl<B: Backend> fmt::Debug for CasCounter<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("CasCounter").field(&self.get()).finish()
    }
}

impl<B: Backend> Describe for CasCounter<B> {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape.counter("count", &self.count);
    }
}
