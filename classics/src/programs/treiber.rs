//! Treiber's stack: a linked list whose top is swung by compare-and-swap.
//!
//! A push publishes its node with `Release`, and a pop reads the top with `Acquire`. Every write of
//! the top is a compare-and-swap, which carries the earlier pushes' releases along.
//!
//! A popped node cannot be freed at once, since a slower pop may be about to read it. This stack
//! keeps them until it is dropped. So no address comes back, which also rules out the ABA problem.

use std::ptr::null_mut;

use super::imports::cell::UnsafeCell;
use super::imports::sync::Arc;
use super::imports::sync::atomic::AtomicPtr;
use super::imports::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use super::imports::thread;

/// The ways to get it wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bug {
    /// Publishes a node without `Release`.
    RelaxedPush,
    /// Stores the new top, whatever the top is by then.
    PushWithoutCas,
    /// Frees a node as soon as it is popped.
    FreesAtOnce,
}

struct Node<T> {
    value: UnsafeCell<Option<T>>,
    next: AtomicPtr<Node<T>>,
}

/// A lock-free stack.
pub struct Stack<T> {
    top: AtomicPtr<Node<T>>,
    /// The popped nodes, linked by `next`.
    retired: AtomicPtr<Node<T>>,
    bug: Option<Bug>,
}

// SAFETY: the stack owns its values.
unsafe impl<T: Send> Send for Stack<T> {}
// SAFETY: each value goes from the thread that pushes it to the one thread that pops it.
unsafe impl<T: Send> Sync for Stack<T> {}

impl<T> Stack<T> {
    /// An empty stack.
    pub fn new(bug: Option<Bug>) -> Self {
        Self {
            top: AtomicPtr::new(null_mut()),
            retired: AtomicPtr::new(null_mut()),
            bug,
        }
    }

    /// Puts `value` on top.
    pub fn push(&self, value: T) {
        // Relaxed, also when the compare-and-swap fails: a push never follows this pointer.
        let mut top = self.top.load(Relaxed);
        let node = Box::into_raw(Box::new(Node {
            value: UnsafeCell::new(Some(value)),
            next: AtomicPtr::new(top),
        }));
        if self.bug == Some(Bug::PushWithoutCas) {
            // BUG: a node pushed since the load is lost, and one popped since then comes back.
            self.top.store(node, Release);
            return;
        }
        let order = match self.bug {
            // BUG: a pop can see the node without what is in it.
            Some(Bug::RelaxedPush) => Relaxed,
            // Pairs with the reads of `top` in `pop`.
            _ => Release,
        };
        while let Err(now) = self.top.compare_exchange_weak(top, node, order, Relaxed) {
            top = now;
            // SAFETY: no other thread has the node yet. That is also why `Relaxed` will do.
            unsafe { &*node }.next.store(top, Relaxed);
        }
    }

    /// Takes the top value, if there is one.
    pub fn pop(&self) -> Option<T> {
        // Acquire: pairs with the compare-and-swap in `push`.
        let mut top = self.top.load(Acquire);
        loop {
            // SAFETY: no node is freed before the stack is.
            let node = unsafe { top.as_ref() }?;
            // Relaxed: it was published with the node. If `retire` has changed it since, the node
            // is no longer the top, and the compare-and-swap fails.
            let next = node.next.load(Relaxed);
            // Acquire: a failure reads a new top, as the load above does. Success needs no more.
            match self.top.compare_exchange_weak(top, next, Acquire, Acquire) {
                Ok(_) => {
                    // SAFETY: only the thread that unlinked a node touches its value.
                    let value = node.value.with_mut(|value| unsafe { (*value).take() });
                    self.retire(top);
                    return value;
                }
                Err(now) => top = now,
            }
        }
    }

    fn retire(&self, node: *mut Node<T>) {
        if self.bug == Some(Bug::FreesAtOnce) {
            // BUG: another pop may have read `top`, and be about to read this node's `next`.
            // SAFETY: none, for that reason.
            drop(unsafe { Box::from_raw(node) });
            return;
        }
        // Relaxed: only `drop` walks this list, and `&mut self` comes after every pop.
        let older = self.retired.swap(node, Relaxed);
        // SAFETY: no node is freed before the stack is.
        unsafe { &*node }.next.store(older, Relaxed);
    }
}

impl<T> Drop for Stack<T> {
    fn drop(&mut self) {
        // Relaxed: no other thread is left to pair with.
        for mut next in [self.top.load(Relaxed), self.retired.load(Relaxed)] {
            while !next.is_null() {
                // SAFETY: each node came from a `Box`, and is in one of the two lists, once.
                let node = unsafe { Box::from_raw(next) };
                next = node.next.load(Relaxed);
            }
        }
    }
}

/// Two threads each push a value and pop one.
pub fn test(bug: Option<Bug>) {
    let stack = Arc::new(Stack::new(bug));
    let theirs = stack.clone();
    let other = thread::spawn(move || {
        theirs.push(1);
        theirs.pop()
    });
    stack.push(2);
    let mut popped = [stack.pop(), other.join().unwrap()];
    popped.sort_unstable();
    assert_eq!(popped, [Some(1), Some(2)]);
}
