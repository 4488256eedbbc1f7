//! A scenario's whole state graph, for a page on which the reader plays the scheduler.

use std::collections::HashMap;
use std::fmt::Display;

use super::checker::Checker;
use super::digest::digest;
use super::error::Error;
use super::explain::{
    Step, final_state, finding, intention, obstacle, outcome, place, steps_of_turn,
};
use super::judge::{History, Judge, Ruling, orders};
use super::key::Key;
use super::machine::{Action, Cause, Heap, Move, Pending, SOLO};
use super::runtime::{Execution, Mode, Program, Record, Stage};
use super::scenario::Scenario;
use super::search::{Goal, Pasts, Search, conclude, is_at_an_end};
use super::spec::{Op, Value};
use super::verdict::Kind;

/// Each state has its own copy of memory, so states with many nodes have to be fewer.
const NODES_PER_STATE: usize = 8;

/// Every state that a scenario can reach: if loads see the newest store, or under weak memory.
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
    /// Under weak memory, how many newer stores its access misses, or is ordered before.
    pub staleness: usize,
    /// Whether the turn only settles a matter of chance: a tower's height, or whether a wake-up or
    /// a failure will be spurious.
    pub is_chance: bool,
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
    /// Explores `scenario` as the exhaustive engine does, past any violation, and keeps every state.
    ///
    /// # Errors
    /// If it does not parse, has more than `max_states` states, has more than eight times as many
    /// nodes in all its states together, or meets another limit.
    pub fn graph(&self, scenario: impl Display, max_states: usize) -> Result<Graph, Error> {
        let program = self.program(self.parse(scenario)?);
        Ok(self.chart(&program, false, max_states)?.0)
    }

    /// [`Self::graph`] as the weak engine explores it, with an edge for each store that a load can read.
    ///
    /// # Errors
    /// As [`Self::graph`].
    pub fn weak_graph(&self, scenario: impl Display, max_states: usize) -> Result<Graph, Error> {
        let program = self.program(self.parse(scenario)?);
        Ok(self.chart(&program, true, max_states)?.0)
    }

    /// The graph, with the mode in which its paths are schedules.
    pub(super) fn chart(
        &self,
        program: &Program,
        weak_memory: bool,
        max_states: usize,
    ) -> Result<(Graph, Mode), Error> {
        let mut mode = Mode {
            tracing: true,
            weak_memory,
            ..Mode::default()
        };
        loop {
            let judge = Judge::new(program, !weak_memory);
            let mut chart = Chart {
                pasts: Pasts::new(&judge),
                search: Search::new(
                    judge,
                    mode.clone(),
                    Goal::All(u64::MAX),
                    self.settings.deadline(),
                ),
                states: Vec::new(),
                numbers: HashMap::new(),
                nodes: 0,
            };
            Stage::open(program, |stage| chart.draw(stage, max_states));
            match (chart.search.restart, chart.search.limit) {
                (Some(needs), _) => mode.needs = needs,
                (None, Some(limit)) => return Err(Error::new(limit)),
                (None, None) => {
                    let (scenario, states) = ((*program.scenario).clone(), chart.states);
                    return Ok((Graph { scenario, states }, mode));
                }
            }
        }
    }

    /// Final contents as explanations word them: `as {1, 3}`, or for a counter `at 2`.
    pub fn final_state(&self, contents: &[Key]) -> String {
        final_state(self.operations(), contents)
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
        let Judge {
            program,
            mut model,
            start,
            ..
        } = Judge::new(&self.program(self.parse(scenario)?), false);
        // Listing orders looks only at which operations returned, not at what.
        let threads = program.scenario.threads.iter();
        let results = Vec::from_iter(threads.map(|ops| vec![Value::Unit; ops.len()]));
        let history = History::new(&program.scenario, &results, &[]);
        let found = orders(&history, &mut *model, start, limit);
        let found = found.into_iter().map(|order| SequentialOrder {
            calls: order.calls,
            waits_at: order.waits_at,
            contents: order.contents,
        });
        Ok(found.collect())
    }
}

/// A depth-first search that runs the real code for every turn, since it needs each turn's events.
struct Chart {
    search: Search,
    pasts: Pasts,
    states: Vec<State>,
    numbers: HashMap<u128, usize>,
    nodes: usize,
}

