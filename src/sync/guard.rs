//! Epoch-based reclamation: what Java's garbage collector does for the lectures.

use std::marker::PhantomData;
use std::ptr::NonNull;

use super::{Backend, Node, Ref, Std};

/// Keeps every node that this thread can reach from being freed. See [`Backend::pin`].
///
/// While it lives, nothing that is retired meanwhile is freed, so keep it for one operation only.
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

/// A place in a structure together with the guard that protects it, for iterators.
pub(crate) struct Cursor<N: ?Sized, B: Backend> {
    guard: Guard<B>,
    address: NonNull<u8>,
    points_to: PhantomData<*mut N>,
}

impl<N: Node + ?Sized, B: Backend> Cursor<N, B> {
    /// Pins, and stands on the node that `start` finds.
    pub(crate) fn new(start: impl for<'g> FnOnce(&'g Guard<B>) -> Ref<'g, N, B>) -> Self {
        let guard = B::pin();
        let address = start(&guard).address;
        Self {
            guard,
            address,
            points_to: PhantomData,
        }
    }

    /// The node it stands on.
    #[inline]
    pub(crate) fn node(&self) -> Ref<'_, N, B> {
        Ref::at(self.address)
    }

    /// Moves to the node that `step` finds from here, and returns it.
    #[inline]
    pub(crate) fn advance(
        &mut self,
        step: impl for<'g> FnOnce(Ref<'g, N, B>, &'g Guard<B>) -> Option<Ref<'g, N, B>>,
    ) -> Option<Ref<'_, N, B>> {
        self.address = step(self.node(), &self.guard)?.address;
        Some(self.node())
    }
}
