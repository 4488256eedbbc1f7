//! A spin lock: one flag, which belongs to whoever turns it from false to true.
//!
//! Testing and setting the flag must be one step. Unlocking is `Release` and locking is `Acquire`,
//! so all that one holder did happens before all that the next one does.

use super::imports::cell::UnsafeCell;
use super::imports::sync::Arc;
use super::imports::sync::atomic::AtomicBool;
use super::imports::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use super::imports::{hint, thread};

/// The ways to get it wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bug {
    /// Tests the flag and sets it in two steps.
    LoadThenStore,
    /// Unlocks without `Release`.
    RelaxedUnlock,
}

/// A value that one thread at a time may use.
pub struct SpinLock<T> {
    locked: AtomicBool,
    value: UnsafeCell<T>,
    bug: Option<Bug>,
}

// SAFETY: the lock lends its value to one thread at a time.
unsafe impl<T: Send> Sync for SpinLock<T> {}

impl<T> SpinLock<T> {
    /// An unlocked lock.
    pub fn new(value: T, bug: Option<Bug>) -> Self {
        Self {
            locked: AtomicBool::new(false),
            value: UnsafeCell::new(value),
            bug,
        }
    }

    /// Runs `work` with the lock held. If it panics, the lock stays held.
    pub fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
        self.lock();
        // SAFETY: this thread holds the lock.
        let result = self.value.with_mut(|value| work(unsafe { &mut *value }));
        self.unlock();
        result
    }

    fn lock(&self) {
        if self.bug == Some(Bug::LoadThenStore) {
            // BUG: two threads can both see false before either stores true.
            while self.locked.load(Acquire) {
                hint::spin_loop();
            }
            self.locked.store(true, Relaxed);
            return;
        }
        // Acquire: pairs with the store in `unlock`.
        while self.locked.swap(true, Acquire) {
            hint::spin_loop();
        }
    }

    fn unlock(&self) {
        let order = match self.bug {
            // BUG: the next holder gets the lock, but maybe not what was written under it.
            Some(Bug::RelaxedUnlock) => Relaxed,
            // Pairs with the swap in `lock`.
            _ => Release,
        };
        self.locked.store(false, order);
    }
}

/// Two threads each add one to a counter.
pub fn test(bug: Option<Bug>) {
    let counter = Arc::new(SpinLock::new(0, bug));
    let theirs = counter.clone();
    let other = thread::spawn(move || theirs.with(|count| *count += 1));
    counter.with(|count| *count += 1);
    other.join().unwrap();
    assert_eq!(counter.with(|count| *count), 2);
}
