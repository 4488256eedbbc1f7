//! A retired node, and freeing it without recursion.

use std::cell::Cell;
use std::mem::MaybeUninit;
use std::ptr::NonNull;

use crate::teardown::contain;

thread_local! {
    /// While a node is being freed: those that come next.
    static PENDING: Cell<Option<NonNull<Vec<Garbage>>>> = const { Cell::new(None) };
    static FREED: Cell<usize> = const { Cell::new(0) };
}

/// Room for a node's address, or for a `String`.
type Captures = MaybeUninit<[usize; 3]>;

/// A closure that frees something, kept without an allocation.
pub(crate) struct Garbage {
    captures: Captures,
    call: unsafe fn(&Captures),
}

impl Garbage {
    /// # Safety
    /// Any thread may call `free`, at any later time.
    #[inline]
    pub(crate) unsafe fn new<F: FnOnce()>(free: F) -> Self {
        assert!(size_of::<F>() <= size_of::<Captures>());
        let mut captures = Captures::uninit();
        // SAFETY: it fits.
        unsafe { captures.as_mut_ptr().cast::<F>().write_unaligned(free) };
        // SAFETY: it is given those bytes, once.
        let call =
            |captures: &Captures| unsafe { captures.as_ptr().cast::<F>().read_unaligned()() };
        Self { captures, call }
    }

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
        while let Some(garbage) = next {
            // SAFETY: the promise of whoever passed the node in.
            contain(|| unsafe { garbage.free_now() });
            FREED.set(FREED.get().wrapping_add(1));
            // SAFETY: no destructor is running, so nothing else is using the queue.
            next = unsafe { pending.as_mut() }.pop();
        }
        PENDING.set(None);
    }

    /// # Safety
    /// As for [`Self::free`].
    #[inline]
    pub(super) unsafe fn free_now(self) {
        // SAFETY: these are the bytes that `call` was made for, and they are used up.
        unsafe { (self.call)(&self.captures) }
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
