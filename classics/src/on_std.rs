//! The programs on real threads.

use crate::Case;

#[path = "programs/mod.rs"]
mod programs;

/// The correct versions. The others are not safe to run here.
pub fn correct_cases() -> impl Iterator<Item = &'static Case> {
    programs::CASES.iter().filter(|case| case.bug.is_none())
}

mod imports {
    pub use atomic_wait as futex;
    pub use std::{hint, sync, thread};

    pub mod cell {
        /// std's cell, with methods that say whether an access reads or writes.
        pub struct UnsafeCell<T>(std::cell::UnsafeCell<T>);

        impl<T> UnsafeCell<T> {
            pub fn new(value: T) -> Self {
                Self(value.into())
            }

            pub fn with<R>(&self, read: impl FnOnce(*const T) -> R) -> R {
                read(self.0.get())
            }

            pub fn with_mut<R>(&self, write: impl FnOnce(*mut T) -> R) -> R {
                write(self.0.get())
            }
        }
    }
}
