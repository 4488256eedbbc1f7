//! A scenario's whole state graph, for a page on which the reader plays the scheduler.

use std::fmt::Display;

use super::execution::{Record, Run};
use super::judge::{History, Ruling, orders};
use super::{Checker, Error, Heap, Key, Kind, Op, Scenario, Step, Value, engine, trace};
use crate::sync::checked::{Cause, Event, Halt, Move, Pending, SOLO, World};

/// Each state has its own copy of memory, so states with many nodes have to be fewer.
const NODES_PER_STATE: usize = 8;

const WAITING_BY_RIGHT: &str = "Each thread that is left waits, as the specification says it must.";

/// Every state that a scenario can reach when all accesses are `SeqCst`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Graph {
    /// What was run.
    pub scenario: Scenario,
    /// The first is the initial one.
    pub states: Vec<State>,
}

/// A moment between two turns, or an end.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct State {
    /// Memory.
    pub heap: Heap,
    /// What each thread does next; `None` once it has finished. Empty during the setup, and at an
    /// end unless threads are left waiting.
    pub threads: Vec<Option<Standing>>,
    /// The turns that can be taken.
    pub edges: Vec<Edge>,
    /// Set if the execution is over.
    pub end: Option<End>,
}

/// Where a thread stands.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Standing {
    /// The operation it is in, or about to call.
    pub op: Op,
    /// Its next step, such as `lock 2`; or if it is blocked, what it waits for.
    pub next: String,
    /// The source file of that step.
    pub file: &'static str,
    /// Its line.
    pub line: u32,
    /// Whether it cannot move.
    pub blocked: bool,
}

/// One turn.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Edge {
    /// Who moves; `None` for a choice made while the initial contents are put in.
    pub thread: Option<usize>,
    /// Which alternative it takes, where a thread has several.
    pub choice: usize,
    /// What happens.
    pub steps: Vec<Step>,
    /// The index of the next state.
    pub to: usize,
}

/// How an execution ends.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct End {
    /// What went wrong, if anything did.
    pub violation: Option<Kind>,
    /// The outcome or the fault, in words that hold for every path to this end.
    pub text: String,
    /// What the structure holds, if the execution got as far as reading that.
    pub contents: Option<Vec<Key>>,
}

/// A scenario's operations run one at a time, with what the specification makes of them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SequentialOrder {
    /// Each operation with its thread and its result.
    pub calls: Vec<(usize, Op, Value)>,
    /// The thread and operation at which the order stops, because that one would have to wait.
    pub waits_at: Option<(usize, Op)>,
    /// What is left.
    pub contents: Vec<Key>,
}

impl Checker {
    /// Explores `scenario` with the exhaustive engine, past any violation, and keeps every state.
    ///
    /// # Errors
    /// If it does not parse, has more than `max_states` states, has more than eight times as many
    /// nodes in all its states together, or meets another limit.
    pub fn graph(&self, scenario: impl Display, max_states: usize) -> Result<Graph, Error> {
        engine::export(
            &Run::new(self, self.parse(scenario)?, self.deadline()),
            max_states,
        )
    }

    /// The first `limit` orders of the operations in which each thread keeps to its own order.
    ///
    /// # Errors
    /// If the scenario does not parse.
    pub fn sequential_orders(
        &self,
        scenario: impl Display,
        limit: usize,
    ) -> Result<Vec<SequentialOrder>, Error> {
        let run = Run::new(self, self.parse(scenario)?, None);
        // Listing orders looks only at which operations returned, not at what.
        let threads = run.scenario.threads.iter();
        let results = Vec::from_iter(threads.map(|ops| vec![Value::Unit; ops.len()]));
        let history = History::new(&run.scenario, &results, &[]);
        let found = run.with_model(|model, start| orders(&history, model, start, limit));
        let found = found.into_iter().map(|order| SequentialOrder {
            calls: order.calls,
            waits_at: order.waits_at,
            contents: order.contents,
        });
        Ok(found.collect())
    }
}

/// Follows the exhaustive engine, and numbers states as it does.
pub(super) struct Exporter {
    states: Vec<State>,
    nodes: usize,
    max_states: usize,
}

impl Exporter {
    pub fn new(max_states: usize) -> Self {
        Self {
            states: Vec::new(),
            nodes: 0,
            max_states,
        }
    }

