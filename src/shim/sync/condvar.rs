//! The condition variable: the runtime's, with std's signatures.

use std::fmt;
use std::sync::{LockResult, PoisonError};
use std::time::Duration;

use super::mutex::MutexGuard;
use crate::check::runtime::{self, name};

/// As [`std::sync::Condvar`].
///
/// The checker tries each waiter that `notify_one` could wake. A wait may end for no reason, and
/// one with a timeout may time out at any moment.
pub struct Condvar(runtime::Condvar);

/// Whether a wait ended because its time ran out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WaitTimeoutResult(bool);

type Timed<'a, T> = LockResult<(MutexGuard<'a, T>, WaitTimeoutResult)>;

impl WaitTimeoutResult {
    /// True if it did.
    pub fn timed_out(&self) -> bool {
        self.0
    }
}

impl Condvar {
    /// One that nobody waits on.
    #[track_caller]
    pub fn new() -> Self {
        let condvar = runtime::Condvar::new();
        name(condvar.id(), "Condvar");
        Self(condvar)
    }

    /// Unlocks and falls asleep in one step, and locks again once woken.
    #[track_caller]
    pub fn wait<'a, T>(&self, guard: MutexGuard<'a, T>) -> LockResult<MutexGuard<'a, T>> {
        MutexGuard::new(self.0.wait(guard.held, false).0, guard.sentry.poison)
    }

    /// Waits for as long as `condition` holds.
    #[track_caller]
    pub fn wait_while<'a, T>(
        &self,
        mut guard: MutexGuard<'a, T>,
        mut condition: impl FnMut(&mut T) -> bool,
    ) -> LockResult<MutexGuard<'a, T>> {
        while condition(&mut guard) {
            guard = self.wait(guard)?;
        }
        Ok(guard)
    }

    /// [`Self::wait`], which may time out.
    #[track_caller]
    pub fn wait_timeout<'a, T>(&self, guard: MutexGuard<'a, T>, _: Duration) -> Timed<'a, T> {
        let (held, timed_out) = self.0.wait(guard.held, true);
        let with_result = |guard| (guard, WaitTimeoutResult(timed_out));
        match MutexGuard::new(held, guard.sentry.poison) {
            Ok(guard) => Ok(with_result(guard)),
            Err(poisoned) => Err(PoisonError::new(with_result(poisoned.into_inner()))),
        }
    }

    /// [`Self::wait_while`], which may time out while the condition still holds.
    #[track_caller]
    pub fn wait_timeout_while<'a, T>(
        &self,
        mut guard: MutexGuard<'a, T>,
        timeout: Duration,
        mut condition: impl FnMut(&mut T) -> bool,
    ) -> Timed<'a, T> {
        let mut result = WaitTimeoutResult(false);
        while condition(&mut guard) {
            if result.timed_out() {
                return Ok((guard, result));
            }
            (guard, result) = self.wait_timeout(guard, timeout)?;
        }
        Ok((guard, WaitTimeoutResult(false)))
    }

    /// Wakes one waiter, if there is any.
    #[track_caller]
    pub fn notify_one(&self) {
        self.0.notify(false);
    }

    /// Wakes every waiter.
    #[track_caller]
    pub fn notify_all(&self) {
        self.0.notify(true);
    }
}

impl Default for Condvar {
    #[track_caller]
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Condvar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Condvar").finish_non_exhaustive()
    }
}
