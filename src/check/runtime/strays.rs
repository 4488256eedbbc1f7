//! Values that are used away from their execution: after it, or on a thread that std started.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::remains::OUTLIVED;

pub(super) const OUTSIDE: &str = "the `Checked` backend works only inside a check, and so do the \
    types of `shim`: make them inside `shim::model`, and start threads there with \
    `shim::thread::spawn`, not with `std::thread`";

pub(super) const ON_A_STD_THREAD: &str = "a thread started with `std::thread` used one of the \
    checked values, but only those started with `shim::thread` take turns";

/// The latest executions whose values have strayed. One that is still running is among these.
static OWNERS: Mutex<VecDeque<u64>> = Mutex::new(VecDeque::new());
const REMEMBERED: usize = 256;

/// Relaxed: it only saves taking the lock, and a join orders it where it matters.
static ANY: AtomicBool = AtomicBool::new(false);

#[track_caller]
pub(super) fn refuse(execution: u64) -> ! {
    note(execution);
    panic!(
        "{OUTLIVED}, lies in memory that has been freed, or is used on a thread that \
         `std::thread` started; inside a check, start threads with `shim::thread::spawn`"
    )
}

pub(super) fn note(execution: u64) {
    ANY.store(true, Relaxed);
    let mut owners = owners();
    owners.truncate(REMEMBERED);
    owners.push_front(execution);
}

pub(super) fn has_any(execution: u64) -> bool {
    ANY.load(Relaxed) && owners().contains(&execution)
}

fn owners() -> MutexGuard<'static, VecDeque<u64>> {
    OWNERS.lock().unwrap_or_else(PoisonError::into_inner)
}
