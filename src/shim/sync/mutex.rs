//! The mutex: the machine's own, with poisoning.

use std::fmt;
use std::ops::DerefMut;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::{LockResult, TryLockError, TryLockResult};

use super::poison::{Poison, Sentry};
use crate::check::runtime::{Held, Lock, name};

/// As [`std::sync::Mutex`]. Locking it twice in one thread is a deadlock.
pub struct Mutex<T: ?Sized> {
    poison: Poison,
    lock: Lock<T>,
}

/// Holds a [`Mutex`] until dropped.
#[must_use = "the lock is released as soon as the guard is dropped"]
pub struct MutexGuard<'a, T: ?Sized + 'a> {
    pub(super) sentry: Sentry<'a>,
    pub(super) held: Held<'a, T>,
}

// SAFETY: it lends its `T` to one thread at a time.
unsafe impl<T: Send + ?Sized> Sync for Mutex<T> {}
impl<T: ?Sized> UnwindSafe for Mutex<T> {}
impl<T: ?Sized> RefUnwindSafe for Mutex<T> {}

impl<T> Mutex<T> {
    /// An unlocked mutex.
    #[track_caller]
    pub fn new(value: T) -> Self {
        let lock = Lock::undescribed(value);
        name(lock.id(), "Mutex");
        Self {
            poison: Poison::new(),
            lock,
        }
    }

    /// Takes the value out.
    #[track_caller]
    pub fn into_inner(self) -> LockResult<T> {
        self.poison.check(self.lock.into_inner())
    }
}

impl<T: ?Sized> Mutex<T> {
    /// Waits for the lock and takes it.
    #[track_caller]
    pub fn lock(&self) -> LockResult<MutexGuard<'_, T>> {
        MutexGuard::new(self.lock.lock(), &self.poison)
    }

    /// Takes the lock if it is free.
    #[track_caller]
    pub fn try_lock(&self) -> TryLockResult<MutexGuard<'_, T>> {
        let held = self.lock.try_lock().ok_or(TryLockError::WouldBlock)?;
        Ok(MutexGuard::new(held, &self.poison)?)
    }

    /// Whether a thread has panicked while it held the lock.
    #[track_caller]
    pub fn is_poisoned(&self) -> bool {
        self.poison.is_set()
    }

    /// Forgets that.
    #[track_caller]
    pub fn clear_poison(&self) {
        self.poison.clear();
    }

    /// The value. It is a data race if another thread may still be using the lock.
    #[track_caller]
    pub fn get_mut(&mut self) -> LockResult<&mut T> {
        self.poison.check(self.lock.get_mut())
    }
}

impl<'a, T: ?Sized> MutexGuard<'a, T> {
    #[track_caller]
    pub(super) fn new(held: Held<'a, T>, poison: &'a Poison) -> LockResult<Self> {
        poison.check(Self {
            sentry: poison.sentry(),
            held,
        })
    }
}

impl<T: ?Sized> DerefMut for MutexGuard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.held
    }
}

impl<T: ?Sized> fmt::Debug for Mutex<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Mutex").finish_non_exhaustive()
    }
}

guard!(MutexGuard);
made_from_a_value!(Mutex);
