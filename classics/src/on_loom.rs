//! The programs for [`loom::model()`].

#[path = "programs/mod.rs"]
mod programs;

pub use programs::CASES;

mod imports {
    pub use loom::{cell, hint, thread};

    pub mod sync {
        pub use loom::sync::{Arc, Condvar, Mutex, MutexGuard};

        pub mod atomic {
            pub use super::super::futex::AtomicU32;
            pub use loom::sync::atomic::*;
        }
    }

    /// Loom has no futex, so each word gets a lock and a queue, much as in a kernel.
    pub mod futex {
        use std::ops::Deref;

        use loom::sync::{Condvar, Mutex, atomic};

        pub struct AtomicU32 {
            word: atomic::AtomicU32,
            lock: Mutex<()>,
            sleepers: Condvar,
        }

        impl AtomicU32 {
            pub fn new(value: u32) -> Self {
                Self {
                    word: atomic::AtomicU32::new(value),
                    lock: Mutex::new(()),
                    sleepers: Condvar::new(),
                }
            }
        }

        impl Deref for AtomicU32 {
            type Target = atomic::AtomicU32;

            fn deref(&self) -> &Self::Target {
                &self.word
            }
        }

        pub fn wait(futex: &AtomicU32, expected: u32) {
            let held = futex.lock.lock().unwrap();
            if futex.load(atomic::Ordering::Relaxed) == expected {
                drop(futex.sleepers.wait(held).unwrap());
            }
        }

        pub fn wake_one(futex: &AtomicU32) {
            let _held = futex.lock.lock().unwrap();
            futex.sleepers.notify_one();
        }

        pub fn wake_all(futex: &AtomicU32) {
            let _held = futex.lock.lock().unwrap();
            futex.sleepers.notify_all();
        }
    }
}
