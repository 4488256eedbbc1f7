//! A lock for a handful of stores, which neither wait nor panic.

use super::Backend;

/// On real threads it is a spin lock, whose release is a plain store where a mutex's is a swap. The
/// checker sees a mutex, since a spin loop would cost loom far more executions.
pub(crate) struct Latch<B: Backend>(pub(super) B::Latch);

impl<B: Backend> Latch<B> {
    #[inline]
    pub(crate) fn new() -> Self {
        Self(B::latch())
    }

    /// Runs `stores` under the lock.
    #[inline]
    #[track_caller]
    pub(crate) fn hold<R>(&self, stores: impl FnOnce() -> R) -> R {
        B::hold(&self.0, stores)
    }
}
