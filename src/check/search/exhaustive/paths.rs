//! Reading schedules off the graph of states: the clearest way to a violation, and endless ones.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, EdgeReference, NodeIndex};
use petgraph::visit::{EdgeFiltered, EdgeRef};
use rustc_hash::FxHashMap;

use super::explorer::Explorer;
use super::space::{Space, StateId};
use crate::check::machine::{Move, SOLO};
use crate::check::schedule::switches;
use crate::check::search::tally::Search;
use crate::check::verdict::Kind;

/// The graph of a search without a reduction, in which each edge is one turn.
pub(super) struct Paths {
    graph: DiGraph<Option<Kind>, Turn>,
    /// The setup's choices for each initial state. Those are the first states.
    openings: Vec<Vec<Move>>,
}

#[derive(Clone, Copy)]
struct Turn {
    taken: Move,
    /// Whether it is a step of an operation that is claimed to be non-blocking.
    must_not_block: bool,
}

type Edge<'a> = EdgeReference<'a, Turn>;
type Component = BTreeSet<NodeIndex>;

/// Peels off the states that no edge leads to, for as long as there are any.
pub(super) fn has_a_cycle(space: &Space) -> bool {
    let (mut incoming, mut successors) = (vec![0_u32; space.len()], vec![&[][..]; space.len()]);
    for (from, targets) in space.edges() {
        successors[from as usize] = targets;
        targets.iter().for_each(|&to| incoming[to as usize] += 1);
    }
    let mut free = Vec::from_iter((0..space.len()).filter(|&state| incoming[state] == 0));
    while let Some(state) = free.pop() {
        for &to in successors[state] {
            incoming[to as usize] -= 1;
            free.extend((incoming[to as usize] == 0).then_some(to as usize));
        }
    }
    incoming.iter().any(|&count| count > 0)
}

impl Paths {
    pub fn of(explorer: &mut Explorer) -> Self {
        let mut graph = DiGraph::new();
        for state in 0..explorer.space.len() as StateId {
            graph.add_node(explorer.violations.get(&state).copied());
        }
        let expanded = Vec::from_iter(explorer.space.edges().map(|(from, _)| from));
        let openings = explorer
            .openings
            .iter()
            .map(|(_, moves)| moves.clone())
            .collect();
        let mut worker = explorer.worker();
        for from in expanded {
            for (taken, to, must_not_block) in worker.turns(from) {
                graph.add_edge(
                    from.into(),
                    to.into(),
                    Turn {
                        taken,
                        must_not_block,
                    },
                );
            }
        }
        Self { graph, openings }
    }

    pub fn offer_to(&self, search: &mut Search) {
        if let Some((kind, moves)) = self.endless() {
            search.offer(kind, &moves);
        }
        if let Some((kind, _)) = search.violation()
            && let Some(moves) = self.way_to(|state| self.graph[state] == Some(kind))
        {
            search.prefer(kind, &moves);
        }
    }

    /// A schedule that ends in a cycle: a livelock if it passes no thread over for ever, or else
    /// blocking if an operation that must not block is in it.
    fn endless(&self) -> Option<(Kind, Vec<Move>)> {
        let all = self.components(|_| true);
        if let Some(component) = self.fair_component(all.clone()) {
            let mut one_each = Vec::from_iter(self.edges_within(&component));
            one_each.sort_by_key(thread);
            one_each.dedup_by_key(|edge| thread(edge));
            return Some((Kind::Livelock, self.lasso(&component, &one_each)?));
        }
        all.iter().find_map(|component| {
            let edge = self
                .edges_within(component)
                .find(|edge| edge.weight().must_not_block)?;
            Some((Kind::Blocking, self.lasso(component, &[edge])?))
        })
    }

    /// The strongly connected components among these states that contain a cycle, earliest first.
    fn components(&self, is_among: impl Fn(NodeIndex) -> bool) -> Vec<Component> {
        let counts =
            |edge: Edge<'_>| is_fresh(&edge) && is_among(edge.source()) && is_among(edge.target());
        let found = kosaraju_scc(&EdgeFiltered::from_fn(&self.graph, counts));
        let found = found
            .into_iter()
            .filter(|states| is_among(states[0]))
            .map(Component::from_iter);
        let mut found =
            Vec::from_iter(found.filter(|states| self.edges_within(states).next().is_some()));
        found.sort();
        found
    }

