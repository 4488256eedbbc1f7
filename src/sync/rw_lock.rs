//! A lock for many readers or one writer.

use std::fmt;
use std::ops::{Deref, DerefMut};

use super::{Backend, Std};

/// A read/write lock around a value. A panic releases it and does not poison it.
///
/// A waiting writer may keep new readers out, so a thread that reads twice can deadlock.
///
/// ```
/// let scores: handoverhand::sync::RwLock<Vec<u32>> = Default::default();
/// scores.write().push(7);
/// let reading = scores.read();
/// assert_eq!(*reading, [7]);
/// assert!(scores.try_write().is_none());
/// ```
pub struct RwLock<T, B: Backend = Std>(pub(super) B::RwLock<T>);

/// Shares a [`RwLock`] with other readers until dropped.
#[must_use = "the lock is released as soon as the guard is dropped"]
pub struct RwLockReadGuard<'a, T: 'a, B: Backend = Std>(B::ReadGuard<'a, T>);

/// Has a [`RwLock`] to itself until dropped.
#[must_use = "the lock is released as soon as the guard is dropped"]
pub struct RwLockWriteGuard<'a, T: 'a, B: Backend = Std>(B::WriteGuard<'a, T>);

// SAFETY: every backend's lock owns its `T` and nothing else that is tied to a thread.
unsafe impl<T: Send, B: Backend> Send for RwLock<T, B> {}
// SAFETY: it lends `&T` to several threads, or `&mut T` to one.
unsafe impl<T: Send + Sync, B: Backend> Sync for RwLock<T, B> {}

impl<T, B: Backend> RwLock<T, B> {
    /// A lock that nobody holds.
    pub fn new(value: T) -> Self {
        Self(B::rw_lock(value))
    }

    /// Waits until no thread writes.
    #[inline]
    #[track_caller]
    pub fn read(&self) -> RwLockReadGuard<'_, T, B> {
        RwLockReadGuard(B::read(&self.0, true).expect("it waited"))
    }

    /// Waits until no thread reads or writes.
    #[inline]
    #[track_caller]
    pub fn write(&self) -> RwLockWriteGuard<'_, T, B> {
        RwLockWriteGuard(B::write(&self.0, true).expect("it waited"))
    }

    /// [`Self::read`], unless that would wait.
    #[track_caller]
    pub fn try_read(&self) -> Option<RwLockReadGuard<'_, T, B>> {
        B::read(&self.0, false).map(RwLockReadGuard)
    }

    /// [`Self::write`], unless that would wait.
    #[track_caller]
    pub fn try_write(&self) -> Option<RwLockWriteGuard<'_, T, B>> {
        B::write(&self.0, false).map(RwLockWriteGuard)
    }

    /// The value, without locking: `&mut self` shows that no other thread has it.
    #[track_caller]
    pub fn get_mut(&mut self) -> &mut T {
        B::rw_lock_data(&mut self.0)
    }

    /// Takes the value out.
    #[track_caller]
    pub fn into_inner(self) -> T {
        B::rw_lock_into_inner(self.0)
    }
}

impl<T: Default, B: Backend> Default for RwLock<T, B> {
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T, B: Backend> Deref for RwLockReadGuard<'_, T, B> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T, B: Backend> Deref for RwLockWriteGuard<'_, T, B> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T, B: Backend> DerefMut for RwLockWriteGuard<'_, T, B> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

impl<T: fmt::Debug, B: Backend> fmt::Debug for RwLock<T, B> {
    /// Never waits: a lock that a writer holds shows as `RwLock(<held>)`.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.try_read() {
            Some(value) => f.debug_tuple("RwLock").field(&value).finish(),
            None => f.write_str("RwLock(<held>)"),
        }
    }
}

impl<T: fmt::Debug, B: Backend> fmt::Debug for RwLockReadGuard<'_, T, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}

impl<T: fmt::Debug, B: Backend> fmt::Debug for RwLockWriteGuard<'_, T, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}
