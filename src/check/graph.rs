//! A scenario's whole state graph, for a page on which the reader plays the scheduler.

use std::fmt::Display;

use super::execution::{Record, Run};
use super::judge::Ruling;
use super::{Checker, Error, Heap, Kind, Op, Scenario, Step, engine, trace};
use crate::sync::checked::{Event, Move, SOLO, World};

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
    /// What each thread does next; `None` once it has finished. Empty during the setup and at an end.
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
}

impl Checker {
    /// Explores `scenario` with the exhaustive engine, past any violation, and keeps every state.
    ///
    /// # Errors
    /// If it does not parse, has more than `max_states` states, or meets another limit.
    pub fn graph(&self, scenario: impl Display, max_states: usize) -> Result<Graph, Error> {
        engine::export(
            &Run::new(self, self.parse(scenario)?, self.deadline()),
            max_states,
        )
    }
}

/// Follows the exhaustive engine, and numbers states as it does.
pub(super) struct Exporter {
    states: Vec<State>,
    max_states: usize,
}

impl Exporter {
    pub fn new(max_states: usize) -> Self {
        Self {
            states: Vec::new(),
            max_states,
        }
    }

    pub fn refusal(&self) -> Option<String> {
        let limit = self.max_states;
        (self.states.len() > limit).then(|| {
            format!("the scenario has too many states; the limit is {limit}. Try fewer threads, operations or keys")
        })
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
                let pending = world.pending(thread)?;
                let blocked = moves.iter().all(|turn| usize::from(turn.thread) != thread);
                let say = if blocked {
                    trace::obstacle
                } else {
                    trace::intention
                };
                Some(Standing {
                    op: run.operation_of(thread)?,
                    next: say(&world.heap, pending.action),
                    file: pending.at.file(),
                    line: pending.at.line(),
                    blocked,
                })
            };
            let threads = if usize::from(moves[0].thread) == SOLO {
                0
            } else {
                run.scenario.threads.len()
            };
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
        let end = match ruling {
            Ruling::Violation(kind, _) => End {
                violation: Some(kind),
                text: trace::finding(run, &record, kind),
            },
            Ruling::Fine(outcome) => End {
                violation: None,
                text: format!("Results: {outcome}."),
            },
            // The search is incomplete or starts again, so this graph is never used.
            _ => End {
                violation: None,
                text: String::new(),
            },
        };
        let heap = record
            .events
            .last()
            .map_or(&record.start, |event| &event.heap)
            .clone();
        self.states.push(State {
            heap,
            threads: Vec::new(),
            edges: Vec::new(),
            end: Some(end),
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
        results: &[Vec<super::Value>],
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
