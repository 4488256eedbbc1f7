//! A whole search: a quick pass for the verdict, and where needed a full one for the schedule.

use super::explorer::Explorer;
use super::paths::{Paths, has_a_cycle};
use super::reductions::Reduction;
use crate::check::runtime::Stage;
use crate::check::search::audit::audit;
use crate::check::search::tally::{Goal, Search};

pub(in crate::check::search) fn search(search: &mut Search) {
    let program = search.program().clone();
    Stage::open(&program, |stage| {
        let mut explorer = Explorer::new(search);
        let mut reduction = Reduction::best_for(&program, &search.mode);
        explorer.explore(search, stage, reduction);
        // A reduction leaves out the turns that say whether a cycle is fair, and the schedules with
        // the fewest changes of thread.
        let wants_clearest = search.violation().is_some() && !matches!(search.goal, Goal::Any(_));
        let may_cycle = || explorer.learner.automaton.has_repeats() && has_a_cycle(&explorer.space);
        if search.restart.is_none() && !search.has_hidden_state && (wants_clearest || may_cycle()) {
            search.second_wind();
            if reduction != Reduction::None && search.goes_on() {
                reduction = Reduction::None;
                explorer.explore(search, stage, reduction);
            }
            if reduction == Reduction::None {
                Paths::of(&mut explorer).offer_to(search);
            }
        }
        audit(search, stage, &mut explorer.learner);
    });
}
