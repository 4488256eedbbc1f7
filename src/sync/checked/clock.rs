//! Vector clocks, which say what happens before what, and so which accesses race.

use super::MAX_THREADS;

/// How much of each thread's past is known to have happened before now.
#[derive(Clone, Copy, Default)]
pub(super) struct Clock([u32; MAX_THREADS + 1]);

/// A moment in one thread. The default comes before everything.
#[derive(Clone, Copy, Default)]
pub(super) struct Stamp {
    pub thread: usize,
    time: u32,
}

impl Clock {
    /// Learns all that `other` knows.
    pub fn acquire(&mut self, other: &Self) {
        for (own, other) in self.0.iter_mut().zip(other.0) {
            *own = other.max(*own);
        }
    }

    /// Separates what `thread` does next from what it has just released.
    pub fn tick(&mut self, thread: usize) {
        self.0[thread] += 1;
    }

    pub fn stamp(&self, thread: usize) -> Stamp {
        let time = self.0[thread];
        Stamp { thread, time }
    }

    pub fn follows(&self, stamp: Stamp) -> bool {
        self.0[stamp.thread] >= stamp.time
    }
}
