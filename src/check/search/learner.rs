//! Feeds executions to the automaton, and has what they assume about spin loops tested.

use std::collections::HashMap;

use super::automaton::{Automaton, Contradiction};
use super::spinners::Finding;
use super::tally::Search;
use crate::check::judge::Ruling;
use crate::check::machine::{Site, thread_name};
use crate::check::runtime::{Count, Record, Stage};

/// A count on the heap does not show in the stack. So a loop is also let out after this many more
/// periods, and must do the same each time.
const TRIALS: [usize; 2] = [16, 0];

/// The first time that a loop comes round, its trial is this many times as long.
const THOROUGHNESS: usize = 16;

/// If it does not, it is followed for this many times as long.
const WARINESS: usize = 6;

#[derive(Default)]
pub(super) struct Learner {
    pub automaton: Automaton,
    /// How often a long run of turns that ended here has turned out not to be an endless loop.
    pub false_alarms: HashMap<Site, usize>,
}

impl Learner {
    /// Judges an execution and learns from it. `None` means that it contradicts an earlier one.
    pub fn absorb(
        &mut self,
        search: &mut Search,
        stage: &mut Stage<'_>,
        record: &Record,
    ) -> Option<Ruling> {
        let ruling = search.absorb(record);
        if search.restart.is_none() {
            self.learn(search, record)?;
            Self::test_loops(search, stage)?;
        }
        Some(ruling)
    }

    /// Tests each way in which a loop has come round in the executions so far.
    pub fn test_loops(search: &mut Search, stage: &mut Stage<'_>) -> Option<()> {
        while search.restart.is_none()
            && !search.has_a_counting_loop
            && let Some(spinner) = search.spinners.untested.pop()
        {
            if search.is_cut_short() {
                search.has_untested_loops = true;
                break;
            }
            let (hint, needs) = (spinner.repetition.hint, &search.mode.needs);
            if needs.bounded_loops.contains(&hint) {
                search.spinners.tried.insert(hint);
                continue;
            }
            let bound = (stage.program.settings.round_bound).filter(|_| !needs.follows_every_count);
            search.count(0, 1, 0);
            match spinner.examine(stage, &search.mode, bound) {
                Finding::NeverSettles => match bound {
                    Some(rounds) => search.bound_loop(hint, rounds),
                    None => search.counting_loop(hint),
                },
                Finding::Counts(count) => search.start_again_with([(hint, count)]),
                Finding::BackWhereItWas => {
                    // What a trial does may be an echo, which the search must not learn from.
                    let mut trials = Self::default();
                    let is_first = search.spinners.tried.insert(hint);
                    for periods in TRIALS {
                        search.count(0, 1, 0);
                        let periods = periods * if is_first { THOROUGHNESS } else { 1 };
                        let Some(record) = spinner.trial(stage, &search.mode, periods) else {
                            search.start_again_with([warier(search, hint)]);
                            return None;
                        };
                        trials.learn(search, &record)?;
                    }
                }
            }
        }
        Some(())
    }

    fn learn(&mut self, search: &mut Search, record: &Record) -> Option<()> {
        let learnt = self.automaton.learn(record);
        learnt
            .map_err(|wrong| self.contradicted(search, &wrong))
            .ok()
    }

    /// A loop that may count its rounds is searched again, more warily. Anything else is hidden state.
    fn contradicted(&self, search: &mut Search, wrong: &Contradiction) {
        let suspects = self.automaton.repeating.iter();
        let suspects =
            suspects.filter(|&&(thread, op, _)| (thread, op) == (wrong.thread, wrong.operation));
        let warier = Vec::from_iter(suspects.map(|&(.., hint)| warier(search, hint)));
        if !warier.is_empty() {
            return search.start_again_with(warier);
        }
        let place = wrong.at.map(|at| format!(" at {at}")).unwrap_or_default();
        search.hidden_state(&format!(
            "{} did not do the same thing{place} in two runs in which it had read the same values",
            thread_name(wrong.thread)
        ));
    }
}

fn warier(search: &Search, hint: Site) -> (Site, Count) {
    let count = search.mode.needs.count_of(hint);
    let lead_in = WARINESS * count.lead_in.max(1);
    (hint, Count { lead_in, ..count })
}
