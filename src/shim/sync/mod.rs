//! What [`std::sync`] has. Each type means what std's does, and says here only what the checker
//! makes of it.

/// Implements what every guard has.
macro_rules! guard {
    ($guard:ident) => {
        impl<T: ?Sized> std::ops::Deref for $guard<'_, T> {
            type Target = T;

            fn deref(&self) -> &T {
                &self.held
            }
        }

        impl<T: std::fmt::Debug + ?Sized> std::fmt::Debug for $guard<'_, T> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                T::fmt(self, f)
            }
        }

        impl<T: std::fmt::Display + ?Sized> std::fmt::Display for $guard<'_, T> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                T::fmt(self, f)
            }
        }

        // SAFETY: a shared guard gives only `&T`.
        unsafe impl<T: Sync + ?Sized> Sync for $guard<'_, T> {}
    };
}

mod arc;
mod arc_traits;
pub mod atomic;
mod barrier;
mod channel;
mod condvar;
pub mod mpsc;
mod mutex;
mod once_lock;
mod poison;
mod rw_lock;

pub use std::sync::{LockResult, PoisonError, TryLockError, TryLockResult};

pub use arc::{Arc, Weak};
pub use barrier::{Barrier, BarrierWaitResult};
pub use condvar::{Condvar, WaitTimeoutResult};
pub use mutex::{Mutex, MutexGuard};
pub use once_lock::OnceLock;
pub use rw_lock::{RwLock, RwLockReadGuard, RwLockWriteGuard};
