//! What turns a lock algorithm into a safe type: the data lives inside, and a guard lends it.

use std::fmt;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use super::RawLock;
use crate::sync::{Describe, Shape, Std, UnsafeCell};

/// A value that one thread at a time can reach, by the algorithm `R`.
///
/// ```
/// use handoverhand::lock::{Lock, RawLock, SpinLock};
///
/// fn deposit(balance: &Lock<u32, impl RawLock>, amount: u32) {
///     *balance.lock() += amount;
/// }
///
/// let balance = SpinLock::new(10);
/// deposit(&balance, 5);
/// assert_eq!(balance.into_inner(), 15);
/// ```
pub struct Lock<T, R: RawLock> {
    raw: R,
    data: UnsafeCell<T, R::Backend>,
}

// SAFETY: the lock lends its `T` to one thread at a time.
unsafe impl<T: Send, R: RawLock> Sync for Lock<T, R> {}

/// Holds a [`Lock`] until dropped, and dereferences to its value.
#[must_use = "the lock is released as soon as the guard is dropped"]
pub struct LockGuard<'a, T, R: RawLock> {
    lock: &'a Lock<T, R>,
    /// Sharing the guard shares the `T`, so it must be `Sync` only if `T` is.
    lends: PhantomData<&'a mut T>,
}

impl<T, R: RawLock<Backend = Std>> Lock<T, R> {
    /// A free lock for real threads. [`From`] and [`Default`] make one on any backend.
    pub fn new(value: T) -> Self {
        Self::from(value)
    }
}

impl<T, R: RawLock> Lock<T, R> {
    /// Waits for the lock and takes it. A thread that holds it already waits for ever.
    pub fn lock(&self) -> LockGuard<'_, T, R> {
        self.raw.lock();
        self.guard()
    }

    /// Takes the lock if it is free.
    pub fn try_lock(&self) -> Option<LockGuard<'_, T, R>> {
        self.raw.try_lock().then(|| self.guard())
    }

    /// The value, without locking: `&mut self` shows that no other thread has it.
    pub fn get_mut(&mut self) -> &mut T {
        self.data.get_mut()
    }

    /// Takes the value out.
    pub fn into_inner(self) -> T {
        self.data.into_inner()
    }

    /// Only for a thread that has just taken `raw`.
    fn guard(&self) -> LockGuard<'_, T, R> {
        LockGuard {
            lock: self,
            lends: PhantomData,
        }
    }
}

impl<T, R: RawLock> Deref for LockGuard<'_, T, R> {
    type Target = T;

    #[track_caller]
    fn deref(&self) -> &T {
        // SAFETY: this is the only guard, and the borrow ends before it does.
        unsafe { &*self.lock.data.read() }
    }
}

impl<T, R: RawLock> DerefMut for LockGuard<'_, T, R> {
    #[track_caller]
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: as for `deref`, and `&mut self` rules out another borrow through this guard.
        unsafe { &mut *self.lock.data.write() }
    }
}

impl<T, R: RawLock> Drop for LockGuard<'_, T, R> {
    fn drop(&mut self) {
        self.lock.data.release();
        // SAFETY: a guard exists only while its lock is held.
        unsafe { self.lock.raw.unlock() }
    }
}

impl<T, R: RawLock> From<T> for Lock<T, R> {
    fn from(value: T) -> Self {
        Self {
            raw: R::default(),
            data: UnsafeCell::new(value),
        }
    }
}

impl<T: Default, R: RawLock> Default for Lock<T, R> {
    fn default() -> Self {
        Self::from(T::default())
    }
}

impl<T: fmt::Debug, R: RawLock> fmt::Debug for Lock<T, R> {
    /// Never waits: a held lock shows as `Lock(<held>)`.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.try_lock() {
            Some(value) => f.debug_tuple("Lock").field(&value).finish(),
            None => f.write_str("Lock(<held>)"),
        }
    }
}

impl<T: fmt::Debug, R: RawLock> fmt::Debug for LockGuard<'_, T, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}

impl<T, R: RawLock> Describe for Lock<T, R> {
    fn describe(&self, shape: &mut Shape<'_>) {
        self.raw.describe(shape);
        shape.field("data", &self.data);
    }
}
