//! A whole execution as numbered steps.

use super::access::{AtomicAccess, action};
use super::narrate;
use super::place::place;
use super::rounds::{Part, parts};
use super::step::{Step, StepKind};
use super::steps::{continues_walk, step};
use super::stores::Stores;
use super::waits::waits;
use crate::check::machine::{Action, Cause, CellId, Place};
use crate::check::runtime::{Deed, Event, Record};
use crate::check::scenario::Scenario;

pub(super) struct Trace<'a> {
    pub events: &'a [Event],
    pub stores: Stores,
    pub steps: Vec<Step>,
    /// For each event, the index of the step that shows it.
    rows: Vec<usize>,
}

impl<'a> Trace<'a> {
    pub fn of(scenario: &Scenario, record: &'a Record) -> Self {
        let events = &record.events[..];
        let (stores, parts) = (Stores::of(events), parts(record));
        // One weak access makes the ordering of every access matter, and the store that it reads.
        let is_weak = events.iter().filter_map(action).any(Action::is_weak);
        let is_one_step = |&previous: &usize, &next: &usize| {
            let reads_a_step = |event| stores.position(event).after.is_some();
            continues_walk(&events[previous], &events[next])
                && parts[previous] == parts[next]
                && !(is_weak && (reads_a_step(previous) || reads_a_step(next)))
        };

        let (mut steps, mut rows) = (Vec::new(), vec![0; events.len()]);
        let shown = (0..events.len()).filter(|&event| !matches!(parts[event], Part::Echo(_)));
        let mut last_events = Vec::new();
        for walk in Vec::from_iter(shown).chunk_by(is_one_step) {
            walk.iter().for_each(|&event| rows[event] = steps.len());
            if matches!(events[walk[0]].deed, Deed::Drop(cell) if Some(cell) != misused(record)) {
                continue;
            }
            if let Some(step) = step(scenario, record, walk, is_weak) {
                let repeats = parts[walk[0]] == Part::Round;
                steps.push(Step { repeats, ..step });
                last_events.extend(walk.last().copied());
            }
            if let Some(step) = going_round(events, walk[walk.len() - 1]) {
                let repeats = parts[walk[0]] == Part::Round;
                steps.push(Step { repeats, ..step });
            }
        }
        for (event, part) in parts.iter().enumerate() {
            if let Part::Echo(original) = *part {
                rows[event] = rows[original];
            }
        }
        steps.extend(waits(scenario, record, &steps));

        let mut trace = Self {
            events,
            stores,
            steps,
            rows,
        };
        if is_weak {
            (last_events.into_iter()).for_each(|event| trace.name_stores(event));
        }
        trace
    }

    /// The number, counting from 1, of the step that shows `event`.
    pub fn number(&self, event: usize) -> usize {
        self.rows[event] + 1
    }

    /// Has the step of `event` say which store it read, and which it missed.
    fn name_stores(&mut self, event: usize) {
        let Some(access) = AtomicAccess::of(&self.events[event]) else {
            return;
        };
        let position = self.stores.position(event);
        let from = position.after.map(|store| self.rows[store]);
        // Of several that it missed, the next in the order pins down where the access is.
        let missed = position.missed.first().map(|&store| self.rows[store]);
        let step = &mut self.steps[self.rows[event]];
        let source = match from {
            Some(store) => format!("from step {}", store + 1),
            None if step.passed.is_empty() => "initial value".to_owned(),
            None => "initial values".to_owned(),
        };
        let remark = match (missed.map(|row| row + 1), access.reads, access.writes) {
            (None, false, _) => return,
            (None, true, _) => source,
            (Some(next), false, _) => format!("ordered before step {next}"),
            (Some(next), true, true) => format!("stale: {source}, ordered before step {next}"),
            (Some(next), true, false) => format!("stale: {source}, misses step {next}"),
        };
        step.text += &format!(" ({remark})");
        step.missed = missed;
        if missed.is_some() && step.kind == StepKind::Read {
            step.kind = StepKind::StaleRead { from };
        }
    }
}

/// Going round a loop is a turn only once a round has been made twice. Where a trace has such a
/// turn, the loop's earlier rounds get the same line.
fn going_round(events: &[Event], index: usize) -> Option<Step> {
    let event = &events[index];
    let (thread, at) = (event.thread, event.hint?);
    let spins = |e: &&Event| (e.thread, e.at, action(e)) == (thread, at, Some(Action::Spin));
    let (kind, text) = narrate::deed(events.iter().find(spins)?);
    let at = place(events, index, thread, at);
    Some(Step::new(
        thread,
        kind,
        text,
        at,
        event.heap.clone(),
        event.turn,
    ))
}

/// The one cell whose being dropped is worth a line.
fn misused(record: &Record) -> Option<CellId> {
    match record.fault()?.cause {
        Cause::UseAfterDrop(cell) | Cause::DoubleDrop(Some(cell)) => Some(cell),
        Cause::Race(race) => match race.earlier.place {
            Place::Cell(cell) | Place::Home(cell) => Some(cell),
            Place::Node(_) => None,
        },
        _ => None,
    }
}
