//! No lock: read `top`, prepare the change, and make it with one CAS.
//!
//! **What changed.** The CAS fails if `top` has moved, and the operation starts over. That relies
//! on "the same node" meaning "nothing changed below it", which is false if a popped node is
//! reused while another thread still holds it: `handoverhand race aba-stack`. Here the guard keeps
//! the node from being freed, so its address cannot come back. (Treiber, "Systems Programming:
//! Coping with Parallelism", 1986.)
//!
//! **Invariant.** The stack is the values reachable from `top`, newest first. A node is pushed
//! once, and its `next` never changes after that.
//!
//! **Progress.** Lock-free: a CAS fails only because another succeeded.

use super::ConcurrentStack;
use crate::carrier::{Carrier, drop_chain};
use crate::sync::{Backend, Describe, Link, Shape, Std};

/// A linked stack without locks: a stalled thread never holds up another.
///
/// ```
/// use handoverhand::{ConcurrentStack, TreiberStack};
///
/// let stack = TreiberStack::new();
/// stack.push(1);
/// stack.push(2);
/// assert_eq!(stack.pop(), Some(2));
/// ```
pub struct TreiberStack<T: 'static, B: Backend = Std> {
    top: Link<Carrier<T, B>, B>,
}

impl<T: Send, B: Backend> ConcurrentStack<T> for TreiberStack<T, B> {
    fn push(&self, value: T) {
        self.push_with(value, || ());
    }

    fn pop(&self) -> Option<T> {
        self.pop_with(|| ())
    }
}

impl<T: Send, B: Backend> TreiberStack<T, B> {
    pub(super) fn push_with(&self, value: T, mut before_retry: impl FnMut()) {
        let guard = &B::pin();
        let mut node = Carrier::new(value);
        loop {
            let top = self.top.load(guard);
            node.next.set(top);
            match self.top.try_link(top, node) {
                Ok(()) => return, // Linearization point: the CAS.
                Err(unlinked) => node = unlinked,
            }
            before_retry();
        }
    }

    pub(super) fn pop_with(&self, mut before_retry: impl FnMut()) -> Option<T> {
        let guard = &B::pin();
        loop {
            let top = self.top.load(guard)?; // Linearization point of `None`.
            let next = top.next.load(guard);
            // Linearization point of `Some`: the CAS.
            if self.top.compare_and_set(top, next) {
                // SAFETY: only one CAS unlinks `top`, and nothing links it again.
                unsafe {
                    let value = top.take();
                    guard.retire(top);
                    return value;
                }
            }
            before_retry();
        }
    }
}

impl<T, B: Backend> Default for TreiberStack<T, B> {
    fn default() -> Self {
        let top = Link::default();
        Self { top }
    }
}

impl<T, B: Backend> Describe for TreiberStack<T, B> {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape.field("top", &self.top);
    }
}

impl<T, B: Backend> Drop for TreiberStack<T, B> {
    fn drop(&mut self) {
        let guard = &B::pin();
        // SAFETY: the stack owns the nodes it reaches, and `&mut self` rules out readers.
        unsafe { drop_chain(self.top.load(guard), guard) };
    }
}
