//! A retired node, and freeing it without recursion.

use std::cell::Cell;
use std::ptr::NonNull;

use crate::teardown::contain;

thread_local! {
    /// While a node is being freed: those that come next.
    static PENDING: Cell<Option<NonNull<Vec<Garbage>>>> = const { Cell::new(None) };
    static FREED: Cell<usize> = const { Cell::new(0) };
}

/// A node of any type.
pub(crate) struct Garbage {
    pub address: NonNull<u8>,
    pub free: unsafe fn(NonNull<u8>),
}

// SAFETY: only a node that is `Send` can be retired.
unsafe impl Send for Garbage {}

impl Garbage {
    /// Inside another node's destructor it only joins the queue. A removed value may own a tree with
    /// a removed value of its own, and so on, further than any stack reaches.
    ///
    /// # Safety
    /// No thread may be able to reach the node.
    #[inline]
    pub(super) unsafe fn free(self) {
        if let Some(mut pending) = PENDING.get() {
            // SAFETY: it is the variable below, in a frame that is waiting for a destructor.
            return unsafe { pending.as_mut() }.push(self);
        }
        let mut queue = Vec::new();
        let (mut pending, mut next) = (NonNull::from(&mut queue), Some(self));
        PENDING.set(Some(pending));
        while let Some(Self { address, free }) = next {
            // SAFETY: the promise of whoever passed the node in.
            contain(|| unsafe { free(address) });
            FREED.set(FREED.get().wrapping_add(1));
            // SAFETY: no destructor is running, so nothing else is using the queue.
            next = unsafe { pending.as_mut() }.pop();
        }
        PENDING.set(None);
    }
}

/// Whether this thread is inside a retired node's destructor. That may use or drop other sets, and
/// if those collected in their turn, there would be no end to the depth of the stack.
#[inline]
pub(super) fn is_freeing() -> bool {
    PENDING.get().is_some()
}

/// How many retired nodes this thread has freed.
pub(super) fn freed() -> usize {
    FREED.get()
}
