//! From one event, or from the loads of one walk, to a line of a trace.

use super::access::{AtomicAccess, action};
use super::narrate;
use super::place::{is_in_harness, place};
use super::step::{Step, StepKind};
use crate::check::machine::{Action, CellId, Content, HeapField};
use crate::check::runtime::{Deed, Event, Record};
use crate::check::scenario::Scenario;
use crate::check::spec::Value;

/// The steps from the record's turn `turn` on, in words that hold whatever led up to it.
pub(in crate::check) fn steps_of_turn(
    scenario: &Scenario,
    record: &Record,
    turn: usize,
    shows_orderings: bool,
) -> Vec<Step> {
    let first = record.events.partition_point(|event| event.turn < turn);
    let step = |event| {
        let mut step = step(scenario, record, &[event], shows_orderings)?;
        match AtomicAccess::of(&record.events[event]).filter(|access| access.staleness > 0) {
            Some(access) if access.writes => step.text += " (ordered before an earlier write)",
            Some(_) => {
                step.text += " (stale)";
                step.kind = StepKind::StaleRead { from: None };
            }
            None => {}
        }
        Some(step)
    };
    (first..record.events.len()).filter_map(step).collect()
}

/// The line for the events with these indices; `None` for a turn that the next event describes.
pub(super) fn step(
    scenario: &Scenario,
    record: &Record,
    walk: &[usize],
    shows_orderings: bool,
) -> Option<Step> {
    let (events, (&index, passed)) = (&record.events, walk.split_last()?);
    let (event, thread) = (&events[index], events[index].thread);
    let (kind, mut text) = match (event.deed, action(event)) {
        (_, Some(Action::Free(_) | Action::Unlock(_) | Action::Idle)) => return None,
        (_, Some(Action::Enter { .. } | Action::Toss(_) | Action::Own { drops: true, .. })) => {
            return None;
        }
        (Deed::Call, _) => {
            let op = scenario.threads[thread][event.operation];
            (StepKind::Call, format!("calls {op}"))
        }
        (Deed::Return, _) => match record.results[thread][event.operation].clone() {
            Value::Unit => (StepKind::Return(Value::Unit), "returns".to_owned()),
            result => (
                StepKind::Return(result.clone()),
                format!("returns {result}"),
            ),
        },
        _ if walk.len() > 1 => (StepKind::Read, narrate::walk(event, walk.len())),
        _ => narrate::deed(event),
    };
    let access = AtomicAccess::of(event);
    if shows_orderings && let Some(order) = access.and_then(|access| access.order) {
        text += &format!(" [{order:?}]");
    }
    let is_stale_read = access.is_some_and(|access| access.staleness > 0 && !access.writes);
    let (cell, found) = match event.deed {
        Deed::Step { action, found, .. } => {
            let is_shown = is_stale_read || matches!(action, Action::Load(..));
            (action.cell(), is_shown.then_some(found))
        }
        Deed::Attempt(action) => (action.cell(), None),
        Deed::Unlock(cell) | Deed::Drop(cell) => (Some(cell), None),
        Deed::Remark(remark) => (Some(remark.cell), None),
        _ => (None, None),
    };
    let at = place(events, index, thread, event.at);
    Some(Step {
        cell,
        found,
        passed: Vec::from_iter(passed.iter().filter_map(|&i| followed(&events[i]))),
        action: action(event),
        borrows_line: is_in_harness(event.at) || matches!(event.deed, Deed::Drop(_) | Deed::Panic),
        ..Step::new(thread, kind, text, at, event.heap.clone(), event.turn)
    })
}

/// Whether `next` follows the link out of the node that `previous` led to, in the same loop.
pub(super) fn continues_walk(previous: &Event, next: &Event) -> bool {
    let Some((first, second)) = followed(previous).zip(followed(next)) else {
        return false;
    };
    let (first, second) = (next.heap.cell(first), next.heap.cell(second));
    let is_plain_link =
        |field: HeapField<'_>| matches!(field.content(), Content::Link { marked: false, .. });
    let order = |event| AtomicAccess::of(event).map(|access| access.order);
    (previous.thread, previous.at, order(previous)) == (next.thread, next.at, order(next))
        && is_plain_link(first)
        && is_plain_link(second)
        && first.target().is_some()
        && first.target() == second.owner()
}

/// The field that `event` reads, if it is a load of the latest value.
fn followed(event: &Event) -> Option<CellId> {
    let is_load = matches!(action(event), Some(Action::Load(..)));
    let access = AtomicAccess::of(event).filter(|access| is_load && access.staleness == 0);
    access.map(|access| access.cell)
}
