//! Sleeping on an atomic: the operating system's futex, or where there is none a table of locks.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicU32, fence};

cfg_select! {
    all(
        not(portable_futex),
        any(
            target_os = "linux",
            target_os = "android",
            target_os = "macos",
            target_os = "ios",
            target_os = "watchos",
            target_os = "freebsd",
            windows,
        )
    ) => {
        use atomic_wait as platform;
    }
    _ => {
        use portable as platform;
    }
}

pub(super) use platform::{wake_all, wake_one};

#[inline]
pub(super) fn wait(cell: &AtomicU32, expected: u32) {
    // Linux compares behind a full barrier, and the checker's model does. On macOS the comparison is
    // a relaxed load. This pairs with the `SeqCst` write of a thread that then looks for sleepers.
    fence(SeqCst);
    platform::wait(cell, expected);
}

#[allow(dead_code, reason = "every platform compiles it, and some use it")]
mod portable {
    use std::ptr;
    use std::sync::atomic::AtomicU32;
    use std::sync::atomic::Ordering::Relaxed;
    use std::sync::{Condvar, Mutex, PoisonError};

    static ROOMS: [(Mutex<()>, Condvar); 64] = [const { (Mutex::new(()), Condvar::new()) }; 64];

    fn room(cell: &AtomicU32) -> &'static (Mutex<()>, Condvar) {
        &ROOMS[ptr::from_ref(cell).addr() / size_of::<u32>() % ROOMS.len()]
    }

    pub fn wait(cell: &AtomicU32, expected: u32) {
        let (door, bell) = room(cell);
        let inside = door.lock().unwrap_or_else(PoisonError::into_inner);
        // Relaxed: a waker takes the lock after its write, so this sees the write or is woken.
        if cell.load(Relaxed) == expected {
            drop(bell.wait(inside));
        }
    }

    pub fn wake_all(cell: &AtomicU32) {
        let (door, bell) = room(cell);
        drop(door.lock());
        bell.notify_all();
    }

    /// Atomics share rooms, so waking one sleeper might wake the wrong one.
    pub fn wake_one(cell: &AtomicU32) {
        wake_all(cell);
    }
}
