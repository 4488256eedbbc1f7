//! The node of the stacks and the queue, which carries a value from one thread to another.
//!
//! A set's key stays in its node until the node is freed. Here the value leaves first, while other
//! threads may still be reading `next`. So freeing a carrier never drops its value: whoever takes
//! the value owns it.

use std::mem::ManuallyDrop;
use std::ptr;

use crate::sync::{Backend, Describe, Guard, Link, Owned, Ref, Shape};
use crate::teardown::drain;

pub(crate) struct Carrier<T, B: Backend> {
    /// `None` only in a queue's first dummy.
    value: Option<ManuallyDrop<T>>,
    pub(crate) next: Link<Self, B>,
}

// SAFETY: threads share only `next`. The value moves to one thread, and is lent to none.
unsafe impl<T: Send, B: Backend> Sync for Carrier<T, B> {}

impl<T: 'static, B: Backend> Carrier<T, B> {
    pub(crate) fn new(value: T) -> Owned<Self, B> {
        Owned::new(Self {
            value: Some(ManuallyDrop::new(value)),
            next: Link::default(),
        })
    }

    pub(crate) fn dummy() -> Owned<Self, B> {
        Owned::new(Self {
            value: None,
            next: Link::default(),
        })
    }

    /// Moves the value out.
    ///
    /// # Safety
    /// Nobody else takes this node's value, before or after.
    pub(crate) unsafe fn take(&self) -> Option<T> {
        // SAFETY: the copy left behind is never used or dropped.
        unsafe { ptr::read(&self.value) }.map(ManuallyDrop::into_inner)
    }
}

/// Frees `first` and the nodes after it, and drops their values.
///
/// # Safety
/// Each of those nodes must meet the contracts of [`Carrier::take`] and [`Ref::free`].
pub(crate) unsafe fn drop_chain<'g, T: 'static, B: Backend>(
    first: Option<Ref<'g, Carrier<T, B>, B>>,
    guard: &'g Guard<B>,
) {
    let mut rest = first;
    drain(|| {
        let node = rest.take()?;
        rest = node.next.load(guard);
        // SAFETY: the caller's promise. The value is dropped last, since that may panic.
        unsafe {
            let _value = node.take();
            node.free();
        }
        Some(())
    });
}

// The checker describes a node only before it is shared, so the value is still there.
impl<T: 'static, B: Backend> Describe for Carrier<T, B> {
    fn describe(&self, shape: &mut Shape<'_>) {
        match self.value.as_deref() {
            Some(value) => shape.key(value),
            None => shape.name("dummy"),
        }
        .field("next", &self.next)
        .nothing_else();
    }
}
