//! An `Arc`: a value on the heap beside a count of its owners, the last of whom frees it.
//!
//! Cloning needs no ordering, since whoever clones is an owner already. Every decrement is
//! `Release`, and the last owner follows its own with an `Acquire` fence, so every use of the value
//! happens before it is dropped.

use std::ops::Deref;
use std::ptr::NonNull;

use super::imports::cell::UnsafeCell;
use super::imports::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use super::imports::sync::atomic::{AtomicUsize, fence};
use super::imports::thread;

/// The ways to get it wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bug {
    /// Counts down without `Release`.
    RelaxedDecrement,
    /// Frees without `Acquire`.
    NoAcquireFence,
}

struct Shared<T> {
    owners: AtomicUsize,
    value: T,
}

/// One owner of a shared value.
pub struct Arc<T> {
    shared: NonNull<Shared<T>>,
    bug: Option<Bug>,
}

// SAFETY: another thread gets `&T`, and may be the one to drop the `T`.
unsafe impl<T: Send + Sync> Send for Arc<T> {}
// SAFETY: `&Arc<T>` gives no more than a clone does.
unsafe impl<T: Send + Sync> Sync for Arc<T> {}

impl<T> Arc<T> {
    /// The first owner of `value`.
    pub fn new(value: T, bug: Option<Bug>) -> Self {
        let owners = AtomicUsize::new(1);
        let shared = NonNull::from(Box::leak(Box::new(Shared { owners, value })));
        Self { shared, bug }
    }

    fn shared(&self) -> &Shared<T> {
        // SAFETY: it is not freed while it has an owner.
        unsafe { self.shared.as_ref() }
    }
}

impl<T> Deref for Arc<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.shared().value
    }
}

impl<T> Clone for Arc<T> {
    fn clone(&self) -> Self {
        // Relaxed: pairs with nothing. `self` keeps the count above zero meanwhile.
        if self.shared().owners.fetch_add(1, Relaxed) > usize::MAX / 2 {
            std::process::abort();
        }
        Self { ..*self }
    }
}

impl<T> Drop for Arc<T> {
    fn drop(&mut self) {
        let order = match self.bug {
            // BUG: this owner's uses of the value are not ordered before another's drop of it.
            Some(Bug::RelaxedDecrement) => Relaxed,
            // Pairs with the last owner's fence below.
            _ => Release,
        };
        if self.shared().owners.fetch_sub(1, order) != 1 {
            return;
        }
        match self.bug {
            // BUG: the other owners have released, but nobody acquires.
            Some(Bug::NoAcquireFence) => {}
            // Pairs with every earlier decrement.
            _ => fence(Acquire),
        }
        // SAFETY: it came from a `Box`, and this was its last owner.
        drop(unsafe { Box::from_raw(self.shared.as_ptr()) });
    }
}

/// A value that its owners read, and that is wiped when it is dropped.
struct Secret {
    digits: UnsafeCell<u32>,
}

// SAFETY: only `drop` writes, and it has `&mut self`.
unsafe impl Sync for Secret {}

impl Secret {
    fn read(&self) -> u32 {
        // SAFETY: as for `Sync`.
        self.digits.with(|digits| unsafe { *digits })
    }
}

impl Drop for Secret {
    fn drop(&mut self) {
        // SAFETY: as for `Sync`.
        self.digits.with_mut(|digits| unsafe { *digits = 0 });
    }
}

/// Two owners each read the value and let go of it.
pub fn test(bug: Option<Bug>) {
    let digits = UnsafeCell::new(42);
    let ours = Arc::new(Secret { digits }, bug);
    let theirs = ours.clone();
    let other = thread::spawn(move || assert_eq!(theirs.read(), 42));
    assert_eq!(ours.read(), 42);
    drop(ours);
    other.join().unwrap();
}
