//! Looks for a call that goes wrong only after many tries, which no small scenario can force.

use std::collections::BTreeSet;
use std::fmt::Display;

use super::checker::Checker;
use super::error::Error;
use super::explain::{Violation, contended_violation};
use super::judge::{Judge, Ruling};
use super::runtime::{Halt, Mode, Needs, Program, Record, Stage};
use super::search::{Contest, Played, Stop};

/// Each stop is first played for this many tries, to see which loop it keeps the victim in.
const FEW_TRIES: usize = 12;

const MOST_TRIES: usize = 20_000;

/// A trace begins this many turns before the last try.
const TURNS_BEFORE: usize = 8;

/// What [`Checker::contend`] found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Contention {
    /// A run that went wrong. Its steps are only the last ones, and it has no schedule to replay.
    pub violation: Option<Violation>,
    /// If a loop was left early, after how many tries. That happens when its backoff has taken half a
    /// second, or it has used half of its stack.
    pub left_after: Option<usize>,
}

impl Checker {
    /// Has the second of the scenario's two threads repeat its operations, so that a call of the
    /// first has to start again, or to wait, more than `tries` times. It finds a call that gives up.
    ///
    /// ```
    /// # use handoverhand::check::builtin;
    /// let list = builtin::checker("lock-free")?;
    /// let found = list.contend("insert(2) | insert(1); remove(1)", 1000)?;
    /// assert!(found.violation.is_none());
    /// # Ok::<(), handoverhand::check::Error>(())
    /// ```
    ///
    /// It tries two schedules for each call, write or lock of the second thread, so it proves nothing. Those
    /// operations should undo each other.
    ///
    /// # Errors
    /// If the scenario does not parse or does not have two threads, or `tries` is over 20,000.
    pub fn contend(&self, scenario: impl Display, tries: usize) -> Result<Contention, Error> {
        let program = self.program(self.parse(scenario)?);
        if program.threads() != 2 || tries > MOST_TRIES {
            return Err(Error::new(format!(
                "contention takes two threads, and at most {MOST_TRIES} tries"
            )));
        }
        let mut mode = Mode {
            is_contended: true,
            ..Mode::default()
        };
        loop {
            match contend(&program, &mode, tries) {
                Ok(contention) => return Ok(contention),
                Err(needs) => mode.needs = needs,
            }
        }
    }
}

/// An error says that the code needs a closer look.
fn contend(program: &Program, mode: &Mode, tries: usize) -> Result<Contention, Needs> {
    let play = |contest: Contest| Stage::open(program, |stage| contest.play(stage, mode));
    let (stops, record) = Stage::open(program, |stage| Stop::all(stage, mode));
    is_precise(&record)?;
    let (mut found, mut endless_loops) = (Contention::default(), BTreeSet::new());
    let ways = (stops.into_iter()).flat_map(|stop| [(stop, true), (stop, false)]);
    for (stop, stays) in ways {
        for tries in [FEW_TRIES.min(tries), tries] {
            let contest = Contest {
                stop,
                stays,
                tries,
                traced_from: None,
            };
            let played = play(contest);
            is_precise(&played.record)?;
            found.violation = violation(program, &played, |traced_from| {
                let traced_from = Some(traced_from);
                play(Contest {
                    traced_from,
                    ..contest
                })
            });
            if found.violation.is_some() {
                return Ok(found);
            }
            let left_after = played.tries().filter(|_| played.was_left);
            let left_after = left_after.map(|(_, tries)| tries).into_iter();
            found.left_after = left_after.chain(found.left_after).min();
            // A loop that ends by itself may do no harm at one stop, and some at the next.
            let its_loop = (stays, played.lines());
            if played.was_left || played.has_persisted && tries > FEW_TRIES {
                endless_loops.insert(its_loop);
                break;
            } else if !played.has_persisted || endless_loops.contains(&its_loop) {
                break;
            }
        }
    }
    Ok(found)
}

fn is_precise(record: &Record) -> Result<(), Needs> {
    match &record.halt {
        Some(Halt::Restart(needs)) => Err(needs.clone()),
        _ => Ok(()),
    }
}

/// Judges a run, and if it is wrong, has it played `again` with a trace from some turn on.
fn violation(
    program: &Program,
    played: &Played,
    again: impl FnOnce(usize) -> Played,
) -> Option<Violation> {
    let record = &played.record;
    let unrolled = program.unrolled(record.results.iter().map(|done| done.len() + 1));
    let Ruling::Violation(kind, _) = Judge::new(&unrolled, true).rule(record) else {
        return None;
    };
    // The trace has to show how the victim's loop ends, however much the rival does after that.
    let in_the_loop = |line| played.tries().is_none_or(|(counted, _)| counted == line);
    let last_try = (record.transitions.iter())
        .rposition(|turn| turn.thread == 0 && in_the_loop(turn.pending.at));
    let traced = again(last_try.unwrap_or(0).saturating_sub(TURNS_BEFORE));
    let found = contended_violation(&unrolled, traced.record, kind, played.tries());
    let scenario = (*program.scenario).clone();
    Some(Violation { scenario, ..found })
}
