//! From what an execution did to whether that was right.

#[cfg(feature = "shuttle")]
mod frontier;
mod history;
mod model;
mod orders;
#[cfg(test)]
mod tests;

#[cfg(feature = "shuttle")]
pub(super) use frontier::Frontiers;
pub(super) use history::{Fit, History};
pub(super) use model::{Interned, Model, StateId};
pub(super) use orders::{Order, orders, sequential_outcomes};

use super::execution::{Record, Run};
use super::{Kind, Outcome};
use crate::sync::checked::{Action, Cause, Fault, Halt, Needs};

pub(super) enum Ruling {
    Fine(Outcome),
    /// With the outcome, if the execution got as far as one.
    Violation(Kind, Option<Outcome>),
    /// The history has too many possible orders to try.
    Undecided,
    Abandoned,
    Restart(Needs),
}

/// Without `real_time`, an order need only respect each thread's own. That is all one can ask
/// under weak memory, where a load may miss a store that has finished by the clock.
pub(super) fn rule(run: &Run, record: &Record, real_time: bool) -> Ruling {
    let fault = match &record.halt {
        Some(Halt::Abandoned) => return Ruling::Abandoned,
        Some(Halt::Restart(needs)) => return Ruling::Restart(*needs),
        Some(Halt::Fault(fault)) => Some(&**fault),
        None => None,
    };
    let history = || record.history(&run.scenario, real_time);
    let outcome = |contents| Outcome {
        results: record.results.clone(),
        contents,
    };
    match (&record.contents, fault) {
        // Wrong answers say more than the leak that often comes with them, so they go first.
        (Some(contents), _) => {
            let outcome = outcome(contents.clone());
            let fit = run.with_model(|model, start| {
                history().fit(model, start, |model, end| model.contents(end) == *contents)
            });
            match (fit, fault) {
                (Fit::No, _) => Ruling::Violation(Kind::NotLinearizable, Some(outcome)),
                (_, Some(fault)) => Ruling::Violation(kind(fault), Some(outcome)),
                (Fit::Yes(_), None) => Ruling::Fine(outcome),
                (Fit::Unknown, None) => Ruling::Undecided,
            }
        }
        (None, Some(fault)) if matches!(fault.cause, Cause::Stuck) => {
            let threads = run.scenario.threads.iter().zip(&record.results);
            let waiting = Vec::from_iter(threads.filter_map(|(ops, done)| ops.get(done.len())));
            run.with_model(|model, start| {
                let all_must_wait = |model: &mut dyn Model, end| {
                    !waiting.is_empty()
                        && fault.pending.iter().any(Option::is_some)
                        && waiting.iter().all(|&&op| model.apply(end, op).is_none())
                };
                match history().fit(model, start, all_must_wait) {
                    Fit::Yes(end) => Ruling::Fine(outcome(model.contents(end))),
                    Fit::No => Ruling::Violation(kind(fault), None),
                    Fit::Unknown => Ruling::Undecided,
                }
            })
        }
        (None, Some(fault)) => Ruling::Violation(kind(fault), None),
        (None, None) => Ruling::Abandoned,
    }
}

fn kind(fault: &Fault) -> Kind {
    let someone_spins = fault
        .pending
        .iter()
        .flatten()
        .any(|p| p.action == Action::Spin);
    match fault.cause {
        Cause::Stuck if someone_spins => Kind::Livelock,
        Cause::Stuck => Kind::Deadlock,
        Cause::Runaway => Kind::Livelock,
        #[cfg(feature = "shuttle")]
        Cause::Cycle { fair: true, .. } => Kind::Livelock,
        #[cfg(feature = "shuttle")]
        Cause::Cycle { .. } | Cause::Blocking { .. } => Kind::Blocking,
        Cause::Race { .. } => Kind::DataRace,
        Cause::UseAfterFree(_) => Kind::UseAfterFree,
        Cause::DoubleFree(_) => Kind::DoubleFree,
        Cause::Leak(_) => Kind::Leak,
        Cause::Invariant(_) => Kind::Invariant,
        Cause::Panic(_) => Kind::Panic,
    }
}
