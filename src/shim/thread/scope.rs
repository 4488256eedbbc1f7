//! Threads that borrow.

use std::marker::PhantomData;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{fmt, io, thread};

use super::cast::{await_end, life, take_panic};
use super::park::Thread;
use super::spawn::{Builder, JoinHandle};
use crate::check::runtime::family::{
    catch, current_thread, has_halted, has_joined, outlast, rethrow,
};

/// As [`std::thread::Scope`].
pub struct Scope<'scope, 'env: 'scope> {
    /// Each of its threads, after the one that spawned it. The lock is never held across a step.
    threads: Mutex<Vec<(usize, usize)>>,
    lifetimes: PhantomData<(&'scope mut &'scope (), &'env mut &'env ())>,
}

/// As [`std::thread::ScopedJoinHandle`].
#[derive(Debug)]
pub struct ScopedJoinHandle<'scope, T>(JoinHandle<T>, PhantomData<&'scope ()>);

/// Runs `body`, and then waits for every thread that was spawned in the scope.
///
/// # Panics
/// If one of those panicked and was not joined.
#[track_caller]
pub fn scope<'env, F, T>(body: F) -> T
where
    F: for<'scope> FnOnce(&'scope Scope<'scope, 'env>) -> T,
{
    let scope = Scope {
        threads: Mutex::default(),
        lifetimes: PhantomData,
    };
    let result = catch(|| body(&scope));
    let all_joined = catch(|| scope.join_all());
    // A halt cuts the joins short, but what the threads borrow must still outlive them.
    let mut outlasted = 0;
    while has_halted()
        && let Some(&(_, thread)) = { scope.threads().clone() }.get(outlasted)
    {
        outlast(thread);
        outlasted += 1;
    }
    match (result, all_joined) {
        (Err(panic), _) | (_, Err(panic)) => rethrow(panic),
        (Ok(_), Ok(true)) => panic!("a scoped thread panicked"),
        (Ok(result), Ok(false)) => result,
    }
}

impl<'scope> Scope<'scope, '_> {
    /// Starts a thread that may borrow from outside the scope.
    #[track_caller]
    pub fn spawn<F, T>(&'scope self, work: F) -> ScopedJoinHandle<'scope, T>
    where
        F: FnOnce() -> T + Send + 'scope,
        T: Send + 'scope,
    {
        self.launch(Builder::new(), work)
    }

    #[track_caller]
    fn launch<T: 'scope>(
        &'scope self,
        builder: Builder,
        work: impl FnOnce() -> T + 'scope,
    ) -> ScopedJoinHandle<'scope, T> {
        // SAFETY: `scope` outlasts every thread in its list, and no step comes between the thread's
        // being given its work and its being put there.
        let handle = unsafe { builder.launch(work) };
        self.threads().push((current_thread(), handle.number));
        ScopedJoinHandle(handle, PhantomData)
    }

    /// Says whether any thread has left a panic. Parents go before their children, since whether a
    /// child is in the list yet would otherwise depend on the schedule.
    fn join_all(&self) -> bool {
        let mut known = vec![current_thread()];
        loop {
            let left = self
                .threads()
                .clone()
                .into_iter()
                .filter(|(_, thread)| !known.contains(thread));
            let next = left.min_by_key(|(parent, thread)| (!known.contains(parent), *thread));
            let Some((_, thread)) = next else {
                return known[1..]
                    .iter()
                    .filter(|&&thread| take_panic(thread))
                    .count()
                    > 0;
            };
            if !has_joined(thread) {
                await_end(&life(thread), thread);
            }
            known.push(thread);
        }
    }

    fn threads(&self) -> MutexGuard<'_, Vec<(usize, usize)>> {
        self.threads.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Builder {
    /// [`Scope::spawn`], which never fails.
    #[track_caller]
    pub fn spawn_scoped<'scope, F, T>(
        self,
        scope: &'scope Scope<'scope, '_>,
        work: F,
    ) -> io::Result<ScopedJoinHandle<'scope, T>>
    where
        F: FnOnce() -> T + Send + 'scope,
        T: Send + 'scope,
    {
        Ok(scope.launch(self, work))
    }
}

impl<T> ScopedJoinHandle<'_, T> {
    /// Waits for the thread to end, and returns its result or its panic.
    #[track_caller]
    pub fn join(self) -> thread::Result<T> {
        self.0.join()
    }

    /// Whether the thread has ended. It orders nothing.
    #[track_caller]
    pub fn is_finished(&self) -> bool {
        self.0.is_finished()
    }

    /// The thread, to unpark it.
    pub fn thread(&self) -> &Thread {
        self.0.thread()
    }
}

impl fmt::Debug for Scope<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scope").finish_non_exhaustive()
    }
}
