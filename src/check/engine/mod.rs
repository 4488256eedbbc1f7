//! The engines, which decide who moves when.

#[cfg(feature = "shuttle")]
mod borrowed;
#[cfg(feature = "shuttle")]
mod exhaustive;
#[cfg(feature = "shuttle")]
mod fingerprint;
#[cfg(feature = "loom")]
mod loom;
#[cfg(feature = "shuttle")]
mod paths;
#[cfg(feature = "shuttle")]
mod replay;
mod search;
#[cfg(feature = "shuttle")]
mod shuttle;
#[cfg(all(test, feature = "shuttle"))]
mod tests;

use std::fmt;
use std::rc::Rc;

use serde::Serialize;

use super::execution::{Record, Run};
use super::judge::{Ruling, rule};
use super::schedule::Schedule;
use super::{Error, Report, trace};
use crate::sync::checked::{MAX_THREADS, Needs};
#[cfg(feature = "shuttle")]
pub(super) use exhaustive::export;
pub(super) use search::{Goal, Search};

/// A way to search the schedules of a scenario.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Engine {
    /// Every interleaving, skipping states already seen. It checks real-time order and progress,
    /// and treats every access as `SeqCst`. On a list it reaches three threads of two operations.
    #[cfg(feature = "shuttle")]
    Exhaustive,
    /// Every interleaving and the stale loads that loom's memory model allows, with no bound on
    /// preemptions. It checks each thread's own order, not real time, and takes up to 4 threads;
    /// more than 2 seldom finish.
    #[cfg(feature = "loom")]
    Loom,
    /// Seeded schedules from shuttle's PCT and random schedulers, for scenarios too large to
    /// finish. It never says that a scenario holds.
    #[cfg(feature = "shuttle")]
    Random,
    /// Shuttle's own depth-first search, which skips nothing: the yardstick for `Exhaustive`.
    #[cfg(feature = "shuttle")]
    Unpruned,
}

impl Engine {
    pub(super) fn check_threads(self, threads: usize) -> Result<(), Error> {
        let limit = if self.keeps_real_time() {
            MAX_THREADS
        } else {
            4
        };
        if threads > limit {
            let message = format!(
                "the scenario has {threads} threads; the {self} engine takes at most {limit}"
            );
            return Err(Error::new(message));
        }
        Ok(())
    }

    pub(super) fn keeps_real_time(self) -> bool {
        match self {
            #[cfg(feature = "loom")]
            Self::Loom => false,
            #[cfg(feature = "shuttle")]
            _ => true,
        }
    }
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

pub(super) fn search(run: &Rc<Run>, engine: Engine, goal: Goal) -> Search {
    loop {
        let search = Search::new(goal, engine.keeps_real_time());
        let search = match engine {
            #[cfg(feature = "shuttle")]
            Engine::Exhaustive => exhaustive::search(run, search),
            #[cfg(feature = "loom")]
            Engine::Loom => loom::search(run, search),
            #[cfg(feature = "shuttle")]
            Engine::Random => borrowed::random(run, search),
            #[cfg(feature = "shuttle")]
            Engine::Unpruned => borrowed::unpruned(run, search),
        };
        match search.restart {
            Some(needs) => run.needs.set(needs),
            None => return search,
        }
    }
}

/// Sums up a search, running its violation once more for the trace.
pub(super) fn report(run: &Rc<Run>, engine: Engine, mut search: Search) -> Report {
    let real_time = engine.keeps_real_time();
    let violation = search.found.take().and_then(|(kind, schedule)| {
        let record = rerun(run, &schedule, real_time).ok();
        let again = record.filter(|record| {
            matches!(rule(run, record, real_time), Ruling::Violation(same, _) if same == kind)
        });
        search.limit = again
            .is_none()
            .then(|| search::NOT_DETERMINISTIC.to_owned());
        Some(trace::violation(run, again?, kind, real_time))
    });
    search.into_report(run, Some(engine), violation)
}

pub(super) fn replay(run: &Rc<Run>, schedule: &Schedule) -> Result<Report, Error> {
    let real_time = cfg!(feature = "shuttle") && !schedule.has_stale_loads();
    run.needs.set(Needs {
        peeks: schedule.peeks,
        shadows: schedule.has_stale_loads(),
    });
    let record = rerun(run, schedule, real_time).map_err(|why| {
        Error::new(format!(
            "the schedule does not fit this code and scenario: {why}"
        ))
    })?;
    let mut search = Search::new(Goal::Probe, real_time);
    let violation = match search.absorb(run, &record) {
        Ruling::Violation(kind, _) => Some(trace::violation(run, record, kind, real_time)),
        _ => {
            search.limit = Some("a replay tries one schedule only".to_owned());
            None
        }
    };
    Ok(search.into_report(run, None, violation))
}

/// Runs one schedule with tracing on: under shuttle if it keeps `real_time`, or else under loom.
fn rerun(run: &Rc<Run>, schedule: &Schedule, real_time: bool) -> Result<Record, String> {
    run.tracing.set(true);
    let record = match real_time {
        #[cfg(feature = "shuttle")]
        true => replay::replay(run, schedule),
        #[cfg(feature = "loom")]
        false => loom::replay(run, schedule),
        #[cfg(not(all(feature = "loom", feature = "shuttle")))]
        _ => Err("its stale loads need the `loom` feature".to_owned()),
    };
    run.tracing.set(false);
    record
}