    pub fn refusal(&self) -> Option<String> {
        let max_nodes = self.max_states.saturating_mul(NODES_PER_STATE);
        let limits = [
            (self.states.len(), self.max_states, "states"),
            (self.nodes, max_nodes, "nodes in all its states together"),
        ];
        let (_, limit, what) = limits.iter().find(|(count, limit, _)| count > limit)?;
        Some(format!(
            "the scenario has too many {what}; the limit is {limit}. \
             Try fewer threads, operations or keys"
        ))
    }

    pub fn visit(
        &mut self,
        run: &Run,
        world: &World,
        moves: &[Move],
        arrival: Option<(usize, Move)>,
        to: usize,
    ) {
        if to == self.states.len() {
            let standing = |thread: usize| {
                let blocked = moves.iter().all(|turn| usize::from(turn.thread) != thread);
                let (op, pending) = (run.operation_of(thread)?, world.pending(thread)?);
                Some(Standing::new(op, pending, &world.heap, blocked))
            };
            let threads = if usize::from(moves[0].thread) == SOLO {
                0
            } else {
                run.scenario.threads.len()
            };
            self.nodes += world.heap.nodes().count();
            self.states.push(State {
                heap: world.heap.clone(),
                threads: (0..threads).map(standing).collect(),
                edges: Vec::new(),
                end: None,
            });
        }
        self.connect(
            run,
            &run.results.borrow(),
            &world.events,
            world.schedule.len(),
            arrival,
            to,
        );
    }

    pub fn end(
        &mut self,
        run: &Run,
        record: Record,
        ruling: Ruling,
        arrival: Option<(usize, Move)>,
    ) {
        let (violation, text) = match ruling {
            Ruling::Violation(kind, _) => (Some(kind), trace::finding(run, &record, kind)),
            // A right outcome is told in the same words as a wrong one.
            Ruling::Fine(_) if record.contents.is_some() => {
                (None, trace::finding(run, &record, Kind::NotLinearizable))
            }
            Ruling::Fine(_) => (None, WAITING_BY_RIGHT.to_owned()),
            // The search is incomplete or starts again, so this graph is never used.
            _ => (None, String::new()),
        };
        let last = record.events.last();
        self.states.push(State {
            heap: last.map_or(&record.start, |event| &event.heap).clone(),
            threads: left_waiting(run, &record),
            edges: Vec::new(),
            end: Some(End {
                violation,
                text,
                contents: record.contents.clone(),
            }),
        });
        let to = self.states.len() - 1;
        self.connect(
            run,
            &record.results,
            &record.events,
            record.schedule.moves.len(),
            arrival,
            to,
        );
    }

    pub fn finish(self, run: &Run) -> Graph {
        Graph {
            scenario: run.scenario.clone(),
            states: self.states,
        }
    }

    fn connect(
        &mut self,
        run: &Run,
        results: &[Vec<Value>],
        events: &[Event],
        turns: usize,
        arrival: Option<(usize, Move)>,
        to: usize,
    ) {
        let Some((from, turn)) = arrival else { return };
        let last_turn = &events[events.partition_point(|event| event.turn + 1 < turns)..];
        self.states[from].edges.push(Edge {
            thread: Some(usize::from(turn.thread)).filter(|&thread| thread != SOLO),
            choice: turn.choice.into(),
            steps: trace::steps(&run.scenario, results, last_turn),
            to,
        });
    }
}

impl Standing {
    fn new(op: Op, pending: Pending, heap: &Heap, blocked: bool) -> Self {
        let next = match blocked {
            true => trace::obstacle(heap, pending.action),
            false => trace::intention(heap, pending.action),
        };
        Self {
            op,
            next,
            file: pending.at.file(),
            line: pending.at.line(),
            blocked,
        }
    }
}

/// Where the threads stand, if the execution ended because none of them could move.
fn left_waiting(run: &Run, record: &Record) -> Vec<Option<Standing>> {
    match &record.halt {
        Some(Halt::Fault(fault)) if matches!(fault.cause, Cause::Stuck) => {
            let standing = |(thread, ops): (usize, &Vec<Op>)| {
                let op = *ops.get(record.results[thread].len())?;
                Some(Standing::new(op, fault.pending[thread]?, &fault.heap, true))
            };
            Vec::from_iter(run.scenario.threads.iter().enumerate().map(standing))
        }
        _ => Vec::new(),
    }
}
