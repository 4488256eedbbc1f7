//! The entry point: settings, and the way from a scenario to a report.

use std::collections::BTreeSet;
use std::fmt::{self, Display};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::engine::{self, Goal};
use super::execution::Run;
use super::judge::sequential_outcomes;
use super::schedule::Schedule;
use super::subject::Subject;
use super::{
    Engine, Error, Heap, Outcome, Report, Scenario, Signature, Verdict, Write, parse, shrink,
};
use crate::sync::checked::Rules;

/// A structure, its specification, and what else to check. See the [module](super) for an example.
///
/// It is cheap to clone, and any number of threads may run checks at once.
#[derive(Clone)]
#[must_use]
pub struct Checker {
    pub(super) name: String,
    pub(super) subject: Arc<Subject>,
    pub(super) rules: Rules,
    pub(super) non_blocking: Vec<&'static str>,
    pub(super) garbage_collected: bool,
    pub(super) time_limit: Duration,
    #[cfg_attr(not(feature = "shuttle"), expect(dead_code))]
    pub(super) memory_limit: usize,
    pub(super) seed: u64,
    #[cfg_attr(not(feature = "shuttle"), expect(dead_code))]
    pub(super) executions: usize,
    pub(super) shrinks: bool,
}

/// Running checks.
impl Checker {
    /// Searches `scenario` for a violation.
    ///
    /// # Errors
    /// If the scenario does not parse, or is too large for the engine.
    pub fn check(&self, engine: Engine, scenario: impl Display) -> Result<Report, Error> {
        let scenario = self.parse(scenario)?;
        engine.check_threads(scenario.threads.len())?;
        Ok(self.investigate(engine, scenario))
    }

    /// [`Self::check`] for a test.
    ///
    /// # Panics
    /// With the trace, unless the verdict is [`Verdict::Holds`]. The random engine never gives
    /// that verdict, and passes if it tried all the schedules that it was asked to.
    #[track_caller]
    pub fn assert_holds(&self, engine: Engine, scenario: impl Display) -> Report {
        match self.check(engine, scenario) {
            Ok(report) if report.violation.is_none() && !report.was_cut_short => report,
            Ok(report) => panic!("\n{report}"),
            Err(error) => panic!("{error}"),
        }
    }

    /// Runs one schedule, as [`Violation::schedule`](super::Violation::schedule) gives it. One
    /// schedule proves nothing, so without a violation the verdict is [`Verdict::Incomplete`].
    ///
    /// # Errors
    /// If either does not parse, or the schedule no longer fits the code.
    pub fn replay(&self, scenario: impl Display, schedule: &str) -> Result<Report, Error> {
        let run = Run::new(self, self.parse(scenario)?, self.deadline());
        engine::replay(&run, &Schedule::parse(schedule)?)
    }

    /// Reads a scenario with this structure's operations.
    ///
    /// # Errors
    /// With a message that points at the cause.
    pub fn parse(&self, scenario: impl Display) -> Result<Scenario, Error> {
        parse::scenario(&scenario.to_string(), self.subject.operations)
    }

    /// What the specification gives for each order of the operations, one at a time. A complete
    /// search of a correct structure sees exactly these. The cost is exponential.
    ///
    /// # Errors
    /// If the scenario does not parse.
    pub fn sequential_outcomes(&self, scenario: impl Display) -> Result<BTreeSet<Outcome>, Error> {
        let run = Run::new(self, self.parse(scenario)?, None);
        Ok(run.with_model(|model, start| sequential_outcomes(model, start, &run.scenario)))
    }

    /// The name that reports use.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The operations that scenarios may use.
    pub fn operations(&self) -> &'static [Signature] {
        self.subject.operations
    }

    pub(super) fn investigate(&self, engine: Engine, scenario: Scenario) -> Report {
        let run = Run::new(self, scenario, self.deadline());
        let mut report = engine::report(&run, engine, engine::search(&run, engine, Goal::Clearest));
        if self.shrinks && report.verdict == Verdict::Violated {
            shrink::shrink(&run, engine, &mut report);
        }
        report
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        Instant::now().checked_add(self.time_limit)
    }
}

/// Settings.
impl Checker {
    /// Names the structure in reports. The default is the name of its type.
    pub fn named(self, name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            ..self
        }
    }

    /// Adds a condition on memory, checked at the start and after every write or retirement.
    /// [`invariant`](super::invariant) has those of lists. An `Err` says what is wrong.
    pub fn invariant(
        mut self,
        invariant: impl Fn(&Heap) -> Result<(), String> + Send + Sync + 'static,
    ) -> Self {
        let earlier = self.rules.invariant.take();
        self.rules.invariant = Some(Arc::new(move |heap| {
            earlier.iter().try_for_each(|earlier| earlier(heap))?;
            invariant(heap)
        }));
        self
    }

    /// Adds a precondition for every write to a link or an atomic. It sees memory as it is just
    /// before the write. An `Err` is a violation of kind [`Invariant`](super::Kind::Invariant).
    pub fn write_rule(
        mut self,
        rule: impl Fn(&Heap, Write<'_>) -> Result<(), String> + Send + Sync + 'static,
    ) -> Self {
        let earlier = self.rules.write_rule.take();
        self.rules.write_rule = Some(Arc::new(move |heap, write| {
            earlier
                .iter()
                .try_for_each(|earlier| earlier(heap, write))?;
            rule(heap, write)
        }));
        self
    }

    /// Claims that these operations finish even if another thread stops for good, at any step.
    /// The loom engine does not check the claim.
    ///
    /// # Errors
    /// If a name is not one of the structure's operations.
    pub fn non_blocking(mut self, operations: &[&str]) -> Result<Self, Error> {
        for name in operations {
            self.non_blocking
                .push(parse::signature(name, self.subject.operations)?.name);
        }
        Ok(self)
    }

    /// Lets the structure leave its nodes unfreed, as Java code does, without that being a leak.
    pub fn garbage_collected(self) -> Self {
        Self {
            garbage_collected: true,
            ..self
        }
    }

    /// Stops each check after this long. The default is two minutes.
    pub fn time_limit(self, time_limit: Duration) -> Self {
        Self { time_limit, ..self }
    }

    /// Stops the exhaustive engine before its states take this many bytes. The default is 2 GiB.
    pub fn memory_limit(self, memory_limit: usize) -> Self {
        Self {
            memory_limit,
            ..self
        }
    }

    /// Seeds the random engine, and sampled sweeps. The default is 0.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// How many schedules the random engine tries. The default is 2,000.
    pub fn executions(self, executions: usize) -> Self {
        Self { executions, ..self }
    }

    /// Whether to look for a smaller scenario after a violation. The default is true.
    pub fn shrink(self, shrinks: bool) -> Self {
        Self { shrinks, ..self }
    }

    pub(super) fn of(name: &str, subject: Subject) -> Self {
        Self {
            name: name.to_owned(),
            subject: Arc::new(subject),
            rules: Rules::default(),
            non_blocking: Vec::new(),
            garbage_collected: false,
            time_limit: Duration::from_secs(120),
            memory_limit: (1_usize << 30).saturating_mul(2),
            seed: 0,
            executions: 2000,
            shrinks: true,
        }
    }
}

impl fmt::Debug for Checker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Checker")
            .field("name", &self.name)
            .finish_non_exhaustive()
    }
}
