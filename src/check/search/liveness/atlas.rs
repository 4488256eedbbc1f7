//! The graph of likenesses, drawn breadth first by running the real code for every turn.

use std::collections::VecDeque;

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::FxHashMap;

use super::calls::Calls;
use super::claim::may_stop;
use crate::check::digest::mix;
use crate::check::judge::kind_of;
use crate::check::machine::{Guarantee, Move};
use crate::check::runtime::{Execution, Halt, Mode, Program, Record, Stage, likeness};
use crate::check::search::cycles::Turn;
use crate::check::search::tally::Search;
use crate::check::search::walk::Dice;

const MOST_STATES: usize = 30_000;

/// Retries cannot make such a graph endless, so a large one is likely to be worth finishing.
const MOST_STATES_WITH_TRUSTED_CUTS: usize = 300_000;

/// A state that takes more turns than this to reach has something in it that keeps growing.
const DEEPEST: usize = 256;

/// The graph is searched for cycles at this size, and each time that it has doubled.
const FIRST_LOOK: usize = 500;

/// The number and length of the random runs that have to keep to the graph.
const AUDITS: u64 = 16;
const AUDIT_TURNS: usize = 500;

/// Their number if loops have been cut, since it takes some luck to make a call start again.
const AUDITS_OF_CUTS: u64 = 128;

pub(super) const STRAYS: &str = "two runs that looked alike went on differently, so there is hidden \
    state, or a `Shape::counter` whose size matters";
pub(super) const GROWS: &str = "the states do not come round. Any thread can repeat its calls \
    while the others stand still, so have each undo its own changes, or try fewer threads or \
    operations; describe a number that only grows with `Shape::counter`";
const UNSEEN: &str = "it cannot compare the data under a lock, in a plain cell, or in the part of a \
    node that is not described";

pub(super) struct Atlas {
    pub claim: Guarantee,
    pub mode: Mode,
    pub graph: DiGraph<Place, Turn>,
    /// Whether a loop has been cut out of a claimed call, and out of any other.
    has_claimed_loops_cut: bool,
    pub has_other_loops_cut: bool,
    /// Whether those others are known to act alike however often they have started again.
    trusts_cuts: bool,
    pub calls: Calls,
    /// Why the graph may lack some run, as the end of a sentence.
    pub doubt: Option<String>,
    patience: usize,
    known: FxHashMap<u128, NodeIndex>,
    /// The schedules still to run, each with the state before its last turn, and whether that
    /// turn is optional.
    open: VecDeque<(Option<NodeIndex>, Vec<Move>, bool)>,
}

pub(super) struct Place {
    /// One bit for each thread that is at a claimed call.
    claimed: u32,
    /// How many of its turns are not in the graph yet.
    missing_turns: usize,
    unseen: u128,
}

impl Place {
    pub fn is_claimed(&self, thread: usize) -> bool {
        self.missing_turns == 0 && self.claimed >> thread & 1 == 1
    }
}

impl Atlas {
    pub fn new(claim: Guarantee, search: &Search, patience: usize) -> Self {
        Self {
            claim,
            mode: claim.mode(&search.mode),
            graph: DiGraph::new(),
            has_claimed_loops_cut: false,
            has_other_loops_cut: false,
            trusts_cuts: claim == Guarantee::WaitFree && search.program().settings.hides_nothing,
            calls: Calls::default(),
            doubt: None,
            patience,
            known: FxHashMap::default(),
            open: VecDeque::from([(None, Vec::new(), false)]),
        }
    }

    /// Doubles the graph. Says whether there is more to draw.
    pub fn grow(&mut self, search: &mut Search, stage: &mut Stage<'_>) -> bool {
        let goal = FIRST_LOOK.max(2 * self.graph.node_count());
        let most_states = match self.trusts_cuts {
            true => MOST_STATES_WITH_TRUSTED_CUTS,
            false => MOST_STATES,
        };
        while self.graph.node_count() < goal {
            let Some((from, path, is_optional)) = self.open.pop_front() else {
                return false;
            };
            if !search.goes_on() || path.len() > DEEPEST || self.known.len() > most_states {
                self.doubt = Some(GROWS.to_owned());
                return false;
            }
            let mut execution = stage.start(&self.mode);
            execution.trust(path.len().saturating_sub(1));
            execution.follow(path.iter().copied());
            let before = self.known.len();
            let Some(to) = self.visit(&execution, &path, search) else {
                return false;
            };
            search.count(self.known.len() - before, 1, path.len());
            if let Some((from, &taken)) = from.zip(path.last()) {
                // The turn that returns is the claim's end, and no part of a cycle that breaks it.
                let goes_on = |record: &Record| {
                    record
                        .transitions
                        .last()
                        .is_some_and(|t| t.returned.is_none())
                };
                let is_in_claimed_call = self.graph[from].claimed >> taken.thread & 1 == 1;
                let is_claimed = is_in_claimed_call && execution.with_record(goes_on);
                let turn = Turn {
                    taken,
                    is_claimed,
                    is_optional,
                };
                let edge = self.graph.add_edge(from, to, turn);
                if self.claim == Guarantee::WaitFree {
                    self.calls.observe_writer(&execution);
                    if is_in_claimed_call {
                        self.calls.observe(&execution, edge);
                    }
                }
                self.graph[from].missing_turns -= 1;
            }
        }
        true
    }

