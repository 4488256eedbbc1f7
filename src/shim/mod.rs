//! std's threads, locks and atomics under the checker, laid out as loom's are.
//!
//! Change the imports of code that was written for std, and call it in [`model()`]:
//!
//! ```should_panic
//! use handoverhand::shim::sync::atomic::{AtomicU32, Ordering::SeqCst};
//! use handoverhand::shim::{model, sync::Arc, thread};
//!
//! model(|| {
//!     let count = Arc::new(AtomicU32::new(0));
//!     let theirs = count.clone();
//!     let other = thread::spawn(move || theirs.store(theirs.load(SeqCst) + 1, SeqCst));
//!     count.store(count.load(SeqCst) + 1, SeqCst);
//!     other.join().unwrap();
//!     assert_eq!(count.load(SeqCst), 2); // Panics with the run in which an increment is lost.
//! });
//! ```
//!
//! `use handoverhand::shim as loom` ports a loom test. As in loom, no `new` is `const`: making a
//! value is an event that other threads can race with, and each execution starts afresh.
//!
//! The types work only inside a check. [`Undescribed`] puts a structure made of them under a
//! [`Checker`](crate::check::Checker), which gives it a specification, sweeps and pages.

/// Implements `Default` and `From<T>` by `new`, so that the caller's line names the value.
macro_rules! made_from_a_value {
    ($($wrapper:ident),*) => {$(
        impl<T: Default> Default for $wrapper<T> {
            #[track_caller]
            fn default() -> Self {
                Self::new(T::default())
            }
        }

        impl<T> From<T> for $wrapper<T> {
            #[track_caller]
            fn from(value: T) -> Self {
                Self::new(value)
            }
        }
    )*};
}

pub mod cell;
pub mod model;
pub mod sync;
pub mod thread;
mod undescribed;

pub use self::model::model;
pub use crate::__shim_thread_local as thread_local;
pub use crate::check::runtime::Quarantine;
pub use undescribed::Undescribed;

/// What [`std::hint`] has for threads.
pub mod hint {
    use crate::sync::{Backend, Checked};

    /// Ends one round of a loop that waits for another thread. It keeps the search finite.
    #[track_caller]
    pub fn spin_loop() {
        Checked::spin();
    }
}

/// Sleeping on an atomic, as the atomic-wait crate has it.
pub mod futex {
    use super::sync::atomic::AtomicU32;
    use crate::check::runtime::{Spurious, happens};

    /// Sleeps until woken, unless the value differs from `expected`. It may also return for no
    /// reason.
    #[track_caller]
    pub fn wait(atomic: &AtomicU32, expected: u32) {
        if !happens(Spurious::WakeUp) {
            atomic.0.wait(expected);
        }
    }

    /// Wakes one sleeper, if there is any.
    #[track_caller]
    pub fn wake_one(atomic: &AtomicU32) {
        atomic.0.wake_one();
    }

    /// Wakes every sleeper.
    #[track_caller]
    pub fn wake_all(atomic: &AtomicU32) {
        atomic.0.wake_all();
    }
}