    /// A component in which every thread that can move, can move without leaving it.
    fn fair_component(&self, mut open: Vec<Component>) -> Option<Component> {
        while !open.is_empty() {
            let mut rest = Component::new();
            for component in open {
                let movers = BTreeSet::from_iter(self.edges_within(&component).map(|e| thread(&e)));
                let is_fair = |&state: &NodeIndex| {
                    self.graph
                        .edges(state)
                        .all(|e| movers.contains(&thread(&e)))
                };
                if component.iter().all(is_fair) {
                    return Some(component);
                }
                rest.extend(component.into_iter().filter(is_fair));
            }
            open = self.components(|state| rest.contains(&state));
        }
        None
    }

    fn edges_within<'a>(&'a self, component: &Component) -> impl Iterator<Item = Edge<'a>> {
        let edges = component.iter().flat_map(|&state| self.graph.edges(state));
        edges.filter(|edge| is_fresh(edge) && component.contains(&edge.target()))
    }

    /// From the start into `component`, and once round it by way of each of `edges`.
    fn lasso(&self, component: &Component, edges: &[Edge<'_>]) -> Option<Vec<Move>> {
        let entry = edges[0].source();
        let mut moves = self.way_to(|state| state == entry)?;
        let stops = edges.iter().skip(1).map(EdgeRef::source).chain([entry]);
        for (edge, stop) in edges.iter().zip(stops) {
            let stays = |edge: &Edge<'_>| is_fresh(edge) && component.contains(&edge.target());
            moves.push(edge.weight().taken);
            moves.extend(
                self.cheapest([edge.target()], stays, |state| state == stop)?
                    .1,
            );
        }
        Some(moves)
    }

    fn way_to(&self, is_goal: impl Fn(NodeIndex) -> bool) -> Option<Vec<Move>> {
        let starts = (0..self.openings.len()).map(NodeIndex::new);
        let (start, moves) = self.cheapest(starts, |_| true, is_goal)?;
        Some([&self.openings[start.index()][..], &moves].concat())
    }

    /// The way with the fewest stale or spurious turns, then changes of thread, then turns: Dijkstra's search
    /// over pairs of a state and the thread that moved last.
    fn cheapest(
        &self,
        starts: impl IntoIterator<Item = NodeIndex>,
        is_allowed: impl Fn(&Edge<'_>) -> bool,
        is_goal: impl Fn(NodeIndex) -> bool,
    ) -> Option<(NodeIndex, Vec<Move>)> {
        let mut came_by = FxHashMap::default();
        let start = |state| Reverse(((0, 0, 0, 0), (state, SOLO as u8), None));
        let mut open = BinaryHeap::from_iter(starts.into_iter().map(start));
        // Among equals the one queued first wins, which puts thread A before thread B.
        let mut queued = 0;
        while let Some(Reverse(((stale, changes, turns, _), place, way))) = open.pop() {
            if came_by.contains_key(&place) {
                continue;
            }
            came_by.insert(place, way);
            let (state, last) = place;
            if is_goal(state) {
                let ways =
                    Vec::from_iter(std::iter::successors(way, |(before, _)| came_by[before]));
                let start = ways.last().map_or(state, |&((first, _), _)| first);
                return Some((start, ways.iter().rev().map(|&(_, turn)| turn).collect()));
            }
            let mut edges = Vec::from_iter(self.graph.edges(state).filter(&is_allowed));
            edges.sort_by_key(|edge| edge.weight().taken);
            for edge in edges {
                let turn = edge.weight().taken;
                queued += 1;
                let stale = stale + usize::from(turn.is_unusual());
                let cost = (
                    stale,
                    changes + usize::from(switches(last, turn)),
                    turns + 1,
                    queued,
                );
                open.push(Reverse((
                    cost,
                    (edge.target(), turn.thread),
                    Some((place, turn)),
                )));
            }
        }
        None
    }
}

/// A store does become visible in the end, so no endless schedule may depend on missing it.
fn is_fresh(edge: &Edge<'_>) -> bool {
    edge.weight().taken.staleness == 0
}

fn thread(edge: &Edge<'_>) -> u8 {
    edge.weight().taken.thread
}
