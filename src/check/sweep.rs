//! Every scenario of one size, or a random sample of them, on all cores.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Mutex;
use std::time::Instant;

use serde::Serialize;

use super::checker::Checker;
use super::engine::Engine;
use super::error::Error;
use super::explain::Violation;
use super::report::Report;
use super::scenario::Scenario;
use super::scenarios::{self, Scenarios, Sweep};
use super::verdict::{Outcome, Verdict};
use super::words::count;

/// The result of a sweep. `Display` gives a summary, and serde the JSON.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SweepReport {
    /// `Holds` only if every scenario of the sweep, or of its shard, holds.
    pub verdict: Verdict,
    /// The structure's name.
    pub structure: String,
    /// How each scenario was searched.
    pub engine: Engine,
    /// How many scenarios were checked.
    pub scenarios: u64,
    /// How many there are, less those found not to be [legal](Checker::legal). A sweep stops at the
    /// first that fails.
    pub total: u64,
    /// Executions, in all.
    pub executions: u64,
    /// States, in all.
    pub states: u64,
    /// The time taken, by the clock.
    pub seconds: f64,
    /// Why the sweep is incomplete, if it is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<String>,
    /// What the engine does not cover in this code, whatever the verdict: its weak orderings.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
    /// The outcomes of the scenario that failed, if one did.
    pub outcomes: BTreeSet<Outcome>,
    /// Its violation, after shrinking.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub violation: Option<Violation>,
    /// Whether it did less than it was asked to.
    #[serde(skip)]
    was_cut_short: bool,
}

impl Checker {
    /// Checks the scenarios of `sweep`, on all cores, until one fails.
    ///
    /// # Errors
    /// If the sweep is empty or too large, or its shard does not exist.
    pub fn sweep(&self, engine: Engine, sweep: Sweep) -> Result<SweepReport, Error> {
        self.sweep_with(engine, sweep, |_, _| {})
    }

    /// The [legal](Self::legal) scenarios of `sweep`, in its order.
    ///
    /// # Errors
    /// As for [`Self::sweep`].
    pub fn scenarios(&self, sweep: Sweep) -> Result<impl Iterator<Item = Scenario>, Error> {
        let (_, scenarios) = scenarios::of(self, sweep)?;
        Ok(scenarios.filter(|scenario| self.allows(scenario)))
    }

    /// [`Self::sweep`], which shows `progress` each scenario's report and the totals so far.
    ///
    /// # Errors
    /// As for [`Self::sweep`].
    pub fn sweep_with(
        &self,
        engine: Engine,
        sweep: Sweep,
        progress: impl FnMut(&Report, &SweepReport) + Send,
    ) -> Result<SweepReport, Error> {
        engine.check_threads(sweep.threads)?;
        let (total, scenarios) = scenarios::of(self, sweep)?;
        let started = Instant::now();
        let report = SweepReport {
            verdict: Verdict::Holds,
            structure: self.name().to_owned(),
            engine,
            scenarios: 0,
            total,
            executions: 0,
            states: 0,
            seconds: 0.0,
            limit: sweep
                .sample
                .map(|_| "a sample does not cover every scenario".to_owned()),
            note: None,
            outcomes: BTreeSet::new(),
            violation: None,
            was_cut_short: false,
        };
        let tally = Mutex::new(Tally {
            scenarios: scenarios.enumerate(),
            report,
            failed_at: None,
            untested: self.settings.wait_free.clone(),
            progress,
        });
        let locked = || tally.lock().expect("another worker panicked");
        let work = || {
            while let Some(left) = sweep.time_limit.checked_sub(started.elapsed())
                && !self.settings.progress.is_interrupted()
                && let Some((index, scenario)) = { locked().next() }
            {
                if !self.program(scenario.clone()).is_legal() {
                    locked().report.total -= 1;
                    continue;
                }
                let checker = self
                    .clone()
                    .with(|settings| settings.is_in_a_sweep = true)
                    .cores(1)
                    .time_limit(left.min(self.settings.time_limit));
                let report = checker.investigate(engine, scenario);
                locked().add(index, &report);
            }
        };
        std::thread::scope(|workers| {
            for _ in 0..self.settings.core_count() {
                workers.spawn(work);
            }
        });

        let tally = tally.into_inner().expect("no worker panicked");
        let mut report = tally.report;
        if report.total == 0 {
            return Err(Error::new("none of the sweep's scenarios is legal"));
        }
        report.seconds = started.elapsed().as_secs_f64();
        if report.violation.is_some() {
            (report.verdict, report.limit, report.note) = (Verdict::Violated, None, None);
        } else if report.scenarios < report.total {
            report.was_cut_short = true;
            report.limit = Some(match self.settings.progress.is_interrupted() {
                true => "the sweep was interrupted".to_owned(),
                false => format!(
                    "the sweep stopped at its time limit of {:?}",
                    sweep.time_limit
                ),
            });
        } else if let (None, Some(name)) = (&report.limit, tally.untested.first()) {
            report.was_cut_short = true;
            report.limit = Some(format!("no scenario tests whether {name} is wait-free"));
        }
        if report.limit.is_some() {
            report.verdict = Verdict::Incomplete;
        }
        Ok(report)
    }
}

