//! Reading schedules off the graph of states: the clearest way to a violation, and endless ones.

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;

use super::explorer::Explorer;
use super::space::{Space, StateId};
use crate::check::machine::Move;
use crate::check::search::cycles::{Cycles, Edge, Turn, cheapest};
use crate::check::search::tally::Search;
use crate::check::verdict::Kind;

/// The graph of a search without a reduction, in which each edge is one turn.
pub(super) struct Paths {
    graph: DiGraph<Option<Kind>, Turn>,
    /// The setup's choices for each initial state. Those are the first states.
    openings: Vec<Vec<Move>>,
}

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
                        is_claimed: must_not_block,
                        is_optional: false,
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
        let cycles = Cycles {
            graph: &self.graph,
            // A store does become visible in the end, so no endless schedule may depend on missing it.
            may_repeat: |edge: &Edge<'_>| edge.weight().taken.staleness == 0,
        };
        let lasso = |component, edges: &[Edge<'_>]| {
            let lead_in = self.way_to(|state| state == edges[0].source())?;
            Some([lead_in, cycles.round(component, edges)?].concat())
        };
        let all = cycles.components(|_| true);
        let fair = cycles.fair_component(all.clone());
        if let Some(component) = &fair {
            return Some((
                Kind::Livelock,
                lasso(component, &cycles.one_each(component))?,
            ));
        }
        all.iter().find_map(|component| {
            let edge = (cycles.edges_within(component)).find(|edge| edge.weight().is_claimed)?;
            Some((Kind::Blocking, lasso(component, &[edge])?))
        })
    }

    fn way_to(&self, is_goal: impl Fn(NodeIndex) -> bool) -> Option<Vec<Move>> {
        let starts = (0..self.openings.len()).map(NodeIndex::new);
        let (start, moves) = cheapest(&self.graph, starts, |_| true, is_goal)?;
        Some([&self.openings[start.index()][..], &moves].concat())
    }
}
