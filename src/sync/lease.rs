//! Guards that protect the nodes of one structure only.

use std::mem::MaybeUninit;
use std::ops::Deref;
use std::ptr;

use super::{Backend, Guard, Node, Ref};

/// Keeps the nodes that one structure has retired, and frees the last of them when it is dropped.
pub(crate) struct Collector<B: Backend>(B::Collector);

/// Stands in for a [`Guard`], for the nodes of its collector's structure and no others.
pub(crate) struct Lease<'c, B: Backend>(B::Lease<'c>);

impl<B: Backend> Collector<B> {
    /// Unlike guards, two leases of one thread end separately.
    #[inline]
    pub(crate) fn lease(&self) -> Lease<'_, B> {
        Lease(B::lease(&self.0))
    }
}

impl<B: Backend> Default for Collector<B> {
    fn default() -> Self {
        Self(B::Collector::default())
    }
}

impl<B: Backend> Lease<'_, B> {
    /// Whether garbage is piling up behind it, so that a long operation should take a new one.
    #[inline]
    pub(crate) fn is_old(&self) -> bool {
        B::is_old(&self.0)
    }

    /// Frees `node` once every lease that exists now is gone.
    ///
    /// # Safety
    /// As for [`Guard::retire`].
    #[inline]
    #[track_caller]
    pub(crate) unsafe fn retire<N: Node + Send + ?Sized>(&self, node: Ref<'_, N, B>) {
        // SAFETY: the caller's promise.
        unsafe { B::retire_leased::<N>(&self.0, node.address) }
    }

    /// Drops `item` once every lease that exists now is gone.
    ///
    /// # Safety
    /// It is valid, at most three words long, and the caller's. A lease that begins from now on
    /// cannot reach what it owns.
    #[inline]
    #[track_caller]
    pub(crate) unsafe fn retire_item<T: Send + 'static>(&self, item: MaybeUninit<T>) {
        // SAFETY: the caller's promise.
        unsafe { B::retire_item(&self.0, item) }
    }
}

impl<B: Backend> Deref for Lease<'_, B> {
    type Target = Guard<B>;

    #[inline]
    fn deref(&self) -> &Guard<B> {
        // SAFETY: a guard is a transparent wrapper of a pin.
        unsafe { &*ptr::from_ref(B::leased_pin(&self.0)).cast() }
    }
}
