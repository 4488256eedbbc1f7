//! The line of source that a step points at.
//!
//! The checker's own harness takes steps too: it increments the count that tests a lock. Its lines
//! would tell the reader nothing, so such a step borrows the line of a neighbour.

use std::path::Path;

use crate::check::machine::{Site, is_in_std};
use crate::check::runtime::Event;

/// Whether `at` is in `check/adapters.rs`, the shim or std, wherever the compiler found those.
pub(super) fn is_in_harness(at: Site) -> bool {
    let check = Path::new(file!()).ancestors().nth(2);
    let (file, shim) = (
        Path::new(at.file()),
        check.map(|check| check.with_file_name("shim")),
    );
    file.ends_with("adapters.rs") && file.parent() == check
        || is_in_std(at)
        || shim.is_some_and(|shim| file.starts_with(shim))
}

/// The line to show for something that `thread` does at `at`, after `events[..index]`.
pub(in crate::check) fn place(events: &[Event], index: usize, thread: usize, at: Site) -> Site {
    if !is_in_harness(at) {
        return at;
    }
    let (before, after) = events.split_at(index);
    let mut neighbours = before.iter().rev().chain(after);
    let neighbour = neighbours.find(|event| event.thread == thread && !is_in_harness(event.at));
    neighbour.map_or(at, |event| event.at)
}
