//! Reading schedules off the graph of states: the clearest way to a violation, and endless ones.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap, HashSet};

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, EdgeReference, NodeIndex};
use petgraph::visit::{EdgeRef, NodeFiltered};

use crate::check::Kind;
use crate::check::schedule::{Schedule, switches};
use crate::sync::checked::{Move, SOLO};

/// The first state is node 0.
pub(super) type Space = DiGraph<Vertex, Turn>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Vertex {
    OnPath,
    Done,
    Violation(Kind),
}

#[derive(Clone, Copy)]
pub(super) struct Turn {
    pub taken: Move,
    /// Whether it is a step of an operation that is claimed to be non-blocking.
    pub must_not_block: bool,
}

/// The way to a violation of `kind` with the fewest changes of thread, and then the fewest turns.
pub(super) fn clearest(space: &Space, kind: Kind, peeks: bool) -> Schedule {
    let is_goal = |state| space[state] == Vertex::Violation(kind);
    Schedule {
        peeks,
        moves: cheapest(space, NodeIndex::new(0), |_| true, is_goal),
    }
}

/// A schedule that ends in a cycle: a livelock if it passes no thread over for ever, or else
/// blocking if an operation that must not block is in it.
pub(super) fn endless(space: &Space, peeks: bool) -> Option<(Kind, Schedule)> {
    // A search that was stopped leaves states with turns untried, where a cycle only looks fair.
    let explored = space
        .node_indices()
        .filter(|&state| space[state] == Vertex::Done);
    let all = components(space, &explored.collect());
    let livelock = fair_component(space, all.clone()).map(|component| {
        let mut one_each = Vec::from_iter(edges_within(space, &component));
        one_each.sort_by_key(thread);
        one_each.dedup_by_key(|edge| thread(edge));
        (Kind::Livelock, lasso(space, &component, &one_each))
    });
    let blocking = || {
        all.iter().find_map(|component| {
            let edge = edges_within(space, component).find(|edge| edge.weight().must_not_block)?;
            Some((Kind::Blocking, lasso(space, component, &[edge])))
        })
    };
    livelock
        .or_else(blocking)
        .map(|(kind, moves)| (kind, Schedule { peeks, moves }))
}

type Component = std::collections::BTreeSet<NodeIndex>;

/// The strongly connected components of `states` that contain a cycle.
fn components(space: &Space, states: &Component) -> Vec<Component> {
    let found = kosaraju_scc(&NodeFiltered::from_fn(space, |state| {
        states.contains(&state)
    }));
    let found = found.into_iter().map(Component::from_iter);
    found
        .filter(|component| edges_within(space, component).next().is_some())
        .collect()
}

/// A component in which every thread that can move, can move without leaving it.
fn fair_component(space: &Space, mut open: Vec<Component>) -> Option<Component> {
    while let Some(mut component) = open.pop() {
        let movers: HashSet<u8> = edges_within(space, &component)
            .map(|e| thread(&e))
            .collect();
        let before = component.len();
        component.retain(|&state| {
            space
                .edges(state)
                .all(|edge| movers.contains(&thread(&edge)))
        });
        if component.len() == before {
            return Some(component);
        }
        open.extend(components(space, &component));
    }
    None
}

fn edges_within<'a>(
    space: &'a Space,
    component: &Component,
) -> impl Iterator<Item = EdgeReference<'a, Turn>> {
    let edges = component.iter().flat_map(|&state| space.edges(state));
    edges.filter(|edge| component.contains(&edge.target()))
}

fn thread(edge: &EdgeReference<'_, Turn>) -> u8 {
    edge.weight().taken.thread
}

/// From the first state into `component`, and once round it by way of each of `edges`.
fn lasso(space: &Space, component: &Component, edges: &[EdgeReference<'_, Turn>]) -> Vec<Move> {
    let entry = edges[0].source();
    let mut moves = cheapest(space, NodeIndex::new(0), |_| true, |state| state == entry);
    let stops = edges
        .iter()
        .skip(1)
        .map(|edge| edge.source())
        .chain([entry]);
    for (edge, stop) in edges.iter().zip(stops) {
        moves.push(edge.weight().taken);
        moves.extend(cheapest(
            space,
            edge.target(),
            |s| component.contains(&s),
            |s| s == stop,
        ));
    }
    moves
}

/// Dijkstra's search over pairs of a state and the thread that moved last.
fn cheapest(
    space: &Space,
    from: NodeIndex,
    is_allowed: impl Fn(NodeIndex) -> bool,
    is_goal: impl Fn(NodeIndex) -> bool,
) -> Vec<Move> {
    let mut came_by = HashMap::new();
    // Among equals the one queued first wins, which puts thread A before thread B.
    let mut queued = 0;
    let mut open = BinaryHeap::from([Reverse(((0, 0, queued), (from, SOLO as u8), None))]);
    while let Some(Reverse(((changes, turns, _), place, way))) = open.pop() {
        if came_by.contains_key(&place) {
            continue;
        }
        came_by.insert(place, way);
        let (state, last) = place;
        if is_goal(state) {
            let ways = std::iter::successors(way, |(previous, _)| came_by[previous]);
            let mut moves = Vec::from_iter(ways.map(|(_, turn)| turn));
            moves.reverse();
            return moves;
        }
        let mut edges = Vec::from_iter(space.edges(state).filter(|edge| is_allowed(edge.target())));
        edges.sort_by_key(|edge| edge.weight().taken);
        for edge in edges {
            let turn = edge.weight().taken;
            queued += 1;
            let cost = (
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
    unreachable!("the goal was reached by the search that built the graph")
}
