//! The backend's lock.

use std::fmt;
use std::ops::{Deref, DerefMut};

use super::{Backend, Std};

/// A lock around a value. A panic releases it and does not poison it.
pub struct Mutex<T, B: Backend = Std>(pub(super) B::Mutex<T>);

/// Holds a [`Mutex`] until dropped.
#[must_use = "the lock is released as soon as the guard is dropped"]
pub struct MutexGuard<'a, T: 'a, B: Backend = Std>(pub(super) B::MutexGuard<'a, T>);

// SAFETY: every backend's mutex owns its `T` and nothing else that is tied to a thread.
unsafe impl<T: Send, B: Backend> Send for Mutex<T, B> {}
// SAFETY: every backend's mutex lends its `T` to one thread at a time.
unsafe impl<T: Send, B: Backend> Sync for Mutex<T, B> {}

impl<T, B: Backend> Mutex<T, B> {
    /// An unlocked mutex.
    #[inline]
    pub fn new(value: T) -> Self {
        Self(B::mutex(value))
    }

    /// Waits for the lock and takes it.
    #[inline]
    #[track_caller]
    pub fn lock(&self) -> MutexGuard<'_, T, B> {
        MutexGuard(B::lock(&self.0))
    }

    /// Takes the lock if it is free.
    #[inline]
    #[track_caller]
    pub fn try_lock(&self) -> Option<MutexGuard<'_, T, B>> {
        B::try_lock(&self.0).map(MutexGuard)
    }

    /// Takes the value out.
    #[track_caller]
    pub fn into_inner(self) -> T {
        B::mutex_into_inner(self.0)
    }

    /// The value, without locking: `&mut self` shows that no other thread has it.
    pub fn get_mut(&mut self) -> &mut T {
        B::mutex_data(&mut self.0)
    }
}

impl<T: Default, B: Backend> Default for Mutex<T, B> {
    #[inline]
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T, B: Backend> Deref for MutexGuard<'_, T, B> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T, B: Backend> DerefMut for MutexGuard<'_, T, B> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

impl<T: fmt::Debug, B: Backend> fmt::Debug for Mutex<T, B> {
    /// Never waits: a held lock shows as `Mutex(<held>)`.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.try_lock() {
            Some(value) => f.debug_tuple("Mutex").field(&value).finish(),
            None => f.write_str("Mutex(<held>)"),
        }
    }
}

impl<T: fmt::Debug, B: Backend> fmt::Debug for MutexGuard<'_, T, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}
