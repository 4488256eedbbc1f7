//! Plain data, handed over with a flag whose orderings are the student's to choose.

use handoverhand::check::Checked;
use handoverhand::sync::{Atomic, UnsafeCell};

#[doc(no_inline)]
pub use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

/// Room for one letter, and a flag that says whether it has come.
#[derive(Default)]
pub struct Mailbox {
    /// Plain memory.
    pub letter: Slot,
    /// Has `load(ordering)` and `store(value, ordering)`, as std's `AtomicBool` does.
    pub full: Atomic<bool, Checked>,
}

/// A number that is not atomic. Two accesses that nothing orders are a data race, if one is a write.
#[derive(Default)]
pub struct Slot(pub(crate) UnsafeCell<i64, Checked>);

impl Slot {
    /// Reads it.
    #[track_caller]
    pub fn read(&self) -> i64 {
        // SAFETY: the checker runs one thread at a time, and the access ends before the next step.
        unsafe { *self.0.read() }
    }

    /// Writes it.
    #[track_caller]
    pub fn write(&self, letter: i64) {
        // SAFETY: as in `read`.
        unsafe { *self.0.write() = letter };
    }
}
