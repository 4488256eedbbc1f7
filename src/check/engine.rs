//! The names of the ways to search, and what each takes.

use std::fmt;

use serde::Serialize;

use super::error::Error;
use super::machine::MAX_THREADS;

/// A way to search the schedules of a scenario.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Engine {
    /// Every interleaving, skipping equivalent ones. It checks real-time order and progress. Every
    /// read sees the newest value, though a weak ordering still fails to synchronize.
    Exhaustive,
    /// Every interleaving that loom tells apart, and stale reads, with no bound on preemptions. It
    /// checks each thread's own order, not real time, and takes up to 4 threads; more than 2
    /// seldom finish.
    #[cfg(feature = "loom")]
    Loom,
    /// Seeded schedules, by PCT and uniformly, for scenarios too large to finish. It never says
    /// that a scenario holds.
    Random,
    /// Runs every interleaving and skips nothing: the yardstick for `Exhaustive`.
    Unpruned,
    /// Every execution that the RC11 memory model allows: use it for any ordering but `SeqCst`. It
    /// checks progress and each thread's own order, not real time. RC11 has no load buffering.
    Weak,
}

impl Engine {
    pub(super) fn check_threads(self, threads: usize) -> Result<(), Error> {
        let limit = match self {
            #[cfg(feature = "loom")]
            Self::Loom => 4,
            _ => MAX_THREADS,
        };
        if threads > limit {
            let message = format!(
                "the scenario has {threads} threads; the {self} engine takes at most {limit}"
            );
            return Err(Error::new(message));
        }
        Ok(())
    }

    /// Whether a read may miss a store that has finished by the clock. If so, executions cannot be
    /// held to real time.
    pub(super) fn has_weak_memory(self) -> bool {
        !matches!(self, Self::Exhaustive | Self::Random | Self::Unpruned)
    }
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}
