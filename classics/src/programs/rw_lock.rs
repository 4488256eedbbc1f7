//! A reader-writer lock in one futex word, which counts the readers or says that a writer is in.
//!
//! A thread that cannot get in sleeps on the value it saw, so a change in between is never missed.
//! Both ways in are `Acquire` and both ways out are `Release`. Readers release too: their reads must
//! be over before the next writer writes. Readers can starve a writer.

use super::imports::cell::UnsafeCell;
use super::imports::futex::{wait, wake_all, wake_one};
use super::imports::sync::Arc;
use super::imports::sync::atomic::AtomicU32;
use super::imports::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use super::imports::thread;

/// The ways to get it wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bug {
    /// A reader leaves without `Release`.
    RelaxedReadUnlock,
    /// The last reader leaves without waking a writer.
    ReaderWakesNobody,
}

const FREE: u32 = 0;
const WRITING: u32 = u32::MAX;

/// A value that many threads may read, or one may write. A panic under it leaves it held.
pub struct RwLock<T> {
    /// The number of readers, or `WRITING`.
    state: AtomicU32,
    value: UnsafeCell<T>,
    bug: Option<Bug>,
}

// SAFETY: it lends `&T` to many threads, or `&mut T` to one.
unsafe impl<T: Send + Sync> Sync for RwLock<T> {}

impl<T> RwLock<T> {
    /// An unlocked lock.
    pub fn new(value: T, bug: Option<Bug>) -> Self {
        Self {
            state: AtomicU32::new(FREE),
            value: UnsafeCell::new(value),
            bug,
        }
    }

    /// Runs `work` while no thread writes.
    pub fn read<R>(&self, work: impl FnOnce(&T) -> R) -> R {
        self.lock_shared();
        // SAFETY: `state` counts this reader, which keeps writers out.
        let result = self.value.with(|value| work(unsafe { &*value }));
        self.unlock_shared();
        result
    }

    /// Runs `work` while no other thread reads or writes.
    pub fn write<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
        // Acquire: pairs with the store below, and with each decrement in `unlock_shared`.
        // Relaxed: a failure only says what to sleep on.
        while let Err(seen) = self.state.compare_exchange(FREE, WRITING, Acquire, Relaxed) {
            wait(&self.state, seen);
        }
        // SAFETY: this thread made `state` `WRITING`, which keeps all others out.
        let result = self.value.with_mut(|value| work(unsafe { &mut *value }));
        // Release: pairs with the next thread's compare-and-swap, here or in `lock_shared`.
        self.state.store(FREE, Release);
        wake_all(&self.state);
        result
    }

    fn lock_shared(&self) {
        let state = &self.state;
        // Relaxed, here and below: a guess, which the compare-and-swap or `wait` checks.
        let mut seen = state.load(Relaxed);
        loop {
            if seen == WRITING {
                wait(state, WRITING);
                seen = state.load(Relaxed);
                continue;
            }
            assert!(seen + 1 < WRITING, "too many readers");
            // Acquire: pairs with the store in `write`.
            match state.compare_exchange_weak(seen, seen + 1, Acquire, Relaxed) {
                Ok(_) => return,
                Err(now) => seen = now,
            }
        }
    }

    fn unlock_shared(&self) {
        let order = match self.bug {
            // BUG: a reader has nothing to publish, but its reads now race with the next write.
            Some(Bug::RelaxedReadUnlock) => Relaxed,
            // Pairs with the compare-and-swap in `write`.
            _ => Release,
        };
        if self.state.fetch_sub(1, order) == 1 {
            match self.bug {
                // BUG: a writer that went to sleep behind the readers sleeps for good.
                Some(Bug::ReaderWakesNobody) => {}
                // Only writers wait for readers, and only one of them can get in.
                _ => wake_one(&self.state),
            }
        }
    }
}

/// Two threads read a pair while a third writes it.
pub fn test(bug: Option<Bug>) {
    let pair = Arc::new(RwLock::new((0, 0), bug));
    let readers = [pair.clone(), pair.clone()]
        .map(|pair| thread::spawn(move || pair.read(|(left, right)| assert_eq!(left, right))));
    pair.write(|pair| *pair = (1, 1));
    for reader in readers {
        reader.join().unwrap();
    }
}