impl Chart {
    fn draw(&mut self, stage: &mut Stage<'_>, max_states: usize) {
        let mut open = vec![(None::<usize>, Vec::new())];
        while let Some((from, path)) = open.pop().filter(|_| self.goes_on(max_states)) {
            let mut execution = stage.start(&self.search.mode);
            execution.follow_quietly(&path);
            let steps = execution.with_record(|record| {
                let (turn, is_weak) = (
                    path.len().saturating_sub(1),
                    self.search.mode.needs.weak_orderings,
                );
                steps_of_turn(&execution.program.scenario, record, turn, is_weak)
            });
            let is_chance = execution.with_record(|record| {
                let action = record.transitions.last().map(|turn| turn.pending.action);
                matches!(action, Some(Action::Choose(_) | Action::Toss(_)))
            });
            let mut to = self.states.len();
            if is_at_an_end(&execution) {
                self.add_end(&conclude(execution));
            } else {
                let identity = self.identity(&execution);
                to = *self.numbers.entry(identity).or_insert(to);
                if to == self.states.len() {
                    self.add_state(&execution);
                    let longer = |turn: Move| (Some(to), [&path[..], &[turn]].concat());
                    open.extend(execution.moves().into_iter().rev().map(longer));
                }
            }
            if let Some((from, turn)) = from.zip(path.last()) {
                self.states[from].edges.push(Edge {
                    thread: Some(turn.mover()).filter(|&thread| thread != SOLO),
                    choice: turn.choice.into(),
                    staleness: turn.staleness.into(),
                    is_chance,
                    steps,
                    to,
                });
            }
        }
    }

    fn goes_on(&mut self, max_states: usize) -> bool {
        let max_nodes = max_states.saturating_mul(NODES_PER_STATE);
        let limits = [
            (self.states.len(), max_states, "states"),
            (self.nodes, max_nodes, "nodes in all its states together"),
        ];
        if let Some((_, limit, what)) = limits.iter().find(|(count, limit, _)| count > limit) {
            self.search.stop(format!(
                "the scenario has too many {what}; the limit is {limit}. \
                 Try fewer threads, operations or keys"
            ));
        }
        self.search.goes_on() && self.search.limit.is_none()
    }

    fn identity(&mut self, execution: &Execution<'_>) -> u128 {
        let mut machine = execution.machine();
        if !execution.program.settings.rules.see_everything {
            machine.forget_ages();
        }
        machine.tidy();
        let threads = (0..execution.program.threads()).chain([SOLO]);
        let threads = Vec::from_iter(threads.map(|thread| execution.position(thread).digest));
        let past = execution.with_record(|record| self.pasts.of(record, &mut self.search.judge));
        digest(&(machine, threads, past))
    }

    fn add_state(&mut self, execution: &Execution<'_>) {
        let program = execution.program;
        let next = (0..program.threads()).map(|thread| execution.position(thread).pending);
        let heap = execution.machine().heap().with_callers(next);
        let standing = |thread: usize| {
            let position = execution.position(thread);
            let op = program.operation(thread, position.operation)?;
            let blocked = !execution.is_ready(thread);
            let mut pending = position.pending?;
            pending.at = execution.with_record(|Record { events, .. }| {
                place(events, events.len(), thread, pending.at)
            });
            Some(Standing::new(op, pending, &heap, blocked))
        };
        let threads = (0..program.threads()).filter(|_| !execution.is_setting_up());
        let threads = threads.map(standing).collect();
        self.nodes += heap.nodes().count();
        self.states.push(State {
            heap,
            threads,
            edges: Vec::new(),
            end: None,
        });
    }

    fn add_end(&mut self, record: &Record) {
        let ruling = self.search.absorb(record);
        let program = &self.search.judge.program;
        let (violation, text) = match ruling {
            Ruling::Violation(kind, _) => (Some(kind), finding(program, record, kind)),
            Ruling::Fine(_) => (None, outcome(program, record)),
            // The search is incomplete or starts again, so this graph is never used.
            _ => (None, String::new()),
        };
        let last = (record.events.last()).map_or(&record.start, |event| &event.heap);
        let next = record.fault().into_iter().flat_map(|fault| &fault.pending);
        self.states.push(State {
            heap: last.with_callers(next.copied()),
            threads: left_waiting(program, record),
            edges: Vec::new(),
            end: Some(End {
                violation,
                text,
                contents: record.contents.clone(),
            }),
        });
    }
}

impl Standing {
    fn new(op: Op, pending: Pending, heap: &Heap, blocked: bool) -> Self {
        let next = match blocked {
            true => obstacle(heap, pending.action),
            false => intention(heap, pending.action),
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
fn left_waiting(program: &Program, record: &Record) -> Vec<Option<Standing>> {
    match record.fault() {
        Some(fault) if matches!(fault.cause, Cause::Stuck) => {
            let standing = |(thread, ops): (usize, &Vec<Op>)| {
                let op = *ops.get(record.results[thread].len())?;
                Some(Standing::new(op, fault.pending[thread]?, &fault.heap, true))
            };
            Vec::from_iter(program.scenario.threads.iter().enumerate().map(standing))
        }
        _ => Vec::new(),
    }
}
