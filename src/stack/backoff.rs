//! Treiber's stack with exponential backoff.
//!
//! **What changed.** A failed CAS means that others want `top` too, and trying again at once only
//! takes its cache line from them. So the loser waits, twice as long after each failure.
//!
//! **Invariant** and linearization points: those of `treiber`, whose code this runs.
//!
//! **Progress.** Lock-free still: a pause is bounded, and waits for no other thread.

use super::{ConcurrentStack, TreiberStack};
use crate::sync::{Backend, Describe, Shape, Std};

/// A [`TreiberStack`] whose threads step back when they collide.
///
/// ```
/// use handoverhand::{BackoffStack, ConcurrentStack};
///
/// let stack = BackoffStack::new();
/// std::thread::scope(|threads| {
///     threads.spawn(|| stack.push(1));
///     threads.spawn(|| stack.push(2));
/// });
/// assert_eq!(std::iter::from_fn(|| stack.pop()).sum::<i32>(), 3);
/// ```
pub struct BackoffStack<T: 'static, B: Backend = Std> {
    stack: TreiberStack<T, B>,
}

impl<T: Send, B: Backend> ConcurrentStack<T> for BackoffStack<T, B> {
    fn push(&self, value: T) {
        self.stack.push_with(value, backoff::<B>());
    }

    fn pop(&self) -> Option<T> {
        self.stack.pop_with(backoff::<B>())
    }
}

const FIRST_PAUSE: u32 = 32;
const LONGEST_PAUSE: usize = 4096;

/// Pauses when called, and twice as long the next time.
fn backoff<B: Backend>() -> impl FnMut() {
    let mut rounds = FIRST_PAUSE;
    move || {
        B::pause(rounds);
        rounds = (rounds * 2).min(B::bound(LONGEST_PAUSE, 1) as u32);
    }
}

impl<T, B: Backend> Default for BackoffStack<T, B> {
    fn default() -> Self {
        let stack = TreiberStack::default();
        Self { stack }
    }
}

impl<T, B: Backend> Describe for BackoffStack<T, B> {
    fn describe(&self, shape: &mut Shape<'_>) {
        self.stack.describe(shape);
    }
}
