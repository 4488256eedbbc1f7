//! The barrier: a monitor that holds the set of threads that have arrived.

use std::fmt;

use crate::check::machine::Entry;
use crate::check::runtime::{Guarded, Monitor, name};

/// As [`std::sync::Barrier`]. The last thread to arrive is the leader.
pub struct Barrier {
    arrivals: Monitor<Arrivals>,
    threads: usize,
}

/// What [`Barrier::wait`] returns.
#[derive(Debug)]
pub struct BarrierWaitResult(bool);

#[derive(Default, Hash)]
struct Arrivals {
    /// One bit for each thread.
    waiting: u32,
    /// Stands for all that those who have arrived had written.
    version: u64,
}

impl Guarded for Arrivals {
    fn conditions(&self) -> u32 {
        !self.waiting
    }
}

impl Barrier {
    /// One that lets threads through this many at a time.
    #[track_caller]
    pub fn new(threads: usize) -> Self {
        let arrivals = Monitor::new(Arrivals::default());
        name(arrivals.id(), "Barrier");
        Self { arrivals, threads }
    }

    /// Waits until enough threads have arrived.
    #[track_caller]
    pub fn wait(&self) -> BarrierWaitResult {
        let (me, is_last) = self
            .arrivals
            .enter(Entry::to("arrive at {}"), |arrivals, inside| {
                let me = 1_u32 << inside.says("arrives at {}").gives().thread;
                arrivals.version = arrivals.version.wrapping_add(inside.version);
                let is_last = arrivals.waiting.count_ones() as usize + 1 >= self.threads;
                arrivals.waiting = if is_last { 0 } else { arrivals.waiting | me };
                (me, is_last)
            });
        self.arrivals
            .enter(Entry::to("pass {}").when(me), |arrivals, inside| {
                inside.says("passes {}").takes();
                arrivals.version
            });
        BarrierWaitResult(is_last)
    }
}

impl BarrierWaitResult {
    /// True for one of the threads that were let through together.
    pub fn is_leader(&self) -> bool {
        self.0
    }
}

impl fmt::Debug for Barrier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Barrier").finish_non_exhaustive()
    }
}
