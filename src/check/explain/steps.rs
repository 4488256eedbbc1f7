//! From an execution's events to the lines of its trace.

use super::narrate::{self, obstacle};
use super::step::{Step, StepKind};
use crate::check::machine::{Action, Cause, CellId, Content, HeapField, Move, Pending};
use crate::check::runtime::{Deed, Event, Halt, Record};
use crate::check::scenario::Scenario;
use crate::check::spec::Value;

/// The steps for `events`, which must run up to the moment that `results` describes.
pub(in crate::check) fn steps(
    scenario: &Scenario,
    results: &[Vec<Value>],
    events: &[Event],
) -> Vec<Step> {
    let mut returned = Vec::from_iter(results.iter().map(Vec::len));
    for event in events
        .iter()
        .filter(|event| matches!(event.deed, Deed::Return))
    {
        returned[event.thread] -= 1;
    }
    let mut steps: Vec<Step> = Vec::new();
    for walk in events.chunk_by(continues_walk) {
        let event = &walk[walk.len() - 1];
        let index = returned.get(event.thread).copied().unwrap_or(0);
        let (kind, text) = match event.deed {
            Deed::Call => (
                StepKind::Call,
                format!("calls {}", scenario.threads[event.thread][index]),
            ),
            Deed::Return => {
                returned[event.thread] += 1;
                let result = results[event.thread][index].clone();
                let text = if result == Value::Unit {
                    "returns".to_owned()
                } else {
                    format!("returns {result}")
                };
                (StepKind::Return(result), text)
            }
            Deed::Step { action, taken, .. } if taken.staleness > 0 => {
                let (kind, text) = narrate::deed(event);
                let writes =
                    |&i: &usize| steps[i].kind == StepKind::Write && steps[i].cell == action.cell();
                let from = (0..steps.len())
                    .rev()
                    .filter(writes)
                    .nth(taken.staleness.into());
                match kind {
                    StepKind::Read => (StepKind::StaleRead { from }, text),
                    _ => (kind, text),
                }
            }
            Deed::Step {
                action: Action::Free(_) | Action::Unlock(_) | Action::Idle,
                ..
            } => continue,
            _ if walk.len() > 1 => (StepKind::Read, narrate::walk(event, walk.len())),
            _ => narrate::deed(event),
        };
        let (cell, found) = match event.deed {
            Deed::Step {
                action: Action::Load(cell, _),
                found,
                ..
            } => (Some(cell), Some(found)),
            Deed::Step { action, .. } | Deed::Attempt(action) => (action.cell(), None),
            Deed::Unlock(cell) => (Some(cell), None),
            _ => (None, None),
        };
        let (file, line, heap) = (event.at.file(), event.at.line(), event.heap.clone());
        steps.push(Step {
            thread: event.thread,
            text,
            file,
            line,
            kind,
            heap,
            cell,
            passed: walk[..walk.len() - 1].iter().filter_map(followed).collect(),
            found,
            turn: event.turn,
        });
    }
    steps
}

/// Whether `next` follows the link out of the node that `previous` led to, in the same loop.
fn continues_walk(previous: &Event, next: &Event) -> bool {
    let Some((first, second)) = followed(previous).zip(followed(next)) else {
        return false;
    };
    let (first, second) = (next.heap.cell(first), next.heap.cell(second));
    let is_plain_link =
        |field: HeapField<'_>| matches!(field.content(), Content::Link { marked: false, .. });
    (previous.thread, previous.at) == (next.thread, next.at)
        && is_plain_link(first)
        && is_plain_link(second)
        && first.target().is_some()
        && first.target() == second.owner()
}

/// The field that `event` reads, if it is a load of the latest value.
fn followed(event: &Event) -> Option<CellId> {
    match event.deed {
        Deed::Step {
            action: Action::Load(cell, _),
            taken: Move { staleness: 0, .. },
            ..
        } => Some(cell),
        _ => None,
    }
}

/// A last line for each thread that is left waiting, after its call if `taken` does not show that.
pub(super) fn waits(scenario: &Scenario, record: &Record, taken: &[Step]) -> Vec<Step> {
    let Some(Halt::Fault(fault)) = &record.halt else {
        return Vec::new();
    };
    let is_waiting = |thread: usize| match fault.cause {
        Cause::Stuck => true,
        Cause::Blocking { waiter } => waiter == thread,
        _ => false,
    };
    let threads = fault
        .pending
        .iter()
        .enumerate()
        .filter(|(thread, _)| is_waiting(*thread));
    let step = |(thread, pending): (usize, &Option<Pending>)| {
        let pending = (*pending)?;
        let wait = Step {
            thread,
            text: match (pending.action, &fault.cause) {
                (Action::Sleep(_), Cause::Stuck) => "is never woken".to_owned(),
                (action, _) => obstacle(&fault.heap, action),
            },
            file: pending.at.file(),
            line: pending.at.line(),
            kind: StepKind::Attempt,
            heap: fault.heap.clone(),
            cell: pending.action.cell(),
            passed: Vec::new(),
            found: None,
            turn: record.schedule.moves.len(),
        };
        let last = taken.iter().rfind(|step| step.thread == thread);
        let is_between_calls = last.is_none_or(|step| matches!(step.kind, StepKind::Return(_)));
        let op = scenario.threads[thread].get(record.results[thread].len());
        let call = op.filter(|_| is_between_calls).map(|op| Step {
            text: format!("calls {op}"),
            kind: StepKind::Call,
            cell: None,
            ..wait.clone()
        });
        Some(call.into_iter().chain([wait]))
    };
    threads.filter_map(step).flatten().collect()
}
