//! The exhaustive engine: a depth-first search that never expands the same state twice.
//!
//! Code cannot be rewound, so each execution replays the path to the last state with an untried
//! turn, takes that turn, and goes on until it meets a known state. It then runs to its end
//! unwatched.
//!
//! Most turns lead to a known state, and many of those need no execution at all: a turn that was
//! taken before, from the same shared and local state, changes the [`Fingerprint`] in the same way.

use std::rc::Rc;

use petgraph::graph::NodeIndex;
use rustc_hash::FxHashMap;

use super::fingerprint::Fingerprint;
use super::paths::{self, Space, Turn, Vertex};
use super::search::NOT_DETERMINISTIC;
use super::shuttle::{Point, Policy, drive};
use super::{Goal, Search};
use crate::check::execution::{Record, Run};
use crate::check::graph::Exporter;
use crate::check::judge::{Frontiers, Ruling};
use crate::check::{Error, Graph, Kind};
use crate::sync::checked::{Move, World};

pub(super) fn search(run: &Rc<Run>, search: Search) -> Search {
    let Exhaustive {
        mut search,
        space,
        has_cycle,
        ..
    } = drive(run, Exhaustive::new(search, None));
    let peeks = run.needs.get().peeks;
    search.found = match search.found {
        // A state does not record what orders what, so another way to the same one may not race.
        found @ Some((Kind::DataRace, _)) => found,
        Some((kind, _)) => Some((kind, paths::clearest(&space, kind, peeks))),
        None if has_cycle => paths::endless(&space, peeks),
        None => None,
    };
    search
}

/// The graph that the search builds, for tests to walk.
#[cfg(test)]
pub(super) fn space(run: &Rc<Run>) -> Space {
    drive(run, Exhaustive::new(Search::new(Goal::All, true), None)).space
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

struct Exhaustive {
    search: Search,
    space: Space,
    known: FxHashMap<[u64; 2], NodeIndex>,
    /// What each turn taken so far added to the fingerprint, by [`Fingerprint::of_turn`].
    effects: FxHashMap<u128, u128>,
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
    hash: u128,
    /// The turns not yet explored to the end, with their fingerprints; the last is the current one.
    turns: Vec<(Turn, u128)>,
}

/// A `u128` key would pad each entry of the largest table by a third.
fn halves(hash: u128) -> [u64; 2] {
    [hash as u64, (hash >> 64) as u64]
}

impl Exhaustive {
    fn new(search: Search, exporter: Option<Exporter>) -> Self {
        Self {
            search,
            space: Space::default(),
            known: FxHashMap::default(),
            effects: FxHashMap::default(),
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
        let (turn, _) = *frame.turns.last()?;
        self.space.add_edge(frame.state, state, turn);
        self.has_cycle |= self.space[state] == Vertex::OnPath;
        Some((frame.state.index(), turn.taken))
    }

    /// Takes note of the state that the execution is in, and says whether to go deeper from it.
    fn visit(&mut self, run: &Run, world: &World, moves: &[Move]) -> bool {
        let fingerprint = Fingerprint::of(run, world, &mut self.frontiers);
        let hash = fingerprint.whole;
        let fresh = NodeIndex::new(self.space.node_count());
        let state = *self.known.entry(halves(hash)).or_insert(fresh);
        if state == fresh {
            self.space.add_node(Vertex::Done);
        }
        let arrival = self.connect(state);
        // An exporter needs each turn's events, so it has every turn executed.
        if let Some(exporter) = &mut self.exporter {
            exporter.visit(run, world, moves, arrival, state.index());
        } else if let Some(frame) = self.path.last()
            && let Some(&(_, turn)) = frame.turns.last()
        {
            self.effects.insert(turn, hash.wrapping_sub(frame.hash));
        }
        if state != fresh {
            return false;
        }
        let turn = |&taken: &Move| {
            let must_not_block = run.must_not_block(taken.thread.into());
            (
                Turn {
                    taken,
                    must_not_block,
                },
                fingerprint.of_turn(world, taken),
            )
        };
        let turns = moves.iter().rev().map(turn).collect();
        self.path.push(Frame { state, hash, turns });
        self.space[state] = Vertex::OnPath;
        self.search.states += 1;
        self.skip_predictable_turns()
    }

    /// Passes over the last state's turns for as long as they are sure to lead to known states,
    /// and says whether one is left.
    fn skip_predictable_turns(&mut self) -> bool {
        let last = self.path.len() - 1;
        while let Some((_, turn)) = self.path[last].turns.last() {
            let next = self
                .effects
                .get(turn)
                .map(|effect| self.path[last].hash.wrapping_add(*effect));
            let Some(&state) = next.and_then(|next| self.known.get(&halves(next))) else {
                return true;
            };
            self.connect(state);
            self.path[last].turns.pop();
        }
        false
    }

    /// What the tables may take once each has grown again; growing briefly holds old and new.
    fn bytes(&self) -> usize {
        let (nodes, edges) = self.space.capacity();
        let tables = self.known.capacity() * 28 + self.effects.capacity() * 38;
        3 * tables + 2 * (nodes * 12 + edges * 20) + self.frontiers.bytes()
    }
}

impl Policy for Exhaustive {
    fn begin(&mut self, run: &Run, world: &mut World) -> bool {
        while let Some(frame) = self.path.last_mut() {
            let state = frame.state;
            frame.turns.pop();
            if self.skip_predictable_turns() {
                break;
            }
            self.space[state] = Vertex::Done;
            self.path.pop();
        }
        if self.path.is_empty() && self.search.executions > 0 {
            return false;
        }
        if self.bytes() + run.with_model(|model, _| model.bytes()) > run.checker.memory_limit {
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
            self.coasting = !self.visit(run, world, point.moves);
        }
        if self.coasting {
            world.watching = false;
            // A cycle may be in reach, and coasting must not go round it.
            return (!self.has_cycle).then(|| point.moves[0]);
        }
        let turn = self.path[self.depth].turns.last()?.0.taken;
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
