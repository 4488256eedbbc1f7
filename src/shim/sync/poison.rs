//! Whether a thread has panicked while it held a lock.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{LockResult, PoisonError};

use crate::check::machine::Entry;
use crate::check::runtime::family::{has_halted, is_panicking};
use crate::check::runtime::{Guarded, Monitor, exempt};

pub(super) struct Poison {
    flag: Monitor<Flag>,
    /// Set under the lock, so that taking a sound lock need not spend a step on the flag. Relaxed:
    /// all checked threads run on one real one.
    was_ever_set: AtomicBool,
}

#[derive(Hash)]
struct Flag(bool);

impl Guarded for Flag {}

/// Poisons the lock if it is dropped by a panic. A guard drops it before it unlocks.
pub(super) struct Sentry<'a> {
    pub poison: &'a Poison,
    was_panicking: bool,
}

impl Poison {
    #[track_caller]
    pub fn new() -> Self {
        Self {
            flag: Monitor::shared(Flag(false)),
            was_ever_set: AtomicBool::new(false),
        }
    }

    #[track_caller]
    pub fn is_set(&self) -> bool {
        self.flag
            .enter(Entry::to("look for poison"), |flag, _| flag.0)
    }

    #[track_caller]
    pub fn clear(&self) {
        self.flag
            .enter(Entry::to("clear the poison"), |flag, inside| {
                inside.says("clears the poison");
                flag.0 = false;
            });
    }

    /// For a thread that has the lock, or `&mut` to it.
    #[track_caller]
    pub fn check<G>(&self, guard: G) -> LockResult<G> {
        match self.was_ever_set.load(Relaxed) && self.is_set() {
            true => Err(PoisonError::new(guard)),
            false => Ok(guard),
        }
    }

    pub fn sentry(&self) -> Sentry<'_> {
        Sentry {
            poison: self,
            was_panicking: is_panicking(),
        }
    }
}

impl Drop for Sentry<'_> {
    fn drop(&mut self) {
        if !self.was_panicking && is_panicking() && !has_halted() {
            self.poison
                .flag
                .enter_on_drop(Entry::to("poison the lock"), |flag, inside| {
                    inside.says("poisons the lock");
                    flag.0 = true;
                });
            exempt(&self.poison.was_ever_set);
            self.poison.was_ever_set.store(true, Relaxed);
        }
    }
}
