//! The verdict on one execution.

use super::history::{Fit, History};
use crate::check::machine::{Cause, Guarantee};
use crate::check::model::{Model, StateId};
use crate::check::runtime::{Fault, Halt, Needs, Program, Record};
use crate::check::verdict::{Kind, Outcome};

/// A scenario's specification.
pub(in crate::check) struct Judge {
    pub program: Program,
    pub model: Box<dyn Model>,
    /// Its state after the initial contents.
    pub start: StateId,
    /// If not, an order need only respect each thread's own. That is all one can ask under weak
    /// memory, where a load may miss a store that has finished by the clock.
    pub real_time: bool,
}

pub(in crate::check) enum Ruling {
    Fine(Outcome),
    /// With the outcome, if the execution got as far as one.
    Violation(Kind, Option<Outcome>),
    /// The history has too many possible orders to try.
    Undecided,
    Overdue,
    Abandoned,
    Restart(Needs),
}

impl Judge {
    pub fn new(program: &Program, real_time: bool) -> Self {
        let mut model = (program.settings.subject.model)();
        let start = program.filling().fold(0, |state, op| {
            model.apply(state, op).map_or(state, |(next, _)| next)
        });
        Self {
            program: program.clone(),
            model,
            start,
            real_time,
        }
    }

    pub fn history(&self, record: &Record, real_time: bool) -> History {
        let boundaries = if real_time {
            &record.boundaries[..]
        } else {
            &[]
        };
        History::new(&self.program.scenario, &record.results, boundaries)
    }

    pub fn rule(&mut self, record: &Record) -> Ruling {
        let fault = match &record.halt {
            Some(Halt::Abandoned) => return Ruling::Abandoned,
            Some(Halt::Overdue) => return Ruling::Overdue,
            Some(Halt::Restart(needs)) => return Ruling::Restart(needs.clone()),
            _ => record.fault(),
        };
        match (&record.contents, fault) {
            // Wrong answers say more than the leak that often comes with them, so they go first.
            (Some(contents), _) => {
                let outcome = Outcome {
                    results: record.results.clone(),
                    contents: contents.clone(),
                };
                let fit = self.fit(record, |model, end| model.contents(end) == *contents);
                match (fit, fault) {
                    (Fit::No, _) => Ruling::Violation(Kind::NotLinearizable, Some(outcome)),
                    (_, Some(fault)) => Ruling::Violation(kind(fault), Some(outcome)),
                    (Fit::Yes(_), None) => Ruling::Fine(outcome),
                    (Fit::Unknown, None) => Ruling::Undecided,
                }
            }
            (None, Some(fault)) if matches!(fault.cause, Cause::Stuck) => self.stuck(record, fault),
            (None, Some(fault)) => Ruling::Violation(kind(fault), None),
            (None, None) => Ruling::Abandoned,
        }
    }

    /// Threads may wait for good, if the specification makes each of them wait.
    fn stuck(&mut self, record: &Record, fault: &Fault) -> Ruling {
        let next = |(thread, done): (usize, &Vec<_>)| self.program.operation(thread, done.len());
        let waiting = Vec::from_iter(record.results.iter().enumerate().filter_map(next));
        let all_must_wait = |model: &mut dyn Model, end| {
            fault.pending.iter().any(Option::is_some)
                && waiting.iter().all(|&op| model.apply(end, op).is_none())
        };
        match self.fit(record, all_must_wait) {
            Fit::Yes(end) => Ruling::Fine(Outcome {
                results: record.results.clone(),
                contents: self.model.contents(end),
            }),
            Fit::No => Ruling::Violation(kind(fault), None),
            Fit::Unknown => Ruling::Undecided,
        }
    }

    fn fit(&mut self, record: &Record, accepts: impl Fn(&mut dyn Model, StateId) -> bool) -> Fit {
        let history = self.history(record, self.real_time);
        history.fit(&mut *self.model, self.start, accepts)
    }
}

fn kind(fault: &Fault) -> Kind {
    match fault.cause {
        Cause::Stuck if fault.someone_spins => Kind::Livelock,
        ref cause => kind_of(cause),
    }
}

pub(in crate::check) fn kind_of(cause: &Cause) -> Kind {
    match cause {
        Cause::Stuck => Kind::Deadlock,
        Cause::Runaway | Cause::Cycle { fair: true, .. } => Kind::Livelock,
        Cause::Cycle { .. } | Cause::Blocking { .. } => Kind::Blocking,
        Cause::Unfinished { guarantee, .. } => broken(*guarantee),
        Cause::Race(_) => Kind::DataRace,
        Cause::UseAfterFree(_) | Cause::UseAfterDrop(_) | Cause::UseAfterMove(_) => {
            Kind::UseAfterFree
        }
        Cause::DoubleFree(_) | Cause::DoubleDrop(_) => Kind::DoubleFree,
        Cause::Leak(_) | Cause::NeverDropped(_) => Kind::Leak,
        Cause::Invariant(_) => Kind::Invariant,
        Cause::Panic(_) => Kind::Panic,
    }
}

pub(in crate::check) fn broken(guarantee: Guarantee) -> Kind {
    match guarantee {
        Guarantee::ObstructionFree => Kind::NotObstructionFree,
        Guarantee::StarvationFree => Kind::Starvation,
        Guarantee::WaitFree => Kind::NotWaitFree,
    }
}
