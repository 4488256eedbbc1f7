//! Epoch-based reclamation: what Java's garbage collector does for the lectures.

use super::{Backend, Node, Ref, Std};

/// Keeps every node that this thread can reach from being freed. See [`Backend::pin`].
///
/// While it lives, nothing that is retired meanwhile is freed, so keep it for one operation only.
#[repr(transparent)]
pub struct Guard<B: Backend = Std> {
    pub(super) pin: B::Pin,
}

impl<B: Backend> Guard<B> {
    #[inline]
    pub(super) fn new() -> Self {
        Self { pin: B::enter() }
    }

    /// Frees `node` once every guard that exists now is gone, perhaps on another thread.
    ///
    /// # Safety
    /// 1. A thread that pins from now on cannot reach the node, now or later.
    /// 2. The node is freed or retired only once.
    #[inline]
    #[track_caller]
    pub unsafe fn retire<N: Node + Send + ?Sized>(&self, node: Ref<'_, N, B>) {
        // SAFETY: the caller's promise.
        unsafe { B::retire::<N>(&self.pin, node.address) }
    }
}
