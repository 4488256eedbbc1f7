//! From an execution's events to something a student can read.

mod blame;
mod explain;
mod narrate;
mod picture;
mod table;

use serde::Serialize;

use super::execution::{Record, Run};
use super::{Content, Heap, HeapField, HeapNode, Kind, Scenario, Value, Violation};
use crate::sync::checked::{Action, Cause, Deed, Event, Halt, SOLO};
#[cfg(feature = "shuttle")]
pub(super) use explain::finding;
#[cfg(feature = "shuttle")]
pub(super) use narrate::intention;
pub(super) use narrate::obstacle;
pub(super) use table::table;

/// One line of a trace.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Step {
    /// Who took it: 0 for thread A, and so on.
    pub thread: usize,
    /// What happened, such as `reads 2.next = 3`.
    pub text: String,
    /// The source file. A return or an unlock has the place of the access before it.
    pub file: &'static str,
    /// The line in that file.
    pub line: u32,
    /// What sort of step it is.
    #[serde(skip)]
    pub kind: StepKind,
    /// Memory just after it.
    #[serde(skip)]
    pub heap: Heap,
    #[serde(skip)]
    cell: Option<u16>,
    /// The links that a walk followed before `cell`.
    #[serde(skip)]
    passed: Vec<u16>,
    /// The value that a load found.
    #[serde(skip)]
    found: Option<u64>,
    #[serde(skip)]
    turn: usize,
}

/// The sorts of [`Step`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StepKind {
    /// The thread's next operation begins.
    Call,
    /// It ends.
    Return(Value),
    /// A load, a walk over several links, or a compare-and-swap that fails.
    Read,
    /// A load that missed a newer store.
    StaleRead {
        /// The index of the step whose store it read; `None` for the initial value.
        from: Option<usize>,
    },
    /// A store, or an update that succeeds.
    Write,
    /// A mutex is taken.
    Lock,
    /// A mutex is released.
    Unlock,
    /// The step that the thread cannot take, or must not.
    Attempt,
    /// Anything else: sleeping, waking, a choice, retiring or freeing.
    Other,
}

impl Step {
    /// The field that it accesses, as it is afterwards.
    pub fn field(&self) -> Option<HeapField<'_>> {
        self.cell.map(|cell| self.heap.cell(cell))
    }

    /// The node that it arrives at, if it reads a link.
    pub fn reaches(&self) -> Option<HeapNode<'_>> {
        match self.field()?.interpret(self.found?) {
            Content::Link { to, .. } => to,
            _ => None,
        }
    }

    /// Every field that it accesses, in order.
    fn cells(&self) -> impl DoubleEndedIterator<Item = u16> {
        self.passed.iter().copied().chain(self.cell)
    }
}

/// `A` for thread 0, `B` for thread 1, and so on.
pub fn thread_name(thread: usize) -> char {
    if thread >= SOLO {
        'S'
    } else {
        char::from(b'A' + thread as u8)
    }
}

pub(super) fn violation(run: &Run, record: Record, kind: Kind, real_time: bool) -> Violation {
    let mut steps = steps(&run.scenario, &record.results, &record.events);
    steps.extend(waits(&run.scenario, &record, &steps));
    let explanation = explain::explanation(run, &record, kind, &steps, real_time);
    Violation {
        kind,
        scenario: run.scenario.clone(),
        results: record.results,
        contents: record.contents,
        schedule: record.schedule.to_string(),
        start: record.start,
        steps,
        explanation,
    }
}

/// The steps for `events`, which must run up to the moment that `results` describes.
pub(super) fn steps(scenario: &Scenario, results: &[Vec<Value>], events: &[Event]) -> Vec<Step> {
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
            Deed::Step {
                stale: Some(stale), ..
            } => {
                let is_source =
                    |step: &Step| Some(step.turn) == stale.turn && step.kind == StepKind::Write;
                (
                    StepKind::StaleRead {
                        from: steps.iter().position(is_source),
                    },
                    narrate::deed(event).1,
                )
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
fn followed(event: &Event) -> Option<u16> {
    match event.deed {
        Deed::Step {
            action: Action::Load(cell, _),
            stale: None,
            ..
        } => Some(cell),
        _ => None,
    }
}

/// A last line for each thread that is left waiting, after its call if `taken` does not show that.
fn waits(scenario: &Scenario, record: &Record, taken: &[Step]) -> Vec<Step> {
    let Some(Halt::Fault(fault)) = &record.halt else {
        return Vec::new();
    };
    let is_waiting = |_thread: usize| match fault.cause {
        Cause::Stuck => true,
        #[cfg(feature = "shuttle")]
        Cause::Blocking { waiter } => waiter == _thread,
        _ => false,
    };
    let threads = fault
        .pending
        .iter()
        .enumerate()
        .filter(|(thread, _)| is_waiting(*thread));
    let step = |(thread, pending): (usize, &Option<crate::sync::checked::Pending>)| {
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
