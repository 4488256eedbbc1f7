//! The threads that an execution leaves waiting, spinning or stopped, and a last line for each.

use super::narrate::{intention, obstacle};
use super::place::{is_in_harness, place};
use super::step::{Step, StepKind};
use crate::check::machine::{Action, Cause, Entry, Guarantee, Pending};
use crate::check::runtime::{Boundary, Fault, Record};
use crate::check::scenario::Scenario;

/// A last line for each such thread, after its call if `taken` does not show that.
pub(super) fn waits(scenario: &Scenario, record: &Record, taken: &[Step]) -> Vec<Step> {
    let Some(fault) = record.fault() else {
        return Vec::new();
    };
    let waiting = waiting(record, fault).map(|(thread, pending)| {
        let text = match (pending.action, &fault.cause) {
            (Action::Sleep(_), Cause::Stuck) => "is never woken".to_owned(),
            (action, _) => obstacle(&fault.heap, action),
        };
        (thread, pending, text)
    });
    let stopped = stopped(record).into_iter().map(|(thread, pending)| {
        let next = intention(&fault.heap, pending.action);
        (thread, pending, format!("stays stopped, about to {next}"))
    });
    let lines = |(thread, pending, text): (usize, Pending, String)| {
        let at = place(&record.events, record.events.len(), thread, pending.at);
        let turn = record.schedule.moves.len();
        let line = |kind, text| Step::new(thread, kind, text, at, fault.heap.clone(), turn);
        let last = taken.iter().rfind(|step| step.thread == thread);
        let is_between_calls = last.is_none_or(|step| matches!(step.kind, StepKind::Return(_)));
        let op = scenario.threads[thread].get(record.results[thread].len());
        let call = op.filter(|_| is_between_calls && !scenario.is_closure());
        let call = call.map(|op| line(StepKind::Call, format!("calls {op}")));
        call.into_iter().chain([Step {
            cell: pending.action.cell(),
            borrows_line: is_in_harness(pending.at),
            ..line(StepKind::Attempt, text)
        }])
    };
    waiting.chain(stopped).flat_map(lines).collect()
}

/// The threads that cannot move because a spin loop would only see the same again.
pub(super) fn spinners(record: &Record) -> impl Iterator<Item = usize> {
    record.fault().into_iter().flat_map(|fault| {
        let spins = |(_, pending): &(usize, Pending)| match pending.action {
            Action::Sleep(_) => false,
            action => fault.heap.admits(action),
        };
        waiting(record, fault)
            .filter(spins)
            .map(|(thread, _)| thread)
    })
}

/// The threads that an unfair cycle leaves standing in the middle of a call; or if there are none,
/// before one.
pub(super) fn stopped(record: &Record) -> Vec<(usize, Pending)> {
    let Some(fault) = record.fault() else {
        return Vec::new();
    };
    let (Cause::Cycle {
        from_turn,
        fair: false,
    }
    | Cause::Unfinished {
        from_turn,
        guarantee: Guarantee::ObstructionFree | Guarantee::WaitFree,
        ..
    }) = fault.cause
    else {
        return Vec::new();
    };
    let round = &record.schedule.moves[from_turn..];
    let is_left_out = |&(thread, _): &(usize, _)| {
        thread != fault.thread && round.iter().all(|turn| turn.mover() != thread)
    };
    let is_in_a_call = |&(thread, _): &(usize, _)| {
        let last = record.boundaries.iter().rfind(|last| last.0 == thread);
        last.is_some_and(|last| last.1 == Boundary::Call)
    };
    let (in_a_call, before_one): (Vec<_>, _) = unfinished(fault)
        .filter(is_left_out)
        .partition(is_in_a_call);
    if in_a_call.is_empty() {
        before_one
    } else {
        in_a_call
    }
}

fn waiting(record: &Record, fault: &Fault) -> impl Iterator<Item = (usize, Pending)> {
    unfinished(fault).filter(|&(thread, _)| match fault.cause {
        Cause::Stuck => true,
        Cause::Blocking { waiter } => waiter == thread,
        Cause::Unfinished {
            victim, from_turn, ..
        } => {
            let mut round = record.schedule.moves[from_turn..].iter();
            victim == thread && round.all(|turn| turn.mover() != thread)
        }
        _ => false,
    })
}

/// A thread that has not been spawned is none of the reader's concern.
pub(super) fn unfinished(fault: &Fault) -> impl Iterator<Item = (usize, Pending)> {
    let threads = fault.pending.iter().enumerate();
    let exists = |pending: &Pending| !matches!(pending.action, Action::Enter { entry, .. } if entry.purpose == Entry::START);
    threads.filter_map(move |(thread, pending)| Some((thread, pending.filter(exists)?)))
}
