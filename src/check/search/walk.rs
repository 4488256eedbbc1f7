//! One execution, a turn at a time, for the engines that pick each turn as they go.

use super::endings::{conclude, endless_after, is_at_an_end};
use super::tally::Search;
use crate::check::digest::mix;
use crate::check::judge::Judge;
use crate::check::machine::Move;
use crate::check::runtime::{Halt, Record, Stage};
use crate::check::verdict::Kind;

/// Shuttle keeps every turn that it has given, so a stage is renewed after this many executions.
const EXECUTIONS_PER_STAGE: usize = 1000;

/// Takes the turns that `choose` picks, by their index, until it picks none.
pub(super) fn walk(
    search: &Search,
    stage: &mut Stage<'_>,
    mut choose: impl FnMut(&[Move]) -> Option<usize>,
) -> Record {
    let mut execution = stage.start(&search.mode);
    for _ in 0..search.program().settings.turn_limit() {
        let moves = execution.moves();
        let is_one_thread = moves.iter().all(|turn| turn.thread == moves[0].thread);
        if is_one_thread && is_at_an_end(&execution) {
            return conclude(execution);
        }
        let Some(index) = choose(&moves) else {
            return execution.finish();
        };
        execution.take(moves[index]);
    }
    execution.stop(Halt::Overdue);
    execution.finish()
}

/// Judges the executions that `next` gives, for as long as there are any and the search goes on.
pub(super) fn judge_all(
    search: &mut Search,
    mut next: impl FnMut(&Search, &mut Stage<'_>) -> Option<Record>,
) {
    let program = search.program().clone();
    let mut some = |stage: &mut Stage<'_>| {
        (0..EXECUTIONS_PER_STAGE).try_for_each(|_| {
            let record = search.goes_on().then(|| next(search, stage))??;
            if matches!(record.halt, Some(Halt::Overdue)) && search.limit.is_none() {
                look_for_a_loop(search, stage, &record.schedule.moves);
            }
            search.absorb(&record);
            // The specification's states would pile up.
            if search.judge.model.bytes() > 1 << 20 {
                search.judge = Judge::new(&program, search.judge.real_time);
            }
            Some(())
        })
    };
    while Stage::open(&program, &mut some).is_some() {}
}

/// After `moves` some thread goes on and on. It is a violation if that can be shown never to end.
pub(super) fn look_for_a_loop(search: &mut Search, stage: &mut Stage<'_>, moves: &[Move]) {
    search.leave_out_a_loop();
    if let Some(lasso) = endless_after(stage, &search.mode, moves, 0) {
        let kind = if lasso.fair {
            Kind::Livelock
        } else {
            Kind::Blocking
        };
        search.offer(kind, &lasso.moves);
    }
}

/// Seeded chance.
pub(super) struct Dice(u128);

impl Dice {
    pub fn new(seed: u64, execution: u64) -> Self {
        Self(mix(seed.into(), execution.into()))
    }

    /// A number below `sides`.
    pub fn roll(&mut self, sides: usize) -> usize {
        self.0 = mix(self.0, 0);
        self.0 as usize % sides
    }
}
