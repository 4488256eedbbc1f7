//! Telling when a loop has become too dear to follow: its backoff grows without a cap, or it is a
//! recursion.

use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use crate::check::machine::{Move, Site};
use crate::check::runtime::Execution;

/// A turn that takes longer than this is spent in the code's own delay.
const SLOW_TURN: Duration = Duration::from_micros(100);

/// How much of such delay is waited out.
const MOST_DELAY: Duration = Duration::from_millis(500);

/// Times the turns of one thread.
#[derive(Default)]
pub(super) struct Pace {
    latest: FxHashMap<Site, [Duration; 2]>,
    delay: Duration,
}

impl Pace {
    pub fn can_go_on(&self, execution: &Execution<'_>, thread: usize) -> bool {
        self.delay < MOST_DELAY && !execution.is_deep(thread)
    }

    /// Gives the thread a turn, if it can take one.
    pub fn take(&mut self, execution: &mut Execution<'_>, thread: usize) -> bool {
        let Some(pending) = execution.position(thread).pending else {
            return false;
        };
        let started = Instant::now();
        let is_taken = execution.take(Move::of(thread));
        let took = started.elapsed();
        // A busy or suspended machine slows down single turns, but not three in a row at one line.
        let [older, old] = *self.latest.entry(pending.at).or_default();
        self.latest.insert(pending.at, [old, took]);
        self.delay += took.min(old).min(older).saturating_sub(SLOW_TURN);
        is_taken
    }
}
