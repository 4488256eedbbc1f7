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
    static GIVEN_UP_ON: Cell<u64> = const { Cell::new(0) };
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
    if !is_freeing() && Flusher::default().finish().is_some() {
        OWES_DESTRUCTORS.set(false);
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

#[derive(Default)]
struct Flusher {
    /// How many flushes it made before the latest that freed a node.
    fruitful: usize,
    waiting_since: Option<Instant>,
}

impl Flusher {
    /// `None` if a pinned thread holds it up.
    fn finish(&mut self) -> Option<()> {
        // While an earlier marker is held up, another would only take memory.
        self.flush_until(OWN_MARKER.get())?;
        let mut flushes = self.flush_until(issue_marker())?;
        // Another thread may still be freeing what was ahead of that marker. It is pinned meanwhile,
        // which holds up the next. And the parts of a long queue are garbage in their turn.
        loop {
            match self.flush_until(issue_marker())? {
                fewer if fewer < flushes / 2 => flushes = fewer,
                _ => return Some(()),
            }
        }
    }

    /// Returns how many flushes that took.
    fn flush_until(&mut self, marker: u64) -> Option<usize> {
        let (mut flushes, mut idle) = (0, 0);
        while PASSED.load(SeqCst) < marker {
            // Freeing the queue's own parts does not show, and takes fewer flushes than made them.
            if idle >= IDLE_FLUSHES + self.fruitful {
                self.wait(marker)?;
            }
            let before = freed();
            pin().flush();
            (flushes, idle) = (flushes + 1, idle + 1);
            if freed() != before {
                self.fruitful += std::mem::take(&mut idle);
            }
        }
        Some(flushes)
    }

    /// Gives other threads a chance to unpin, if that is worth it and has not been tried in vain.
    fn wait(&mut self, marker: u64) -> Option<()> {
        if !OWES_DESTRUCTORS.get() || is_pinned() || GIVEN_UP_ON.get() == marker {
            return None;
        }
        if self
            .waiting_since
            .get_or_insert_with(Instant::now)
            .elapsed()
            > PATIENCE
        {
            GIVEN_UP_ON.set(marker);
            return None;
        }
        thread::yield_now();
        Some(())
    }
}
