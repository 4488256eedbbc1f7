//! Feeds executions to the automaton, and tests what it assumes about spin loops.
//!
//! A loop that has made the same rounds twice is taken to be back where it was. One that counts to
//! five is not. So each time that a loop repeats in a new way, its thread is run on alone until its
//! stack repeats too: it has then been through every count that it has. It is let out after each of
//! those, and must do the same each time. If its stack never repeats, nothing can be proved.

use std::collections::HashMap;
use std::iter::repeat_n;

use super::automaton::{Automaton, Contradiction};
use super::tally::Search;
use crate::check::judge::Ruling;
use crate::check::machine::{Move, SOLO, Site, thread_name};
use crate::check::runtime::{Execution, Record, Stage, Transition};

/// A loop's stack has to repeat within this many periods.
const MOST_COUNTS: usize = 128;

/// Where stacks cannot be read, a loop is tried for this many periods, and then trusted.
const BLIND_PERIODS: usize = 16;

/// One whose stack does not repeat is run for this many times the step limit, in case it gives up.
const LONG_TRIAL: usize = 10;

/// After a trial, the threads run on for this many stretches of this many turns.
const AFTERMATH: usize = 100;

#[derive(Default)]
pub(super) struct Learner {
    pub automaton: Automaton,
    /// How often a long run of turns that ended here has turned out not to be an endless loop.
    pub false_alarms: HashMap<Site, usize>,
}

/// A thread whose rounds have just repeated.
struct Spinner<'a> {
    lead_in: &'a [Move],
    thread: usize,
    /// How many steps those rounds have.
    steps: usize,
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
        if search.restart.is_some() {
            return Some(ruling);
        }
        let repeats = self.automaton.learn(record);
        let tried = repeats.and_then(|repeats| {
            repeats
                .into_iter()
                .try_for_each(|turn| self.try_loop(search, stage, record, turn))
        });
        tried
            .map_err(|wrong| self.contradicted(search, &wrong))
            .ok()?;
        Some(ruling)
    }

    fn try_loop(
        &mut self,
        search: &mut Search,
        stage: &mut Stage<'_>,
        record: &Record,
        turn: usize,
    ) -> Result<(), Contradiction> {
        let Transition {
            thread,
            repeats: Some((hint, steps)),
            ..
        } = record.transitions[turn]
        else {
            return Ok(());
        };
        if search.program().settings.hides_nothing || search.has_a_counting_loop {
            return Ok(());
        }
        let moves = &record.schedule.moves;
        let lead_in = &moves[..=moves.partition_point(|turn| turn.mover() == SOLO) + turn];
        let spinner = Spinner {
            lead_in,
            thread,
            steps,
        };
        let counts = spinner.counts(stage.start(&search.mode));
        let long = counts
            .is_none()
            .then(|| LONG_TRIAL.saturating_mul(search.program().settings.step_limit));
        // A step may come with a turn for its spin hint. The longest trial is likeliest to differ.
        for turns in (0..=2 * steps * counts.unwrap_or(0)).chain(long).rev() {
            search.count(0, 1, 0);
            self.automaton
                .learn(&spinner.trial(stage.start(&search.mode), turns))?;
        }
        if counts.is_none() {
            search.counting_loop(hint);
        }
        Ok(())
    }

    /// A loop that counts its rounds is searched again, more warily. Anything else is hidden state.
    fn contradicted(&self, search: &mut Search, wrong: &Contradiction) {
        let suspects = self.automaton.repeating.iter();
        let suspects =
            suspects.filter(|&&(thread, op, _)| (thread, op) == (wrong.thread, wrong.operation));
        let mut needs = search.mode.needs.clone();
        needs.counted_loops.extend(suspects.map(|&(.., hint)| hint));
        if needs != search.mode.needs {
            search.restart.get_or_insert(needs);
            return;
        }
        let place = wrong.at.map(|at| format!(" at {at}")).unwrap_or_default();
        search.hidden_state(&format!(
            "{} did not do the same thing{place} in two runs in which it had read the same values",
            thread_name(wrong.thread)
        ));
    }
}

impl Spinner<'_> {
    /// After how many more periods its stack repeats, or it leaves the loop.
    fn counts(&self, mut execution: Execution<'_>) -> Option<usize> {
        let operation = self.begin(&mut execution);
        (0..MOST_COUNTS)
            .find(|&periods| {
                let is_blind = periods > BLIND_PERIODS && !execution.shows_its_stack();
                is_blind
                    || execution.recurs(())
                    || execution.follow(repeat_n(Move::of(self.thread), self.steps)) < self.steps
                    || execution.position(self.thread).operation != operation
            })
            .map(|periods| periods + 1)
    }

    /// Gives it this many turns alone, and then lets all threads run on.
    fn trial(&self, mut execution: Execution<'_>, turns: usize) -> Record {
        self.begin(&mut execution);
        execution.follow(repeat_n(Move::of(self.thread), turns));
        execution.echo(self.thread, 0);
        let threads = (0..execution.program.threads()).cycle();
        for next in threads.skip(self.thread + 1).take(AFTERMATH) {
            if execution.is_ready(next) {
                execution.follow_through(&[Move::of(next)], AFTERMATH);
            }
        }
        execution.finish()
    }

    /// Returns the operation that it is in.
    fn begin(&self, execution: &mut Execution<'_>) -> usize {
        execution.follow(self.lead_in.iter().copied());
        execution.drop_memory_model();
        execution.echo(self.thread, self.steps);
        execution.position(self.thread).operation
    }
}
