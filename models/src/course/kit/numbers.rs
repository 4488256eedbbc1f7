//! Atomic flags and numbers.

use std::sync::atomic::Ordering::SeqCst;

use handoverhand::check::Checked;
use handoverhand::sync::Atomic;

/// A number that threads share. It starts at 0.
#[derive(Default)]
pub struct Number(pub(crate) Atomic<u64, Checked>);

impl Number {
    /// Reads it.
    #[track_caller]
    pub fn get(&self) -> u64 {
        self.0.load(SeqCst)
    }

    /// Writes it.
    #[track_caller]
    pub fn set(&self, value: u64) {
        self.0.store(value, SeqCst);
    }

    /// In one step: if it is `expected`, makes it `new`. Says whether it did.
    #[track_caller]
    pub fn compare_and_set(&self, expected: u64, new: u64) -> bool {
        self.0
            .compare_exchange(expected, new, SeqCst, SeqCst)
            .is_ok()
    }
}

/// A flag that threads share. It starts as false.
#[derive(Default)]
pub struct Flag(pub(crate) Atomic<bool, Checked>);

impl Flag {
    /// Reads it.
    #[track_caller]
    pub fn get(&self) -> bool {
        self.0.load(SeqCst)
    }

    /// Writes it.
    #[track_caller]
    pub fn set(&self, value: bool) {
        self.0.store(value, SeqCst);
    }

    /// In one step: writes it, and returns what it was.
    #[track_caller]
    pub fn swap(&self, value: bool) -> bool {
        self.0.swap(value, SeqCst)
    }
}

/// The two counters of a ticket lock. Both only go up.
#[derive(Default)]
pub struct TicketLock {
    /// The next ticket to hand out.
    pub next: Number,
    /// The ticket whose turn it is.
    pub serving: Number,
}

impl TicketLock {
    /// In one step: adds one to `next`, and returns what it was.
    #[track_caller]
    pub fn draw(&self) -> u64 {
        self.next.0.fetch_add(1, SeqCst)
    }
}