    /// The state that `path` has led to. `None` if the execution has halted.
    fn visit(
        &mut self,
        execution: &Execution<'_>,
        path: &[Move],
        search: &mut Search,
    ) -> Option<NodeIndex> {
        execution.with_record(|record| self.inspect(record, execution.program, search))?;
        let (identity, unseen) = self.identify(execution);
        if let Some(&known) = self.known.get(&identity) {
            if self.graph[known].unseen != unseen {
                self.doubt.get_or_insert_with(|| UNSEEN.to_owned());
            }
            return Some(known);
        }
        let moves = execution.possible_moves();
        let state = self.graph.add_node(Place {
            claimed: self.claimed_threads(execution),
            missing_turns: moves.len(),
            unseen,
        });
        self.known.insert(identity, state);
        self.open.extend(moves.into_iter().map(|turn| {
            let is_optional = self.mode.is_endless && may_stop(execution, turn.mover());
            (Some(state), [path, &[turn]].concat(), is_optional)
        }));
        Some(state)
    }

    /// One bit for each thread that is at a claimed call.
    fn claimed_threads(&self, execution: &Execution<'_>) -> u32 {
        let threads = 0..execution.program.threads();
        let claimed = threads.filter(|&thread| self.claim.covers(execution, thread));
        claimed.map(|thread| 1 << thread).sum()
    }

    /// Whether a guess about some loop keeps the graph from showing that the claim holds.
    pub fn is_guessed(&self) -> bool {
        self.has_claimed_loops_cut || self.has_other_loops_cut && !self.trusts_cuts
    }

    /// Looks for what the engine before could not see, since it ran each operation only once.
    fn inspect(&mut self, record: &Record, program: &Program, search: &mut Search) -> Option<()> {
        let hint = record
            .transitions
            .last()
            .and_then(|turn| turn.repeats)
            .map(|r| r.hint);
        let is_untested =
            |hint: &_| !program.settings.hides_nothing && !search.spinners.tried.contains(hint);
        if let Some(hint) = hint.filter(is_untested) {
            self.doubt.get_or_insert_with(|| {
                format!(
                    "the spin loop at {hint} has not been tested. Give the threads more operations"
                )
            });
        }
        match &record.halt {
            None => return Some(()),
            Some(Halt::Restart(needs)) => search.restart = Some(needs.clone()),
            Some(Halt::Fault(fault)) => {
                let longer = program.unrolled(record.results.iter().map(|done| done.len() + 1));
                self.doubt = Some(format!(
                    "when the threads repeat them, a run goes wrong ({}). To see it, check {}",
                    kind_of(&fault.cause),
                    longer.scenario
                ));
            }
            Some(_) => self.doubt = Some(GROWS.to_owned()),
        }
        None
    }

    /// In a run that ends, versions cannot pile up, and so can tell states apart.
    fn identify(&mut self, execution: &Execution<'_>) -> (u128, u128) {
        let claimed = self.claimed_threads(execution);
        let wary = if self.trusts_cuts { !claimed } else { 0 };
        let likeness = likeness(execution, self.patience, wary);
        self.has_claimed_loops_cut |= likeness.cut_threads & claimed != 0;
        self.has_other_loops_cut |= likeness.cut_threads & !claimed != 0;
        match self.mode.is_endless {
            true => (likeness.visible, likeness.unseen),
            false => (mix(likeness.visible, likeness.unseen), 0),
        }
    }

    /// Tests that alike states do go on alike: long runs of the real code must keep to the graph.
    pub fn audit(&mut self, stage: &mut Stage<'_>) -> Option<String> {
        let audits = match self.has_other_loops_cut {
            true => AUDITS_OF_CUTS,
            false => AUDITS,
        };
        let keeps_to_the_graph = |number| {
            let mut execution = stage.start(&self.mode);
            let (mut dice, mut state, mut last) = (Dice::new(0, number), NodeIndex::new(0), None);
            let streak = 1 << dice.roll(6);
            for _ in 0..AUDIT_TURNS {
                let mut turns = Vec::from_iter(
                    self.graph
                        .edges(state)
                        .map(|e| (e.weight().taken, e.target())),
                );
                if dice.roll(streak) > 0 && turns.iter().any(|turn| Some(turn.0) == last) {
                    turns.retain(|turn| Some(turn.0) == last);
                }
                let Some(&(turn, next)) = turns.get(dice.roll(turns.len().max(1))) else {
                    break;
                };
                let identity = execution.take(turn).then(|| self.identify(&execution).0);
                if identity.and_then(|identity| self.known.get(&identity)) != Some(&next) {
                    return false;
                }
                if has_reached_the_round_bound(&execution, &self.mode) {
                    break;
                }
                (state, last) = (next, Some(turn));
            }
            true
        };
        (!(0..audits).all(keeps_to_the_graph)).then(|| STRAYS.to_owned())
    }
}

fn has_reached_the_round_bound(execution: &Execution<'_>, mode: &Mode) -> bool {
    let repetition = execution.with_record(|record| record.transitions.last()?.repeats);
    repetition.is_some_and(|repetition| mode.needs.bounded_loops.contains(&repetition.hint))
}
