//! The exhaustive engine: a depth-first search that never expands the same state twice.
//!
//! Code cannot be rewound, so each execution replays the path to the last state with an untried
//! turn, takes that turn, and goes on until it meets a known state. It then runs to its end
//! unwatched.
//!
//! A state is a 128-bit hash of memory, of what each thread has read in its current operation, of
//! the results so far, and of the linearizations that the history still admits.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use petgraph::graph::NodeIndex;
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_128;

use super::paths::{self, Space, Turn, Vertex};
use super::search::NOT_DETERMINISTIC;
use super::shuttle::{Point, Policy, drive};
use super::{Goal, Search};
use crate::check::execution::{Record, Run};
use crate::check::graph::Exporter;
use crate::check::judge::{Frontiers, Ruling};
use crate::check::{Error, Graph};
use crate::sync::checked::{Move, World, mix};

pub(super) fn search(run: &Rc<Run>, search: Search) -> Search {
    let Exhaustive {
        mut search,
        space,
        has_cycle,
        ..
    } = drive(run, Exhaustive::new(search, None));
    let peeks = run.needs.get().peeks;
    search.found = match search.found {
        Some((kind, _)) => Some((kind, paths::clearest(&space, kind, peeks))),
        None if has_cycle => paths::endless(&space, peeks),
        None => None,
    };
    search
}

/// Explores everything, violations included, and keeps a picture of each state.
pub(in crate::check) fn export(run: &Rc<Run>, max_states: usize) -> Result<Graph, Error> {
    run.tracing.set(true);
    loop {
        let search = Search::new(Goal::All, true);
        let done = drive(
            run,
            Exhaustive::new(search, Some(Exporter::new(max_states))),
        );
        match (done.search.restart, done.search.limit, done.exporter) {
            (Some(needs), ..) => run.needs.set(needs),
            (None, Some(limit), _) => return Err(Error::new(limit)),
            (None, None, exporter) => return Ok(exporter.expect("it was given").finish(run)),
        }
    }
}

pub(super) fn fingerprint(run: &Run, world: &World, frontiers: &mut Frontiers) -> u128 {
    let results = run.results.borrow();
    let frontier = run.with_model(|model, start| {
        frontiers.after(model, start, &run.scenario, &results, &world.boundaries)
    });
    let mut past = Bytes(Vec::with_capacity(256));
    (frontier, &*results).hash(&mut past);
    mix(world.fingerprint(), xxh3_128(&past.0))
}

/// Collects what `Hash` feeds it, for a hash wider than `Hasher` can give.
struct Bytes(Vec<u8>);

impl Hasher for Bytes {
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        xxh3_128(&self.0) as u64
    }
}

struct Exhaustive {
    search: Search,
    space: Space,
    /// Two halves, because a `u128` would pad each entry by a third.
    known: FxHashMap<[u64; 2], NodeIndex>,
    frontiers: Frontiers,
    /// From the first state to the one being expanded.
    path: Vec<Frame>,
    /// How much of the path this execution has walked.
    depth: usize,
    /// Set once this execution has met a known state.
    coasting: bool,
    has_cycle: bool,
    exporter: Option<Exporter>,
}

struct Frame {
    state: NodeIndex,
    /// The turns not yet explored to the end; the last is the current one.
    turns: Vec<Turn>,
}

impl Exhaustive {
    fn new(search: Search, exporter: Option<Exporter>) -> Self {
        Self {
            search,
            space: Space::default(),
            known: FxHashMap::default(),
            frontiers: Frontiers::default(),
            path: Vec::new(),
            depth: 0,
            coasting: false,
            has_cycle: false,
            exporter,
        }
    }

    /// Records that the current turn leads to `state`, and returns that turn and where it began.
    fn connect(&mut self, state: NodeIndex) -> Option<(usize, Move)> {
        let frame = self.path.last()?;
        let turn = *frame.turns.last()?;
        self.space.add_edge(frame.state, state, turn);
        Some((frame.state.index(), turn.taken))
    }

    /// Pushes the state that the execution is in, unless it is known.
    fn visit(&mut self, run: &Run, world: &mut World, moves: &[Move]) {
        let hash = fingerprint(run, world, &mut self.frontiers);
        let fresh = NodeIndex::new(self.space.node_count());
        let state = *self
            .known
            .entry([hash as u64, (hash >> 64) as u64])
            .or_insert(fresh);
        if state == fresh {
            self.space.add_node(Vertex::OnPath);
            self.search.states += 1;
        }
        let arrival = self.connect(state);
        if let Some(exporter) = &mut self.exporter {
            exporter.visit(run, world, moves, arrival, state.index());
        }
        if state == fresh {
            let turn = |&taken: &Move| Turn {
                taken,
                must_not_block: run.must_not_block(taken.thread.into()),
            };
            self.path.push(Frame {
                state,
                turns: moves.iter().rev().map(turn).collect(),
            });
        } else {
            self.has_cycle |= self.space[state] == Vertex::OnPath;
            self.coasting = true;
            world.watching = false;
        }
    }

    /// What the tables may take once each has grown again; growing briefly holds old and new.
    fn bytes(&self) -> usize {
        let (nodes, edges) = self.space.capacity();
        3 * (self.known.capacity() * 28) + 2 * (nodes * 12 + edges * 20) + self.frontiers.bytes()
    }
}

impl Policy for Exhaustive {
    fn begin(&mut self, run: &Run, world: &mut World) -> bool {
        while let Some(frame) = self.path.last_mut() {
            frame.turns.pop();
            if !frame.turns.is_empty() {
                break;
            }
            self.space[frame.state] = Vertex::Done;
            self.path.pop();
        }
        if self.path.is_empty() && self.search.executions > 0 {
            return false;
        }
        if self.bytes() > run.checker.memory_limit {
            let limit = run.checker.memory_limit as f64 / f64::from(1 << 20);
            self.search.stop(format!(
                "the search stopped at its memory limit of {limit} MiB"
            ));
        }
        if let Some(refusal) = self.exporter.as_ref().and_then(Exporter::refusal) {
            self.search.stop(refusal);
        }
        (self.depth, self.coasting) = (0, false);
        world.watching = self.path.is_empty();
        self.search.goes_on(run)
    }

    fn choose(&mut self, run: &Run, world: &mut World, point: Point<'_>) -> Option<Move> {
        if !self.coasting && self.depth == self.path.len() {
            self.visit(run, world, point.moves);
        }
        if self.coasting {
            // A cycle may be in reach, and coasting must not go round it.
            return (!self.has_cycle).then(|| point.moves[0]);
        }
        let turn = self.path[self.depth].turns.last()?.taken;
        self.depth += 1;
        world.watching = self.depth == self.path.len();
        if !point.moves.contains(&turn) {
            self.search.stop(NOT_DETERMINISTIC);
            return None;
        }
        Some(turn)
    }

    fn end(&mut self, run: &Run, record: Record) {
        if self.coasting {
            self.search.executions += 1;
        } else if self.depth < self.path.len() {
            self.search.stop(NOT_DETERMINISTIC);
        } else {
            let ruling = self.search.absorb(run, &record);
            let vertex = match ruling {
                Ruling::Violation(kind, _) => Vertex::Violation(kind),
                _ => Vertex::Done,
            };
            let end = self.space.add_node(vertex);
            let arrival = self.connect(end);
            if let Some(exporter) = &mut self.exporter {
                exporter.end(run, record, ruling, arrival);
            }
        }
    }
}
