//! The tally that every engine keeps.

use std::collections::BTreeSet;

use crate::check::execution::{Record, Run};
use crate::check::judge::{Ruling, rule};
use crate::check::schedule::Schedule;
use crate::check::{Engine, Kind, Outcome, Report, Verdict, Violation};
use crate::sync::checked::Needs;

pub(super) const NOT_DETERMINISTIC: &str = "the structure did not do the same thing when a schedule was repeated; \
     it must take its randomness and shared state from the backend";

/// The executions to spend on what is only nice to have: a smaller scenario, a clearer schedule.
const SPARE: u64 = 50_000;

/// The same for loom, whose executions are slower and find less that is new.
const LOOM_SPARE: u64 = 2_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::check) enum Goal {
    /// Stop at the first violation, and give up if none comes soon.
    Probe,
    /// Go on for a while, to find the one with the fewest changes of thread.
    Clearest,
    /// Go on to the end.
    #[cfg(feature = "shuttle")]
    All,
}

pub(in crate::check) struct Search {
    pub executions: u64,
    pub states: u64,
    pub outcomes: BTreeSet<Outcome>,
    pub found: Option<(Kind, Schedule)>,
    /// Why the search is incomplete, as the end of a sentence.
    pub limit: Option<String>,
    /// Set by an engine that never means to try every schedule.
    pub(super) is_random: bool,
    pub(super) restart: Option<Needs>,
    goal: Goal,
    real_time: bool,
    spare: u64,
    last_execution: u64,
    #[cfg(test)]
    pub(super) histories: BTreeSet<crate::check::judge::History>,
}

impl Search {
    pub(super) fn new(goal: Goal, real_time: bool) -> Self {
        let spare = if real_time { SPARE } else { LOOM_SPARE };
        Self {
            executions: 0,
            states: 0,
            outcomes: BTreeSet::new(),
            found: None,
            limit: None,
            is_random: false,
            restart: None,
            goal,
            real_time,
            spare,
            last_execution: if goal == Goal::Probe { spare } else { u64::MAX },
            #[cfg(test)]
            histories: BTreeSet::new(),
        }
    }

    /// Judges an execution and takes note of it.
    pub(super) fn absorb(&mut self, run: &Run, record: &Record) -> Ruling {
        self.executions += 1;
        let ruling = rule(run, record, self.real_time);
        #[cfg(test)]
        self.histories
            .insert(record.history(&run.scenario, self.real_time));
        if record.cut_short {
            self.leave_out(
                "a loop went on and on, so some schedules were left out; \
                a loop that waits for another thread must call `B::spin()`, and \
                must not borrow a mutex's data mutably in a round that changes nothing",
            );
        }
        match &ruling {
            Ruling::Fine(outcome) => self.outcomes.extend([outcome.clone()]),
            Ruling::Violation(kind, outcome) => {
                self.outcomes.extend(outcome.clone());
                self.offer(*kind, &record.schedule);
            }
            Ruling::Undecided => self.leave_out("a history had too many possible orders to judge"),
            Ruling::Abandoned => {}
            Ruling::Restart(needs) => self.restart = Some(*needs),
        }
        ruling
    }

    /// Keeps the first violation, or a clearer one of the same kind.
    fn offer(&mut self, kind: Kind, schedule: &Schedule) {
        match &mut self.found {
            Some((first, best)) if *first == kind && schedule.cost() < best.cost() => {
                best.clone_from(schedule);
            }
            Some(_) => {}
            None => {
                self.found = Some((kind, schedule.clone()));
                self.last_execution = match self.goal {
                    Goal::Probe => self.executions,
                    // A long execution is dear, and its trace is hard to read anyway.
                    Goal::Clearest => {
                        self.executions + self.spare / (1 + schedule.moves.len() as u64 / 50)
                    }
                    #[cfg(feature = "shuttle")]
                    Goal::All => u64::MAX,
                };
            }
        }
    }

    /// Whether to run another execution, given that there is one.
    pub(super) fn goes_on(&mut self, run: &Run) -> bool {
        if run.is_out_of_time() {
            self.stop(format!(
                "the search stopped at its time limit of {:?}",
                run.checker.time_limit
            ));
        }
        self.restart.is_none() && self.executions < self.last_execution
    }

    pub(super) fn stop(&mut self, why: impl Into<String>) {
        self.limit = Some(why.into());
        self.last_execution = 0;
    }

    pub(super) fn leave_out(&mut self, why: &str) {
        self.limit.get_or_insert_with(|| why.to_owned());
    }

    pub(super) fn into_report(
        self,
        run: &Run,
        engine: Option<Engine>,
        violation: Option<Violation>,
    ) -> Report {
        let was_cut_short = self.limit.is_some();
        let by_design = self
            .is_random
            .then(|| "a random search does not try every schedule".to_owned());
        let limit = self.limit.or(by_design);
        Report {
            verdict: match (&violation, &limit) {
                (Some(_), _) => Verdict::Violated,
                (None, Some(_)) => Verdict::Incomplete,
                (None, None) => Verdict::Holds,
            },
            structure: run.checker.name.clone(),
            scenario: run.scenario.clone(),
            engine,
            executions: self.executions,
            states: self.states,
            limit,
            was_cut_short,
            outcomes: self.outcomes,
            violation,
            smallest: None,
        }
    }
}
