//! Locks built from atomics, and a semaphore. Each lock changes one thing in an earlier one.
//!
//! | Lock | A thread that finds it held | Unlocking makes a system call |
//! |---|---|---|
//! | [`SpinLock`] | tries again and again | never |
//! | [`TicketLock`] | spins until it is its turn | never |
//! | [`SemaphoreLock`] | sleeps on a [`Semaphore`] | always |
//! | [`FutexLock`] | tries a few times, then sleeps | if a thread is waiting |
//!
//! Each is a [`Lock`], which owns the data and hands out the guard, around a [`RawLock`], which is
//! the algorithm. Only the ticket lock is fair, and none is re-entrant.
//! A panic releases the lock and does not poison it.

mod futex;
mod guarded;
mod semaphore;
mod semaphore_lock;
mod spin;
mod ticket;

pub use futex::{FutexLock, RawFutexLock};
pub use guarded::{Lock, LockGuard};
pub use semaphore::Semaphore;
pub use semaphore_lock::{RawSemaphoreLock, SemaphoreLock};
pub use spin::{RawSpinLock, SpinLock};
pub use ticket::{RawTicketLock, TicketLock};

use crate::sync::{Backend, Describe};

/// A mutual exclusion algorithm, without the data. [`Default`] makes a free one.
///
/// # Safety
/// 1. Between a `lock` or successful `try_lock` and its `unlock`, no other one succeeds.
/// 2. Each `unlock` happens before the next success, in the sense of the memory model.
/// 3. Any thread may call `unlock` on the holder's behalf, since a guard can be sent.
pub unsafe trait RawLock: Default + Describe + Send + Sync {
    /// What the lock runs on.
    type Backend: Backend;

    /// Waits for the lock and takes it.
    fn lock(&self);

    /// Takes the lock if it is free, and says whether it did.
    fn try_lock(&self) -> bool;

    /// Frees the lock.
    ///
    /// # Safety
    /// The caller holds the lock.
    unsafe fn unlock(&self);
}

/// What traces call the two values of a lock word.
const STATES: &[&str] = &["free", "held"];
