//! The threads whose spin loops have come round, and the test of whether they really have.
//!
//! A loop that has made the same rounds twice is taken to be back where it was. One that counts to
//! five is not, and its stack shows that. It is then run on alone until its stack does repeat, which
//! tells for how many rounds a search has to follow it.

use std::collections::{HashMap, HashSet};
use std::iter::repeat_n;

use super::pace::Pace;
use crate::check::machine::{MAX_THREADS, Move, SOLO, Site};
use crate::check::runtime::{Count, Execution, Mode, Next, Record, Repetition, Stage};

/// A count may come back to where it was after up to this many rounds.
const LONGEST_CYCLE: usize = 128;

/// A loop is run for this many times the step limit, in case it settles or gives up.
const LONG_TRIAL: usize = 10;

/// After a trial, the threads run on for this many stretches of this many turns.
const AFTERMATH: usize = 100;

/// A thread that comes to one line this often in a row is likely to be waiting there.
const BUSY: usize = 8;

pub(super) const WAITING_LOOPS: &str = "If it waits for another thread, its rounds have to repeat: \
    each must end in `B::spin()` (or the shim's `spin_loop`), and one that fails must not allocate \
    a node or borrow a mutex's data mutably";

/// The line at which a thread finds the same value again and again, if no loop has come round.
pub(super) fn busy_line(record: &Record) -> Option<Site> {
    let mut runs = [None; MAX_THREADS];
    let mut turns = record
        .transitions
        .iter()
        .take_while(|turn| turn.repeats.is_none());
    turns.find_map(|turn| {
        let (sight, run) = (
            (turn.pending.at, turn.seen.value),
            runs.get_mut(turn.thread)?,
        );
        let length = run
            .filter(|&(last, _)| last == sight)
            .map_or(1, |(_, length)| length + 1);
        *run = Some((sight, length));
        (length == BUSY).then_some(turn.pending.at)
    })
}

/// Whether a thread that seems to spin for good after `moves` does so only because of the round bound,
/// and returns if it is left to run.
pub(super) fn ends_its_wait(stage: &mut Stage<'_>, mode: &Mode, moves: &[Move]) -> bool {
    let program = stage.program;
    let returns = |thread: usize| {
        let (mut execution, mut pace) = (stage.start(mode), Pace::default());
        execution.follow(moves.iter().copied());
        execution.drop_memory_model();
        let before = execution.position(thread);
        let mut turns = 0..LONG_TRIAL.saturating_mul(program.settings.step_limit);
        while before.stall.is_some()
            && execution.position(thread).operation == before.operation
            && turns.next().is_some()
            && pace.can_go_on(&execution, thread)
            && pace.take(&mut execution, thread)
        {}
        execution.position(thread).operation > before.operation
    };
    !mode.needs.bounded_loops.is_empty() && (0..program.threads()).any(returns)
}

/// Each distinct way in which a loop has come round.
#[derive(Default)]
pub(super) struct Spinners {
    known: HashSet<(u128, usize)>,
    pub untested: Vec<Spinner>,
    /// The hints whose loops have had a trial.
    pub tried: HashSet<Site>,
}

pub(super) struct Spinner {
    /// It ends with the turn in which the rounds repeat.
    lead_in: Vec<Move>,
    thread: usize,
    pub repetition: Repetition,
}

pub(super) enum Finding {
    BackWhereItWas,
    Counts(Count),
    NeverSettles,
}

impl Spinners {
    pub fn collect(&mut self, record: &Record) {
        let moves = &record.schedule.moves;
        for (index, turn) in record.transitions.iter().enumerate() {
            if let (Some(repetition), Next::At(position)) = (turn.repeats, &turn.next)
                && self.known.insert((position.digest, repetition.steps))
            {
                let setup = moves.partition_point(|turn| turn.mover() == SOLO);
                self.untested.push(Spinner {
                    lead_in: moves[..=setup + index].to_vec(),
                    thread: turn.thread,
                    repetition,
                });
            }
        }
    }
}

