//! A monitor round any data, and the rule that a thread which waits must sleep.

use std::cell::Cell;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};

use handoverhand::check::Checked;
use handoverhand::sync::{Condvar, Mutex, MutexGuard};

use super::lesson::require;

/// A call that sees the same more often than this, without sleeping in between, is polling.
const MOST_LOOKS: u8 = 8;

/// What one call saw when it last looked, and how often in a row it has seen that.
///
/// A look that finds something new starts the count again: to retry after another thread's update is
/// not to poll.
#[derive(Default)]
pub(crate) struct Looks {
    seen: Cell<u64>,
    times: Cell<u8>,
}

impl Looks {
    #[track_caller]
    pub(super) fn saw(&self, what: impl Hash) {
        let seen = BuildHasherDefault::<DefaultHasher>::new().hash_one(what);
        let is_new = self.seen.replace(seen) != seen;
        self.times
            .update(|times| if is_new { 1 } else { times + 1 });
        require(self.times.get() <= MOST_LOOKS, || {
            "it looks again and again. A thread that has to wait sleeps in `wait` instead"
                .to_owned()
        });
    }
}

/// A lock round a `T`, with one set of waiters, as a Java object has.
pub struct Monitor<'a, T> {
    pub(crate) mutex: &'a Mutex<T, Checked>,
    pub(crate) waiters: &'a Condvar<Checked>,
    pub(crate) looks: &'a Looks,
}

/// Holds a [`Monitor`]'s lock until it is dropped. `*guard` is the `T`.
pub type Locked<'a, T> = MutexGuard<'a, T, Checked>;

impl<'a, T: Hash> Monitor<'a, T> {
    /// Waits for the lock. It is not re-entrant.
    #[track_caller]
    pub fn lock(&self) -> Locked<'a, T> {
        let guard = self.mutex.lock();
        if size_of::<T>() > 0 {
            self.looks.saw(&*guard);
        }
        guard
    }

    /// Unlocks and falls asleep in one step. Once woken, which can happen for no reason, it locks
    /// again. Any other lock stays held.
    #[track_caller]
    pub fn wait(&self, guard: Locked<'a, T>) -> Locked<'a, T> {
        self.looks.times.set(0);
        self.waiters.wait(guard)
    }

    /// Wakes one of the threads that are waiting, if any is.
    #[track_caller]
    pub fn notify_one(&self) {
        self.waiters.notify_one();
    }

    /// Wakes all of them.
    #[track_caller]
    pub fn notify_all(&self) {
        self.waiters.notify_all();
    }
}
