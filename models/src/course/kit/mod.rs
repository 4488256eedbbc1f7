//! What the exercises are written with. An exercise starts with `use crate::kit::*;`, or imports
//! one of the modules.
//!
//! Each method that touches shared memory is one step, and another thread may run before or after it.
//! Except in [`Mailbox`], all threads see those steps in one order, as with Java's `volatile`. Removed
//! nodes are freed for you.

mod accounts;
mod lesson;
mod list;
mod mailbox;
mod monitor;
mod numbers;
mod towers;
mod waiting;

// Stored answers import all of `kit::*`, where a new name could clash with one of theirs. So later
// exercises have a module each.
pub mod field;
pub mod rw_lock;
pub mod two_locks;

use std::fmt::Display;

use handoverhand::check::Checked;
use handoverhand::sync::Backend;

pub use self::accounts::Account;
pub use self::lesson::Held;
pub(super) use self::lesson::{BROKEN_RULE, Lesson, Watcher, number};
pub use self::list::{List, Node};
pub use self::mailbox::{Acquire, Mailbox, Ordering, Relaxed, Release, SeqCst, Signal, Slot};
pub(super) use self::monitor::Slots;
pub use self::monitor::{Buffer, CAPACITY};
pub use self::numbers::{Flag, Number, TicketLock};
pub use self::towers::{LEVELS, SkipList, Tower};
pub(super) use self::waiting::Looks;

const LONGEST_NOTE: usize = 60;

/// Ends a round of a loop that waits for another thread. Without it the checker cannot tell such a
/// loop from one that is only long.
#[track_caller]
pub fn spin() {
    Checked::spin();
}

/// Adds a line to this thread's column of a trace. Use it where you would use `println!`:
/// `note("found it")`, `note(count)` or `note(format!("at {curr:?}"))`. The first 60 characters are shown.
#[track_caller]
pub fn note(text: impl Display) {
    let text = text.to_string().replace(char::is_control, " ");
    Checked::note_text(&String::from_iter(text.chars().take(LONGEST_NOTE)));
}
