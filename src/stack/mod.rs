//! The stacks, one algorithm to a file. Each changes one thing in the one before:
//! `locked`, `treiber`, `backoff`.

mod backoff;
mod locked;
mod treiber;

use std::fmt;

pub use backoff::BackoffStack;
pub use locked::LockedStack;
pub use treiber::TreiberStack;

use crate::sync::Backend;

/// A last-in, first-out stack that threads share by reference.
///
/// In this crate's stacks both operations are linearizable. Values move in and out and are never
/// lent, so they need to be `Send` but not `Sync`, and `Debug` does not show them.
///
/// ```
/// use handoverhand::{ConcurrentStack, TreiberStack};
///
/// fn move_all(from: &impl ConcurrentStack<u32>, to: &impl ConcurrentStack<u32>) {
///     while let Some(value) = from.pop() {
///         to.push(value);
///     }
/// }
///
/// let (from, to) = (TreiberStack::new(), TreiberStack::new());
/// from.push(1);
/// from.push(2);
/// move_all(&from, &to);
/// assert_eq!(to.pop(), Some(1));
/// ```
pub trait ConcurrentStack<T> {
    /// Puts `value` on top.
    fn push(&self, value: T);

    /// Takes the top value, or returns `None` if the stack is empty.
    fn pop(&self) -> Option<T>;
}

/// Implements `new` and `Debug`, which are the same for every stack.
macro_rules! stacks {
    ($($stack:ident),*) => {$(
        impl<T> $stack<T> {
            /// An empty stack for real threads. [`Default`] makes one on any backend.
            pub fn new() -> Self {
                Self::default()
            }
        }

        impl<T, B: Backend> fmt::Debug for $stack<T, B> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($stack)).finish_non_exhaustive()
            }
        }
    )*};
}

stacks!(LockedStack, TreiberStack, BackoffStack);
