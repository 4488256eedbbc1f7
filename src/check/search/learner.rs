//! Feeds executions to the automaton, and tests what it assumes about spin loops.
//!
//! A loop that has made the same rounds twice is taken to be back where it was. One that gives up
//! after five rounds is not. So each time that a loop repeats in a new way, its thread is run on
//! alone. If its stack then repeats, it keeps no count. If not, it is run for a very long time, to
//! see whether the count makes any difference.

use std::collections::HashMap;
use std::iter::repeat_n;

use super::automaton::{Automaton, Contradiction};
use super::tally::Search;
use crate::check::judge::Ruling;
use crate::check::machine::{Move, Site, thread_name};
use crate::check::runtime::{Record, Stage, Transition};

/// How often a loop's stack is looked at.
const LOOKS: usize = 8;

/// A loop that keeps a count is tried for at least this many turns.
const SHORT_TRIAL: usize = 100;

/// The first few trials of each loop last this many times the step limit.
const LONG_TRIAL: usize = 100;
const LONG_TRIALS: usize = 3;

#[derive(Default)]
pub(super) struct Learner {
    pub automaton: Automaton,
    long_trials: HashMap<Site, usize>,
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
        let later = record.transitions.len() - turn - 1;
        let lead_in = &record.schedule.moves[..record.schedule.moves.len() - later];
        let Transition {
            thread,
            repeats: Some((hint, steps)),
            ..
        } = record.transitions[turn]
        else {
            return Ok(());
        };
        if repeats_exactly(search, stage, lead_in, thread, steps) {
            return Ok(());
        }
        let length = match self.long_trials.get(&hint) {
            Some(LONG_TRIALS..) => SHORT_TRIAL,
            _ => LONG_TRIAL.saturating_mul(search.program().settings.step_limit),
        };
        let (trial, has_stayed) = trial(search, stage, lead_in, thread, length);
        *self.long_trials.entry(hint).or_default() += usize::from(has_stayed);
        self.automaton.learn(&trial)?;
        let (control, _) = self::trial(search, stage, lead_in, thread, 0);
        self.automaton.learn(&control).map(drop)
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

/// After `lead_in`, gives `thread` this many turns alone, and then lets all threads run on. Also
/// says whether it stayed in its operation for all those turns.
fn trial(
    search: &mut Search,
    stage: &mut Stage<'_>,
    lead_in: &[Move],
    thread: usize,
    length: usize,
) -> (Record, bool) {
    search.count(0, 1, 0);
    let mut execution = stage.start(&search.mode);
    execution.follow(lead_in.iter().copied());
    execution.drop_memory_model();
    let operation = execution.position(thread).operation;
    let has_stayed = (0..length / SHORT_TRIAL).all(|_| {
        execution.follow(repeat_n(Move::of(thread), SHORT_TRIAL)) == SHORT_TRIAL
            && execution.position(thread).operation == operation
    });
    // The count may show only once the other threads have let it out.
    for next in (0..search.program().threads())
        .cycle()
        .skip(thread + 1)
        .take(SHORT_TRIAL)
    {
        if execution.is_ready(next) {
            execution.follow_through(&[Move::of(next)], SHORT_TRIAL);
        }
    }
    (execution.finish(), has_stayed)
}

/// Whether `thread`, running alone after `lead_in`, is in the very same state every `steps` steps.
fn repeats_exactly(
    search: &Search,
    stage: &mut Stage<'_>,
    lead_in: &[Move],
    thread: usize,
    steps: usize,
) -> bool {
    let mut execution = stage.start(&search.mode);
    execution.follow(lead_in.iter().copied());
    let operation = execution.position(thread).operation;
    // The stack settles only after a round or two. Each look is compared with its partner alone.
    let mut look = |number: usize| {
        let recurs = execution.recurs(number / 2);
        let goes_on = execution.follow(repeat_n(Move::of(thread), steps)) == steps;
        (goes_on && execution.position(thread).operation == operation).then_some(recurs)
    };
    (0..LOOKS).map_while(&mut look).any(|recurs| recurs)
}