struct Tally<F> {
    scenarios: std::iter::Enumerate<Scenarios>,
    report: SweepReport,
    /// The earliest failure is the one reported, whichever worker gets there first.
    failed_at: Option<usize>,
    /// The operations that are claimed to be wait-free, and that no scenario has shown to be.
    untested: Vec<&'static str>,
    progress: F,
}

impl<F: FnMut(&Report, &SweepReport)> Tally<F> {
    fn next(&mut self) -> Option<(usize, Scenario)> {
        self.scenarios.next().filter(|_| self.failed_at.is_none())
    }

    fn add(&mut self, index: usize, one: &Report) {
        let all = &mut self.report;
        self.untested
            .retain(|name| !one.most_steps.contains_key(name));
        all.scenarios += 1;
        all.executions += one.executions;
        all.states += one.states;
        all.note = all.note.take().or_else(|| one.note.clone());
        if let Some(limit) = &one.limit
            && (all.limit.is_none() || one.was_cut_short && !all.was_cut_short)
        {
            all.was_cut_short = one.was_cut_short;
            all.limit = Some(format!("in {}, {limit}", one.scenario));
        }
        if one.violation.is_some() && self.failed_at.is_none_or(|earlier| index < earlier) {
            self.failed_at = Some(index);
            (all.violation, all.outcomes) = (one.clearest().cloned(), one.outcomes.clone());
        }
        (self.progress)(one, all);
    }
}

impl SweepReport {
    /// For a test.
    ///
    /// # Panics
    /// With the trace, unless the verdict is [`Verdict::Holds`]. A sample and the random engine
    /// never give that verdict, and pass if they met no limit.
    #[track_caller]
    pub fn assert_holds(&self) {
        assert!(self.violation.is_none() && !self.was_cut_short, "\n{self}");
    }
}

impl fmt::Display for SweepReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            structure,
            engine,
            scenarios,
            seconds,
            ..
        } = self;
        match &self.violation {
            Some(found) => writeln!(
                f,
                "{structure}: {}\n{}\n\n{found}",
                found.kind, found.scenario
            )?,
            None => writeln!(f, "{structure}: {}", self.verdict)?,
        }
        write!(
            f,
            "Checked {scenarios} of {} with the {engine} engine: ",
            count(self.total, "scenario")
        )?;
        if self.states > 0 {
            write!(f, "{}, ", count(self.states, "state"))?;
        }
        writeln!(
            f,
            "{}, {seconds:.1} s.",
            count(self.executions, "execution")
        )?;
        if let Some(limit) = &self.limit {
            writeln!(f, "No violation, but {limit}.")?;
        }
        self.note.iter().try_for_each(|note| writeln!(f, "{note}"))
    }
}
