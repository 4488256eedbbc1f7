//! A whole search: a quick pass for the verdict, and where needed a full one for the schedule.

use super::classes::Classes;
use super::explorer::Explorer;
use super::paths::{Paths, has_a_cycle};
use super::reductions::Reduction;
use crate::check::runtime::Stage;
use crate::check::search::audit::audit;
use crate::check::search::tally::{Goal, Search};

/// A smaller search is over before merging its threads' states would pay.
const STATES_BEFORE_MERGING: usize = 100_000;

pub(in crate::check::search) fn search(search: &mut Search) {
    let program = search.program().clone();
    Stage::open(&program, |stage| {
        let mut explorer = Explorer::new(search, stage);
        let reduction = Reduction::best_for(&program, &search.mode);
        // Each of a closure's threads ends by handing over all that it has read, so none would merge.
        let merging_after = match program.scenario.is_closure() {
            true => usize::MAX,
            false => STATES_BEFORE_MERGING,
        };
        quick_pass(&mut explorer, search, stage, reduction, merging_after);
        // A quick pass leaves out the turns that say whether a cycle is fair, and the schedules
        // with the fewest changes of thread.
        let wants_clearest = search.violation().is_some() && !matches!(search.goal, Goal::Any(_));
        let may_cycle =
            || !explorer.learner.automaton.repeating.is_empty() && has_a_cycle(&explorer.space);
        if search.restart.is_none() && !search.has_hidden_state && (wants_clearest || may_cycle()) {
            let was_full = reduction == Reduction::None && !explorer.space.classes.merges();
            search.second_wind();
            if was_full || search.goes_on() {
                if !was_full {
                    explorer.begin(search, Reduction::None, Classes::default());
                    while explorer.advance(search, stage) {}
                }
                Paths::of(&mut explorer).offer_to(search);
            }
        }
        audit(search, stage, &mut explorer.learner);
    });
}

/// The quick pass with nothing after it to make up for what it might have missed. Returns how
/// many turns of the real code it has learnt.
#[cfg(test)]
pub(in crate::check::search) fn quick_pass_alone(
    search: &mut Search,
    merging_after: usize,
) -> usize {
    let program = search.program().clone();
    Stage::open(&program, |stage| {
        let (mut explorer, reduction) = (
            Explorer::new(search, stage),
            Reduction::best_for(&program, &search.mode),
        );
        quick_pass(&mut explorer, search, stage, reduction, merging_after);
        explorer.learner.automaton.learnt.len()
    })
}

fn quick_pass(
    explorer: &mut Explorer,
    search: &mut Search,
    stage: &mut Stage<'_>,
    reduction: Reduction,
    merging_after: usize,
) {
    explorer.begin(search, reduction, Classes::default());
    // Each new start waits for twice as many states, so that all of them cost less than the last.
    let mut threshold = merging_after;
    loop {
        let goes_on = explorer.advance(search, stage);
        let (states, automaton) = (explorer.space.len(), &explorer.learner.automaton);
        let classes = &mut explorer.space.classes;
        classes.keep_up_with(automaton);
        let starts_again = match goes_on {
            true => states > threshold && (!classes.merges() || classes.are_outgrown()),
            false => classes.has_misfits() && search.goes_on() && !search.has_hidden_state,
        };
        if starts_again {
            threshold = threshold.max(2 * states);
            explorer.begin(search, reduction, Classes::merging(automaton));
        } else if !goes_on {
            return;
        }
    }
}
