//! # 16. A read/write lock
//!
//! This lock lets in one thread at a time, so a reader waits for another reader. Let any number of readers
//! be inside together, or else one writer alone. A thread that waits must sleep, and not poll.
//!
//! A reader may wait for a writer who is inside or who waits, but never for readers alone: some readers in
//! the scenarios never leave. `{writer}` in a scenario says that a writer is inside at the start.
//!
//! `monitor.lock()` returns the `State`, whose fields `readers`, `writing` and `waiting_writers` are yours to
//! use. `wait`, `notify_one` and `notify_all` are as in exercise 4.

use crate::kit::rw_lock::*;

/// Returns once this thread may read.
pub fn start_read(monitor: &Monitor<State>) {
    let mut state = monitor.lock();
    while state.writing {
        state = monitor.wait(state);
    }
    state.readers += 1;
}

/// Ends what `start_read` began.
pub fn end_read(monitor: &Monitor<State>) {
    let mut state = monitor.lock();
    state.readers -= 1;
    if state.readers == 0 {
        monitor.notify_all();
    }
}

/// Returns once this thread may write.
pub fn start_write(monitor: &Monitor<State>) {
    let mut state = monitor.lock();
    while state.writing || state.readers > 0 {
        state = monitor.wait(state);
    }
    state.writing = true;
}

/// Ends what `start_write` began.
pub fn end_write(monitor: &Monitor<State>) {
    let mut state = monitor.lock();
    state.writing = false;
    monitor.notify_all();
}
