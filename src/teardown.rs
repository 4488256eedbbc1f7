//! Dropping a chain of nodes: in a loop, so that length costs no stack, and to the end even if a
//! key's `Drop` panics.

use crate::sync::{Backend, Node, Ref};

/// Calls `drop_one` until it returns `None`, and carries on while unwinding if it panics.
pub(crate) fn drain(drop_one: impl FnMut() -> Option<()>) {
    struct Finish<F: FnMut() -> Option<()>>(F);

    impl<F: FnMut() -> Option<()>> Drop for Finish<F> {
        fn drop(&mut self) {
            while (self.0)().is_some() {}
        }
    }

    let mut rest = Finish(drop_one);
    while (rest.0)().is_some() {}
}

/// Frees `first` and every node that `next` leads to from there.
///
/// # Safety
/// Each node of the chain must meet the contract of [`Ref::free`].
pub(crate) unsafe fn free_chain<'g, N: Node + ?Sized, B: Backend>(
    first: Option<Ref<'g, N, B>>,
    next: impl Fn(&N) -> Option<Ref<'g, N, B>>,
) {
    let mut rest = first;
    drain(|| {
        let node = rest.take()?;
        rest = next(&node);
        // SAFETY: the caller's promise.
        unsafe { node.free() };
        Some(())
    });
}
