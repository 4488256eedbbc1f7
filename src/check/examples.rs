//! A right execution through a given step: for code that looks wrong, and holds.

use std::cmp::Reverse;
use std::collections::hash_map::Entry;
use std::collections::{BinaryHeap, HashMap};
use std::fmt::Display;

use super::checker::Checker;
use super::error::Error;
use super::explain::{Example, Step, example};
use super::graph::{Edge, State};
use super::judge::Judge;
use super::machine::{Move, SOLO};
use super::runtime::Stage;
use super::search::{NOT_REPEATABLE, play};

impl Checker {
    /// Searches [`Self::graph`] for an execution that ends well, although one of its steps is
    /// `wanted` in the state that it starts from. It picks one with the fewest changes of thread.
    ///
    /// ```
    /// use handoverhand::LazySet;
    /// use handoverhand::check::{Checked, Checker, Key, State, Step};
    ///
    /// let checker = Checker::set::<LazySet<Key, Checked>>();
    /// let one_waits = |state: &State, _: &Step| state.threads.iter().flatten().any(|t| t.blocked);
    /// let example = checker.example("{1} remove(1) | remove(1)", 1000, one_waits)?;
    /// assert!(example.is_some_and(|example| example.explanation.contains("gives the same")));
    /// # Ok::<(), handoverhand::check::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Self::graph`].
    pub fn example(
        &self,
        scenario: impl Display,
        max_states: usize,
        wanted: impl Fn(&State, &Step) -> bool,
    ) -> Result<Option<Example>, Error> {
        let program = self.program(self.parse(scenario)?);
        let (graph, mode) = self.chart(&program, false, max_states)?;
        let Some(path) = clearest_path(&graph.states, &wanted) else {
            return Ok(None);
        };
        let moves = Vec::from_iter(path.iter().map(|(_, edge)| Move {
            choice: edge.choice as u8,
            ..Move::of(edge.thread.unwrap_or(SOLO))
        }));
        let record = Stage::open(&program, |stage| play(stage, &mode, &moves));
        let record = record.map_err(|_| Error::new(NOT_REPEATABLE))?;
        let found = path.iter().enumerate().find_map(|(turn, (state, edge))| {
            Some((turn, edge.steps.iter().find(|step| wanted(state, step))?))
        });
        let mut judge = Judge::new(&program, true);
        Ok(found.map(|(turn, step)| example(&mut judge, record, turn, step)))
    }
}

/// How far a path has come, with all that its further cost depends on.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Stop {
    last_mover: Option<usize>,
    state: usize,
    has_passed: bool,
}

/// Dijkstra's algorithm, by changes of thread and then by turns. Each edge comes with its state.
fn clearest_path(
    states: &[State],
    wanted: impl Fn(&State, &Step) -> bool,
) -> Option<Vec<(&State, &Edge)>> {
    // For each stop that has been reached, the stop before it and the index of the edge taken.
    let mut ways: HashMap<Stop, Option<(Stop, usize)>> = HashMap::new();
    let mut open = BinaryHeap::from([Reverse(((0, 0), Stop::default(), None))]);
    let end = loop {
        let Reverse(((switches, turns), stop, way)) = open.pop()?;
        let Entry::Vacant(unreached) = ways.entry(stop) else {
            continue;
        };
        unreached.insert(way);
        let state = &states[stop.state];
        if stop.has_passed && (state.end.as_ref()).is_some_and(|end| end.violation.is_none()) {
            break stop;
        }
        for (index, edge) in state.edges.iter().enumerate() {
            let next = Stop {
                last_mover: edge.thread,
                state: edge.to,
                has_passed: stop.has_passed || edge.steps.iter().any(|step| wanted(state, step)),
            };
            let switches = switches + usize::from(edge.thread != stop.last_mover);
            open.push(Reverse(((switches, turns + 1), next, Some((stop, index)))));
        }
    };
    let backwards = std::iter::successors(ways[&end], |(stop, _)| ways[stop]);
    let mut path = Vec::from_iter(backwards.map(|(stop, index)| {
        let state = &states[stop.state];
        (state, &state.edges[index])
    }));
    path.reverse();
    Some(path)
}
