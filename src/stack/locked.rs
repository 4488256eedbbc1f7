//! The starting point: a linked stack behind one lock.
//!
//! **Invariant.** The stack is the values reachable from `top`, newest first. Only the holder of
//! the lock follows or changes a link, so a popped node can be freed at once.
//!
//! **Progress.** Blocking, and free of deadlock since there is one lock.

use super::ConcurrentStack;
use crate::carrier::{Carrier, drop_chain};
use crate::sync::{Backend, Describe, Link, Mutex, Shape, Std};

/// A linked stack behind one lock.
///
/// ```
/// use handoverhand::{ConcurrentStack, LockedStack};
///
/// let stack = LockedStack::new();
/// stack.push("plate");
/// assert_eq!(stack.pop(), Some("plate"));
/// assert_eq!(stack.pop(), None);
/// ```
pub struct LockedStack<T: 'static, B: Backend = Std> {
    top: Link<Carrier<T, B>, B>,
    lock: Mutex<(), B>,
}

// Linearization point of both operations: taking the lock.
impl<T: Send, B: Backend> ConcurrentStack<T> for LockedStack<T, B> {
    fn push(&self, value: T) {
        let guard = &B::pin();
        let mut node = Carrier::new(value);
        let _held = self.lock.lock();
        node.next.set(self.top.load(guard));
        self.top.store(node.share(guard));
    }

    fn pop(&self) -> Option<T> {
        let guard = &B::pin();
        let _held = self.lock.lock();
        let top = self.top.load(guard)?;
        self.top.store(top.next.load(guard));
        // SAFETY: this thread unlinked `top`, and the lock keeps every other thread off it.
        unsafe {
            let value = top.take();
            top.free();
            value
        }
    }
}

impl<T, B: Backend> Default for LockedStack<T, B> {
    fn default() -> Self {
        Self {
            top: Link::default(),
            lock: Mutex::new(()),
        }
    }
}

impl<T, B: Backend> Describe for LockedStack<T, B> {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape.field("top", &self.top).field("lock", &self.lock);
    }
}

impl<T, B: Backend> Drop for LockedStack<T, B> {
    fn drop(&mut self) {
        let guard = &B::pin();
        // SAFETY: the stack owns the nodes it reaches, and `&mut self` rules out readers.
        unsafe { drop_chain(self.top.load(guard), guard) };
    }
}
