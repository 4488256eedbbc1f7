//! The read/write lock: the runtime's, with poisoning.

use std::fmt;
use std::ops::DerefMut;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::{LockResult, TryLockError, TryLockResult};

use super::poison::{Poison, Sentry};
use crate::check::runtime::{self, Reading, Writing, name};

/// As [`std::sync::RwLock`]. A waiting writer keeps new readers out, so a thread that reads twice
/// can deadlock.
pub struct RwLock<T: ?Sized> {
    poison: Poison,
    lock: runtime::RwLock<T>,
}

/// Shares a [`RwLock`] with other readers until dropped.
#[must_use = "the lock is released as soon as the guard is dropped"]
pub struct RwLockReadGuard<'a, T: ?Sized + 'a> {
    held: Reading<'a, T>,
}

/// Has a [`RwLock`] to itself until dropped.
#[must_use = "the lock is released as soon as the guard is dropped"]
pub struct RwLockWriteGuard<'a, T: ?Sized + 'a> {
    sentry: Sentry<'a>,
    held: Writing<'a, T>,
}

// SAFETY: it lends `&T` to several threads, or `&mut T` to one.
unsafe impl<T: Send + Sync + ?Sized> Sync for RwLock<T> {}
impl<T: ?Sized> UnwindSafe for RwLock<T> {}
impl<T: ?Sized> RefUnwindSafe for RwLock<T> {}

impl<T> RwLock<T> {
    /// A lock that nobody holds.
    #[track_caller]
    pub fn new(value: T) -> Self {
        let lock = runtime::RwLock::new(value);
        name(lock.id(), "RwLock");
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

impl<T: ?Sized> RwLock<T> {
    /// Waits until no thread writes.
    #[track_caller]
    pub fn read(&self) -> LockResult<RwLockReadGuard<'_, T>> {
        let held = self.lock.read(true).expect("it waited");
        self.poison.check(RwLockReadGuard { held })
    }

    /// Waits until no thread reads or writes.
    #[track_caller]
    pub fn write(&self) -> LockResult<RwLockWriteGuard<'_, T>> {
        let (held, sentry) = (
            self.lock.write(true).expect("it waited"),
            self.poison.sentry(),
        );
        self.poison.check(RwLockWriteGuard { sentry, held })
    }

    /// [`Self::read`], unless that would wait.
    #[track_caller]
    pub fn try_read(&self) -> TryLockResult<RwLockReadGuard<'_, T>> {
        let held = self.lock.read(false).ok_or(TryLockError::WouldBlock)?;
        Ok(self.poison.check(RwLockReadGuard { held })?)
    }

    /// [`Self::write`], unless that would wait.
    #[track_caller]
    pub fn try_write(&self) -> TryLockResult<RwLockWriteGuard<'_, T>> {
        let held = self.lock.write(false).ok_or(TryLockError::WouldBlock)?;
        let sentry = self.poison.sentry();
        Ok(self.poison.check(RwLockWriteGuard { sentry, held })?)
    }

    /// Whether a thread has panicked while it held the lock for writing.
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

impl<'a, T: ?Sized> RwLockWriteGuard<'a, T> {
    /// Goes on as a reader, with no writer getting in between.
    #[track_caller]
    pub fn downgrade(this: Self) -> RwLockReadGuard<'a, T> {
        drop(this.sentry);
        RwLockReadGuard {
            held: this.held.downgrade(),
        }
    }
}

impl<T: ?Sized> DerefMut for RwLockWriteGuard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.held
    }
}

impl<T: ?Sized> fmt::Debug for RwLock<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RwLock").finish_non_exhaustive()
    }
}

guard!(RwLockReadGuard);
guard!(RwLockWriteGuard);
made_from_a_value!(RwLock);
