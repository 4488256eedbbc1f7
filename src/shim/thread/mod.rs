//! What [`std::thread`] has. A check can have 16 threads, its first one included.
//!
//! A panic in a spawned thread comes out of `join`, as in std. It fails the check if nobody joins
//! that thread.

mod cast;
mod local;
mod park;
mod scope;
mod spawn;

pub use std::thread::Result;
use std::time::Duration;

pub(super) use cast::Cast;
pub use local::{AccessError, LocalKey};
pub use park::{Thread, ThreadId, current, park, park_timeout};
pub use scope::{Scope, ScopedJoinHandle, scope};
pub use spawn::{Builder, JoinHandle, spawn};

use crate::check::runtime::family::is_panicking;
use crate::sync::{Backend, Checked};

/// Ends one round of a loop that waits for another thread. It keeps the search finite.
#[track_caller]
pub fn yield_now() {
    Checked::spin();
}

/// The same as [`yield_now`]: no length of time orders anything.
#[track_caller]
pub fn sleep(_: Duration) {
    Checked::spin();
}

/// Whether this thread is unwinding. std's says whether any checked thread is.
pub fn panicking() -> bool {
    is_panicking()
}
