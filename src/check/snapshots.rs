//! One schedule on the real code, looked at after every turn: what the pages are tested against.
//!
//! It merges no states and words no steps, so it shares none of that with [`Checker::graph`].

use std::fmt::Display;

use super::checker::Checker;
use super::error::Error;
use super::machine::Heap;
use super::runtime::{Boundary, Execution, Halt, Mode, Needs, Record, Stage};
use super::schedule::Schedule;
use super::spec::Value;

/// An execution between two turns.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Snapshot {
    /// Memory.
    pub heap: Heap,
    /// The calls and returns so far, in order: the thread, and for a return its result.
    pub history: Vec<(usize, Option<Value>)>,
    /// The threads that can move.
    pub ready: Vec<usize>,
}

impl Checker {
    /// Takes the turns of `schedule`, which may stop anywhere. Gives a snapshot of the start, and
    /// one after each turn. It is there to test the pages, and may change at any time.
    ///
    /// # Errors
    /// If either does not parse, or a turn cannot be taken.
    #[doc(hidden)]
    pub fn snapshots(
        &self,
        scenario: impl Display,
        schedule: &str,
    ) -> Result<Vec<Snapshot>, Error> {
        let (program, schedule) = (
            self.program(self.parse(scenario)?),
            Schedule::parse(schedule)?,
        );
        let mut mode = Mode {
            tracing: true,
            weak_memory: schedule.has_stale_turns(),
            ..Mode::default()
        };
        (mode.needs.peeks, mode.needs.unlocks) = (schedule.peeks, schedule.unlocks);
        let snapshots = loop {
            match Stage::open(&program, |stage| follow(stage.start(&mode), &schedule)) {
                Ok(snapshots) => break snapshots,
                Err(needs) if needs.peeks != schedule.peeks => {
                    return Err(Error::new("the schedule must start with `+`"));
                }
                Err(needs) if needs.unlocks != schedule.unlocks => {
                    return Err(Error::new("the schedule must start with `=`"));
                }
                Err(needs) => mode.needs = needs,
            }
        };
        match snapshots.len() > schedule.moves.len() {
            true => Ok(snapshots),
            false => Err(Error::new(format!(
                "turn {} cannot be taken",
                snapshots.len()
            ))),
        }
    }
}

/// As many snapshots as turns can be taken, or else what a new start has to keep track of.
fn follow(mut execution: Execution<'_>, schedule: &Schedule) -> Result<Vec<Snapshot>, Needs> {
    let (mut snapshots, mut turns) = (Vec::new(), schedule.moves.iter());
    loop {
        let (machine, threads) = (execution.machine(), 0..execution.program.threads());
        let next = Vec::from_iter(threads.clone().map(|t| execution.position(t).pending));
        let ready = Vec::from_iter(threads.filter(|&thread| execution.is_ready(thread)));
        snapshots.push(execution.with_record(|record| {
            let heap = match &record.halt {
                Some(Halt::Restart(needs)) => return Err(needs.clone()),
                // The thread at fault has gone on to unwind.
                Some(Halt::Fault(fault)) => fault.heap.with_callers(fault.pending.clone()),
                _ => machine.heap().with_callers(next),
            };
            Ok(Snapshot {
                heap,
                history: history(record),
                ready,
            })
        })?);
        if !turns.next().is_some_and(|&turn| execution.take(turn)) {
            return Ok(snapshots);
        }
    }
}

fn history(record: &Record) -> Vec<(usize, Option<Value>)> {
    let mut results = Vec::from_iter(record.results.iter().map(|own| own.iter()));
    let entry = |&(thread, boundary): &(usize, Boundary)| match boundary {
        Boundary::Call => (thread, None),
        Boundary::Return => (thread, results[thread].next().cloned()),
    };
    record.boundaries.iter().map(entry).collect()
}
