//! Waiting under a mutex for something to change.

use std::fmt;
use std::time::Duration;

use super::{Backend, MutexGuard, Std};

/// A condition variable, to be used with one [`Mutex`](super::Mutex).
///
/// A waiter may wake for no reason, and the checker tries that. So test the condition in a loop,
/// as [`Self::wait_while`] does.
///
/// ```
/// use handoverhand::sync::{Condvar, Mutex};
///
/// let (ready, changed): (Mutex<bool>, Condvar) = Default::default();
/// std::thread::scope(|threads| {
///     threads.spawn(|| {
///         *ready.lock() = true;
///         changed.notify_one();
///     });
///     assert!(*changed.wait_while(ready.lock(), |ready| !ready));
/// });
/// ```
pub struct Condvar<B: Backend = Std>(pub(super) B::Condvar);

impl<B: Backend> Condvar<B> {
    /// One that nobody waits on.
    pub fn new() -> Self {
        Self(B::condvar())
    }

    /// Unlocks and falls asleep in one step, and locks again once woken.
    #[track_caller]
    pub fn wait<'a, T>(&self, guard: MutexGuard<'a, T, B>) -> MutexGuard<'a, T, B> {
        MutexGuard(B::await_notice(&self.0, guard.0, None).0)
    }

    /// Waits for as long as `condition` holds.
    #[track_caller]
    pub fn wait_while<'a, T>(
        &self,
        mut guard: MutexGuard<'a, T, B>,
        mut condition: impl FnMut(&T) -> bool,
    ) -> MutexGuard<'a, T, B> {
        while condition(&guard) {
            guard = self.wait(guard);
        }
        guard
    }

    /// [`Self::wait`], which also says whether the time ran out. Under the checker it can run out
    /// at any moment.
    #[track_caller]
    pub fn wait_timeout<'a, T>(
        &self,
        guard: MutexGuard<'a, T, B>,
        timeout: Duration,
    ) -> (MutexGuard<'a, T, B>, bool) {
        let (guard, timed_out) = B::await_notice(&self.0, guard.0, Some(timeout));
        (MutexGuard(guard), timed_out)
    }

    /// Wakes one waiter, if there is any. The checker tries each.
    #[track_caller]
    pub fn notify_one(&self) {
        B::notify(&self.0, false);
    }

    /// Wakes every waiter.
    #[track_caller]
    pub fn notify_all(&self) {
        B::notify(&self.0, true);
    }
}

impl<B: Backend> Default for Condvar<B> {
    fn default() -> Self {
        Self::new()
    }
}

impl<B: Backend> fmt::Debug for Condvar<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Condvar").finish_non_exhaustive()
    }
}
