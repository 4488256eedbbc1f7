//! Running the real code for the search: to learn a turn, or to judge an end.

use super::crew::Worker;
use super::space::StateId;
use crate::check::judge::Ruling;
use crate::check::machine::{Move, Seen};
use crate::check::runtime::{Mode, Record, Stage, Transition};
use crate::check::search::automaton::{Automaton, LocalId, Target};
use crate::check::search::endings::{conclude, goes_round};
use crate::check::search::learner::Learner;
use crate::check::search::tally::Search;
use crate::check::search::walk::look_for_a_loop;
use crate::check::verdict::Kind;

/// After a turn that is being learnt, its thread runs on for up to this many, to learn those too.
pub(super) const ENCORE: usize = 64;

/// Trying a loop is dear, so a line that has often turned out to lead somewhere is not tried again.
const MOST_FALSE_ALARMS: usize = 8;

pub(super) struct Errand {
    pub from: StateId,
    pub purpose: Purpose,
}

pub(super) enum Purpose {
    /// What this state of a thread does on seeing this, which it does in the last of these turns.
    Learn(LocalId, Seen, Vec<Move>),
    JudgeAnEnd,
}

/// What an errand means for the state that it came from.
pub(super) enum Upshot {
    Nothing,
    Violation(Kind),
    /// It cannot be expanded, for a reason that the search has been told.
    Hopeless,
}

impl Errand {
    /// Returns the record, and whether the real code could follow the schedule.
    pub fn run(
        &self,
        worker: &mut Worker<'_>,
        stage: &mut Stage<'_>,
        mode: &Mode,
    ) -> Option<(Record, bool)> {
        let mut moves = worker.schedule(self.from)?;
        let mut execution = stage.start(mode);
        execution.trust(moves.len());
        let Purpose::Learn(.., turns) = &self.purpose else {
            let fits = execution.follow_through(&moves, 0);
            return Some((
                if fits {
                    conclude(execution)
                } else {
                    execution.finish()
                },
                fits,
            ));
        };
        moves.extend(turns);
        let fits = execution.follow_through(&moves, ENCORE);
        // A closure's threads have to be run to their ends anyway, so that may as well be learnt.
        if fits && execution.program.scenario.is_closure() {
            execution.run_on(ENCORE);
        }
        Some((execution.finish(), fits))
    }

    pub fn report(
        &self,
        (record, fits): (Record, bool),
        search: &mut Search,
        stage: &mut Stage<'_>,
        learner: &mut Learner,
    ) -> Upshot {
        let before = self.wanted(&learner.automaton);
        let ruling = learner.absorb(search, stage, &record);
        let is_learnt = match self.wanted(&learner.automaton) {
            Some(Target::Unknown) => before.is_none(),
            after => after.is_some(),
        };
        match (ruling, &self.purpose) {
            (None, _) => return Upshot::Hopeless,
            _ if search.restart.is_some() => {}
            (Some(Ruling::Violation(kind, _)), Purpose::JudgeAnEnd) => {
                return Upshot::Violation(kind);
            }
            (Some(Ruling::Overdue), Purpose::JudgeAnEnd) if search.violation().is_none() => {
                look_for_a_loop(search, stage, &record.schedule.moves);
            }
            (_, Purpose::JudgeAnEnd) if fits => {}
            (_, Purpose::Learn(..)) if fits && is_learnt => {
                look_for_a_hintless_loop(search, stage, learner, &record);
            }
            (Some(Ruling::Violation(..) | Ruling::Overdue), _) => return Upshot::Hopeless,
            _ => search.hidden_state("it did not do the same thing when a schedule was repeated"),
        }
        Upshot::Nothing
    }

    fn wanted(&self, automaton: &Automaton) -> Option<Target> {
        let Purpose::Learn(local, seen, _) = self.purpose else {
            return None;
        };
        automaton.local(local).edge(seen).map(|edge| edge.to)
    }
}

/// A thread that used up its encore may be waiting without a spin hint. If so, the search stops
/// following it after a few rounds, instead of at the step limit.
pub(super) fn look_for_a_hintless_loop(
    search: &mut Search,
    stage: &mut Stage<'_>,
    learner: &mut Learner,
    record: &Record,
) {
    let Some(encore) = record.transitions.last_chunk::<ENCORE>() else {
        return;
    };
    let thread = encore[0].thread;
    let goes_on = |turn: &Transition| {
        turn.thread == thread && turn.returned.is_none() && turn.repeats.is_none() && !turn.counts
    };
    let alarms = learner
        .false_alarms
        .entry(encore[ENCORE - 1].pending.at)
        .or_default();
    if !encore.iter().all(goes_on) || *alarms == MOST_FALSE_ALARMS {
        return;
    }
    let mut execution = stage.start(&search.mode);
    execution.follow(record.schedule.moves.iter().copied());
    if let Some((moves, _, digest)) = goes_round(execution, vec![thread], 0) {
        learner.automaton.mark_as_looping(digest);
        look_for_a_loop(search, stage, &moves);
    } else {
        *alarms += 1;
    }
}
