//! Plain data, handed over with a flag whose orderings are the student's to choose.

use handoverhand::check::Checked;
use handoverhand::sync::{Atomic, UnsafeCell};

use super::lesson::require;

#[doc(no_inline)]
pub use std::sync::atomic::Ordering::{self, Acquire, Relaxed, Release, SeqCst};

/// Room for one letter, and a flag that says whether it has come.
#[derive(Default)]
pub struct Mailbox {
    /// Plain memory.
    pub letter: Slot,
    /// It starts as false.
    pub full: Signal,
}

/// An atomic flag whose every access names its ordering, as those of std's `AtomicBool` do.
#[derive(Default)]
pub struct Signal(pub(crate) Atomic<bool, Checked>);

impl Signal {
    /// Reads it.
    #[track_caller]
    pub fn load(&self, ordering: Ordering) -> bool {
        self.0.load(weaker(ordering))
    }

    /// Writes it.
    #[track_caller]
    pub fn store(&self, value: bool, ordering: Ordering) {
        self.0.store(value, weaker(ordering));
    }
}

#[track_caller]
fn weaker(ordering: Ordering) -> Ordering {
    require(ordering != SeqCst, || {
        "`SeqCst` would do, as Java's `volatile` does. Find the weakest orderings that do"
            .to_owned()
    });
    ordering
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
