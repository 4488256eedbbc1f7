//! A graph in which each edge is one turn: its fair cycles, and the clearest ways through it.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, EdgeReference, NodeIndex};
use petgraph::visit::{EdgeFiltered, EdgeRef};
use rustc_hash::FxHashMap;

use crate::check::machine::{Move, SOLO};
use crate::check::schedule::switches;

#[derive(Clone, Copy)]
pub(super) struct Turn {
    pub taken: Move,
    /// Whether it is a step of an operation of which some progress is claimed.
    pub is_claimed: bool,
    /// Whether its thread could as well never take it.
    pub is_optional: bool,
}

pub(super) type Edge<'a> = EdgeReference<'a, Turn>;
pub(super) type Component = BTreeSet<NodeIndex>;

/// The part of a graph in which to look for cycles: the edges that `may_repeat`.
pub(super) struct Cycles<'a, N, F> {
    pub graph: &'a DiGraph<N, Turn>,
    pub may_repeat: F,
}

impl<'a, N, F: Fn(&Edge<'_>) -> bool> Cycles<'a, N, F> {
    /// The strongly connected components among these states that contain a cycle, earliest first.
    pub fn components(&self, is_among: impl Fn(NodeIndex) -> bool) -> Vec<Component> {
        let counts = |edge: Edge<'_>| {
            (self.may_repeat)(&edge) && is_among(edge.source()) && is_among(edge.target())
        };
        let found = kosaraju_scc(&EdgeFiltered::from_fn(self.graph, counts));
        let found = found
            .into_iter()
            .filter(|states| is_among(states[0]))
            .map(Component::from_iter);
        let mut found =
            Vec::from_iter(found.filter(|states| self.edges_within(states).next().is_some()));
        found.sort();
        found
    }

    /// A component in which every thread that can move, and has to, can move without leaving it.
    pub fn fair_component(&self, mut open: Vec<Component>) -> Option<Component> {
        while !open.is_empty() {
            let mut rest = Component::new();
            for component in open {
                let movers = BTreeSet::from_iter(self.edges_within(&component).map(|e| thread(&e)));
                let is_fair = |&state: &NodeIndex| {
                    let mut turns = self.graph.edges(state);
                    turns.all(|e| e.weight().is_optional || movers.contains(&thread(&e)))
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

    pub fn edges_within(&self, component: &Component) -> impl Iterator<Item = Edge<'a>> {
        let edges = component.iter().flat_map(|&state| self.graph.edges(state));
        edges.filter(|edge| (self.may_repeat)(edge) && component.contains(&edge.target()))
    }

    /// A turn for each thread that can move within `component`.
    pub fn one_each(&self, component: &Component) -> Vec<Edge<'a>> {
        let mut edges = Vec::from_iter(self.edges_within(component));
        edges.sort_by_key(thread);
        edges.dedup_by_key(|edge| thread(edge));
        edges
    }

    /// Once round `component` by way of each of `edges`, from where the first begins.
    pub fn round(&self, component: &Component, edges: &[Edge<'_>]) -> Option<Vec<Move>> {
        let stops = edges
            .iter()
            .skip(1)
            .chain(edges.first())
            .map(EdgeRef::source);
        let stays = |edge: &Edge<'_>| (self.may_repeat)(edge) && component.contains(&edge.target());
        let mut moves = Vec::new();
        for (edge, stop) in edges.iter().zip(stops) {
            moves.push(edge.weight().taken);
            moves.extend(cheapest(self.graph, [edge.target()], stays, |state| state == stop)?.1);
        }
        Some(moves)
    }
}

/// The way with the fewest stale or spurious turns, then changes of thread, then turns: Dijkstra's search
/// over pairs of a state and the thread that moved last.
pub(super) fn cheapest<N>(
    graph: &DiGraph<N, Turn>,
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
            let ways = Vec::from_iter(std::iter::successors(way, |(before, _)| came_by[before]));
            let start = ways.last().map_or(state, |&((first, _), _)| first);
            return Some((start, ways.iter().rev().map(|&(_, turn)| turn).collect()));
        }
        let mut edges = Vec::from_iter(graph.edges(state).filter(&is_allowed));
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

pub(super) fn thread(edge: &Edge<'_>) -> u8 {
    edge.weight().taken.thread
}
