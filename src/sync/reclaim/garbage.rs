//! A retired node, and freeing it without recursion.

use std::cell::Cell;
use std::ptr::NonNull;

use crate::teardown::contain;

thread_local! {
    static IS_FREEING: Cell<bool> = const { Cell::new(false) };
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
    /// # Safety
    /// No thread may be able to reach the node.
    #[inline]
    pub(super) unsafe fn free(self) {
        let was_freeing = IS_FREEING.replace(true);
        // SAFETY: the caller's promise.
        contain(|| unsafe { (self.free)(self.address) });
        IS_FREEING.set(was_freeing);
        FREED.set(FREED.get().wrapping_add(1));
    }
}

/// Whether this thread is inside a retired node's destructor. That may use or drop other sets, and
/// if those collected in their turn, there would be no end to the depth of the stack.
#[inline]
pub(super) fn is_freeing() -> bool {
    IS_FREEING.get()
}

/// How many retired nodes this thread has freed.
pub(super) fn freed() -> usize {
    FREED.get()
}
