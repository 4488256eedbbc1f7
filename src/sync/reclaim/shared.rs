//! Crossbeam's collector, and a way to make it finish.
//!
//! It frees a little at a time, oldest first, and does not say when it is done. So [`collect`] puts
//! a marker at the end of its queue, and flushes until that has come out.

use std::cell::Cell;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;
use std::time::{Duration, Instant};

use crossbeam_epoch::{Guard, is_pinned, pin};

use super::garbage::{Garbage, freed, is_freeing};

/// After this many flushes that free nothing, some thread is taken to be pinned.
const IDLE_FLUSHES: usize = 32;

/// How long a thread waits for others to unpin, if destructors that it has deferred depend on that.
const PATIENCE: Duration = Duration::from_millis(50);

// The numbers of the last marker to go in and to come out. `SeqCst` puts each marker behind the
// garbage that was flushed before it was numbered.
static ISSUED: AtomicU64 = AtomicU64::new(0);
static PASSED: AtomicU64 = AtomicU64::new(0);

thread_local! {
    static OWN_MARKER: Cell<u64> = const { Cell::new(0) };
    static OWES_DESTRUCTORS: Cell<bool> = const { Cell::new(false) };
}

/// # Safety
/// A thread that pins from now on cannot reach the node.
#[inline]
pub(crate) unsafe fn retire(pin: &Guard, garbage: impl FnOnce() -> Garbage, has_destructor: bool) {
    if has_destructor {
        OWES_DESTRUCTORS.set(true);
    }
    // SAFETY: crossbeam waits for every guard that could still reach the node, and `Garbage` may be
    // freed by any thread at any later time.
    unsafe { pin.defer_unchecked(|| garbage().free()) }
}

/// Frees what this thread has retired, and what others have flushed, unless a pinned thread prevents it.
pub(crate) fn collect() {
    // While an earlier marker is held up, another would only take memory, and waiting is of no use.
    let Some(Some(earlier)) = (!is_freeing()).then(|| flush_until(OWN_MARKER.get(), 0, None)) else {
        return;
    };
    let waits = OWES_DESTRUCTORS.get() && !is_pinned();
    let deadline = waits.then(|| Instant::now() + PATIENCE);
    let Some(mut flushes) = flush_until(issue_marker(), earlier, deadline) else {
        return;
    };
    // Another thread may still be freeing what was ahead of that marker. It is pinned meanwhile,
    // which holds up the next. And the parts of a long queue are garbage in their turn.
    loop {
        match flush_until(issue_marker(), flushes, deadline) {
            Some(fewer) if fewer < flushes / 2 => flushes = fewer,
            Some(_) => return OWES_DESTRUCTORS.set(false),
            None => return,
        }
    }
}

/// [`collect`] for a set's `Drop`. A pinned thread cannot free what it has just retired.
pub(crate) fn collect_after_drop() {
    if !is_pinned() {
        collect();
    }
}

fn issue_marker() -> u64 {
    let guard = pin();
    guard.flush();
    let marker = ISSUED.fetch_add(1, SeqCst) + 1;
    guard.defer(move || PASSED.fetch_max(marker, SeqCst));
    OWN_MARKER.set(marker);
    marker
}

/// Returns how many flushes it took for the marker to come out, unless it is held up. This many
/// `earlier` ones have left garbage of crossbeam's own, whose freeing does not show.
fn flush_until(marker: u64, earlier: usize, deadline: Option<Instant>) -> Option<usize> {
    let (mut flushes, mut idle) = (0, 0);
    while PASSED.load(SeqCst) < marker {
        if idle >= IDLE_FLUSHES + earlier + (flushes - idle) {
            deadline.filter(|&deadline| Instant::now() < deadline)?;
            thread::yield_now();
        }
        let before = freed();
        pin().flush();
        flushes += 1;
        idle = if freed() == before { idle + 1 } else { 0 };
    }
    Some(flushes)
}
