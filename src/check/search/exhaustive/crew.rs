//! The work that each core does: expanding states, and running the real code.
//!
//! Cores only read what the search knows, and their answers are put back in the order of the
//! questions. So nothing that the search finds depends on how many there are, or on their speed.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::late_reads::LateReads;
use super::reductions::{End, Reduction};
use super::space::{Space, StateId};
use super::state::State;
use super::stepper::{Cache, Knowledge, Miss, Stepper, Visitor};
use crate::check::machine::Move;
use crate::check::runtime::Stage;

/// What every core can look at.
#[derive(Clone, Copy)]
pub(super) struct Survey<'a> {
    pub knowledge: Knowledge<'a>,
    pub space: &'a Space,
    pub reduction: Reduction,
    /// Each initial state, with the setup's choices that lead to it.
    pub openings: &'a [(State, Vec<Move>)],
}

pub(super) struct Worker<'a> {
    survey: Survey<'a>,
    stepper: Stepper<'a>,
    late_reads: LateReads,
}

/// What became of some states.
#[derive(Default)]
pub(super) struct Expansion {
    /// Each state that has successors, how many, and whether it is the first of those alike.
    pub expanded: Vec<(StateId, usize, bool)>,
    /// Those successors. A new one has no number, and its words are in `fresh`.
    pub successors: Vec<Option<StateId>>,
    pub fresh: Vec<u32>,
    pub ends: Vec<(StateId, End)>,
    pub misses: Vec<(StateId, Miss)>,
}

impl<'a> Worker<'a> {
    pub fn new(survey: Survey<'a>, cache: &'a mut Cache) -> Self {
        Self {
            survey,
            stepper: Stepper::new(survey.knowledge, cache),
            late_reads: LateReads::default(),
        }
    }

    pub fn expand(&mut self, states: &[StateId]) -> Expansion {
        let (space, threads) = (self.survey.space, self.survey.knowledge.program.threads());
        let mut all = Expansion::default();
        for &id in states {
            let (successors, fresh) = (all.successors.len(), all.fresh.len());
            let end = self.successors(id, &mut |next, _| {
                let known = space.find(next.words(threads));
                if known.is_none() {
                    all.fresh.extend_from_slice(next.words(threads));
                }
                all.successors.push(known);
            });
            if let Some(end) = end {
                all.ends.push((id, end));
            } else if self.stepper.misses.is_empty() {
                all.expanded
                    .push((id, all.successors.len() - successors, space.is_first(id)));
            } else {
                all.successors.truncate(successors);
                all.fresh.truncate(fresh);
                all.misses
                    .extend(self.stepper.misses.drain(..).map(|miss| (id, miss)));
            }
        }
        all
    }

    pub fn successors(&mut self, id: StateId, visit: Visitor<'_>) -> Option<End> {
        let state = self.survey.space.state(id);
        (self.survey.reduction).expand(&mut self.stepper, &mut self.late_reads, &state, visit)
    }

    /// Without a reduction: each turn from an expanded state, where it leads, and whether its
    /// operation must not block.
    pub fn turns(&mut self, id: StateId) -> Vec<(Move, StateId, bool)> {
        let Survey {
            knowledge, space, ..
        } = self.survey;
        let (state, mut turns) = (space.state(id), Vec::new());
        self.successors(id, &mut |next, path| {
            let thread = path[0].mover();
            let operation = knowledge
                .automaton
                .local(state.local(thread))
                .position
                .operation;
            let must_not_block = knowledge.program.must_not_block(thread, operation);
            let to = space.find(next.words(knowledge.program.threads()));
            turns.extend(to.map(|to| (path[0], to, must_not_block)));
        });
        turns
    }

    /// The schedule by which the search first came to this state, unless the way has since been
    /// found to pass through a loop without a spin hint.
    pub fn schedule(&mut self, id: StateId) -> Option<Vec<Move>> {
        let space = self.survey.space;
        let way = Vec::from_iter(std::iter::successors(Some(id), |&id| space.parent(id)));
        let start = space.state(way[way.len() - 1]);
        let mut openings = self.survey.openings.iter();
        let mut moves = openings.find(|(state, _)| *state == start)?.1.clone();
        for pair in way.windows(2).rev() {
            let (goal, mut is_found) = (space.state(pair[0]), false);
            self.successors(pair[1], &mut |next, turns| {
                if !is_found && *next == goal {
                    moves.extend_from_slice(turns);
                    is_found = true;
                }
            });
            self.stepper.misses.clear();
            is_found.then_some(())?;
        }
        Some(moves)
    }
}

/// Does `work` on each piece of `items`, on as many cores as there are caches and pieces.
pub(super) fn on_all_cores<T: Sync, R: Send>(
    (survey, caches): (Survey<'_>, &mut [Cache]),
    stage: &mut Stage<'_>,
    items: std::slice::Chunks<'_, T>,
    work: impl Fn(&mut Worker<'_>, &mut Stage<'_>, &[T]) -> R + Sync,
) -> Vec<R> {
    let pieces = Vec::from_iter(items);
    // Relaxed: it only hands out numbers, and the scope's end publishes the results.
    let next = AtomicUsize::new(0);
    let share = |cache: &mut Cache, stage: &mut Stage<'_>| {
        let mut worker = Worker::new(survey, cache);
        let numbers = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
        let pieces = numbers.map_while(|number| Some((number, *pieces.get(number)?)));
        Vec::from_iter(pieces.map(|(number, piece)| (number, work(&mut worker, stage, piece))))
    };
    let (own, others) = caches.split_first_mut().expect("there is a core");
    let mut results = std::thread::scope(|scope| {
        let helpers = others.iter_mut().take(pieces.len() / 2).map(|cache| {
            scope.spawn(|| Stage::open(survey.knowledge.program, |stage| share(cache, stage)))
        });
        let helpers = Vec::from_iter(helpers);
        let mut results = share(own, stage);
        for helper in helpers {
            results.extend(
                helper
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            );
        }
        results
    });
    results.sort_by_key(|&(number, _)| number);
    results.into_iter().map(|(_, result)| result).collect()
}