impl Spinner {
    /// With a `bound`, its count has only that many more rounds in which to settle.
    pub fn examine(&self, stage: &mut Stage<'_>, mode: &Mode, bound: Option<usize>) -> Finding {
        let mut execution = self.start(stage, mode);
        execution.read_stacks();
        execution.follow(self.lead_in.iter().copied());
        let again = execution.with_record(|record| record.transitions.last()?.repeats);
        // If it does not repeat at all, it has hidden state, which a trial will show.
        if again.is_none_or(|repetition| repetition.has_the_same_stack) {
            return Finding::BackWhereItWas;
        }
        let Some((further, cycle)) = self.run_alone(&mut execution, bound) else {
            return Finding::NeverSettles;
        };
        let (known, period) = (
            mode.needs.count_of(self.repetition.hint),
            self.repetition.rounds,
        );
        let so_far = period + period.max(known.lead_in);
        let mut multiples = (known.cycle..=LONGEST_CYCLE).step_by(known.cycle);
        match multiples.find(|multiple| multiple.is_multiple_of(cycle)) {
            Some(cycle) => Finding::Counts(Count {
                // At least doubled, so that the new starts are few.
                lead_in: (so_far + further).max(2 * known.lead_in),
                cycle,
            }),
            None => Finding::NeverSettles,
        }
    }

    /// Gives it this many more periods alone, and then lets all threads run on. `None` means that it
    /// left the loop by itself.
    pub fn trial(&self, stage: &mut Stage<'_>, mode: &Mode, periods: usize) -> Option<Record> {
        let mut execution = self.start(stage, mode);
        execution.follow(self.lead_in.iter().copied());
        let is_isolated = self.isolate(&mut execution);
        // A step may come with a turn for its spin hint.
        let period = 2 * self.repetition.steps;
        let turns = period * periods;
        let taken = execution.follow(repeat_n(Move::of(self.thread), turns));
        let still_repeats = |record: &Record| {
            let latest = record.transitions.iter().rev().take(period);
            (latest.filter_map(|turn| turn.repeats)).any(|again| again.hint == self.repetition.hint)
        };
        if is_isolated && turns > 0 && (taken < turns || !execution.with_record(still_repeats)) {
            return None;
        }
        execution.echo(self.thread, 0);
        let threads = (0..execution.program.threads()).cycle();
        for next in threads.skip(self.thread + 1).take(AFTERMATH) {
            if execution.is_ready(next) {
                execution.follow_through(&[Move::of(next)], AFTERMATH);
            }
        }
        Some(execution.finish())
    }

    /// After how many more rounds its stack enters a cycle, or it leaves the loop; and the length of
    /// that cycle.
    fn run_alone(
        &self,
        execution: &mut Execution<'_>,
        bound: Option<usize>,
    ) -> Option<(usize, usize)> {
        self.isolate(execution);
        let operation = execution.position(self.thread).operation;
        let (start, stack) = execution.last_round(self.thread);
        let mut rounds = HashMap::from([(stack, start)]);
        for _ in 0..LONG_TRIAL.saturating_mul(execution.program.settings.step_limit) {
            let goes_on = execution.take(Move::of(self.thread))
                && execution.position(self.thread).operation == operation;
            let (round, stack) = execution.last_round(self.thread);
            let first = *rounds.entry(stack).or_insert(round);
            if !goes_on {
                return Some((round - start, 1));
            } else if first < round {
                return Some((first - start, round - first));
            } else if bound.is_some_and(|bound| round - start >= bound) {
                break;
            }
        }
        None
    }

    fn start<'s>(&self, stage: &'s mut Stage<'_>, mode: &Mode) -> Execution<'s> {
        let is_stale = self.lead_in.iter().any(|turn| turn.staleness > 0);
        stage.start(&Mode {
            weak_memory: mode.weak_memory || is_stale,
            ..mode.clone()
        })
    }

    /// From now on it sees what it has been seeing, whatever the others have done meanwhile.
    /// Says whether that could be arranged.
    fn isolate(&self, execution: &mut Execution<'_>) -> bool {
        execution.drop_memory_model();
        execution.echo(self.thread, self.repetition.steps)
    }
}
