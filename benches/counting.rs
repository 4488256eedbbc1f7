//! An allocator that counts, for the benchmark and for `tests/memory.rs`.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicIsize};

use handoverhand::sync::{Backend, Std};

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// Statistics, which order nothing. Counting is off during timed runs, which it would slow down.
static ON: AtomicBool = AtomicBool::new(false);
static LIVE: AtomicIsize = AtomicIsize::new(0);
static PEAK: AtomicIsize = AtomicIsize::new(0);

/// Counts the bytes that the whole process allocates, from [`Meter::start`] until dropped.
pub struct Meter(());

impl Meter {
    pub fn start() -> Self {
        Std::collect();
        LIVE.store(0, Relaxed);
        PEAK.store(0, Relaxed);
        assert!(!ON.swap(true, Relaxed), "one meter at a time");
        Self(())
    }

    /// The bytes in use, once everything retired has been freed.
    pub fn settled(&self) -> f64 {
        Std::collect();
        LIVE.load(Relaxed) as f64
    }

    /// The most bytes in use at once during `work`, retired nodes included.
    pub fn peak_during(&self, work: impl FnOnce()) -> f64 {
        PEAK.store(LIVE.load(Relaxed), Relaxed);
        work();
        PEAK.load(Relaxed) as f64
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        ON.store(false, Relaxed);
    }
}

struct Counting;

/// What glibc's `malloc` really takes: 8 bytes more, in steps of 16, and at least 32.
fn footprint(layout: Layout) -> isize {
    (layout.size() + 8).next_multiple_of(16).max(32) as isize
}

fn count(change: isize) {
    if ON.load(Relaxed) {
        PEAK.fetch_max(LIVE.fetch_add(change, Relaxed) + change, Relaxed);
    }
}

// SAFETY: every request goes to `System` unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(footprint(layout));
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, address: *mut u8, layout: Layout) {
        count(-footprint(layout));
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(address, layout) }
    }
}
