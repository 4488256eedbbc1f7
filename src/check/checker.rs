//! The entry point: settings, and the way from a scenario to a report.

use std::collections::BTreeSet;
use std::fmt::{self, Display};
use std::num::NonZero;
use std::sync::Arc;
use std::time::Duration;

use super::engine::Engine;
use super::error::Error;
use super::investigate::{replay, report};
use super::judge::{Judge, sequential_outcomes};
use super::key::Key;
use super::machine::{Heap, Write};
use super::progress::Progress;
use super::report::Report;
use super::runtime::Program;
use super::scenario::Scenario;
use super::schedule::Schedule;
use super::search::{Goal, search};
use super::settings::Settings;
use super::shrink::shrink;
use super::spec::{Op, Signature, Spec, Value};
use super::subject::Subject;
use super::verdict::{Outcome, Verdict};
use super::{invariant, parse};
use crate::sync::Describe;

/// A structure, its specification, and what else to check. See the [module](super) for an example.
///
/// It is cheap to clone, and any number of threads may run checks at once.
#[derive(Clone)]
#[must_use]
pub struct Checker {
    pub(super) settings: Arc<Settings>,
}

/// Running checks.
impl Checker {
    /// A checker for any structure `S`, against the specification `P`.
    ///
    /// `apply` calls one operation. `contents` reads out what the structure holds once the
    /// scenario is over, in the order of [`Spec::contents`], and may empty it.
    pub fn new<P: Spec, S: Default + Describe + 'static>(
        apply: impl Fn(&S, Op) -> Value + Send + Sync + 'static,
        contents: impl Fn(&S, &Scenario) -> Vec<Key> + Send + Sync + 'static,
    ) -> Self {
        Self::of::<S>(Subject::new::<P, S>(apply, contents))
    }

    pub(super) fn of<S>(subject: Subject) -> Self {
        let names = std::any::type_name::<S>().split(['<', '>']);
        let mut names = names.filter_map(|path| path.rsplit("::").next());
        let name = names.find(|&name| name != "Undescribed");
        Self {
            settings: Arc::new(Settings::new(name.unwrap_or_default(), subject)),
        }
    }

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
            Ok(report) if report.passes() => report,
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
        replay(
            &self.program(self.parse(scenario)?),
            &Schedule::parse(schedule)?,
        )
    }

    /// Reads a scenario with this structure's operations.
    ///
    /// # Errors
    /// With a message that points at the cause.
    pub fn parse(&self, scenario: impl Display) -> Result<Scenario, Error> {
        parse::scenario(&scenario.to_string(), self.settings.subject.operations)
    }

    /// Whether the scenario is [legal](Self::legal), and its initial contents fit the specification.
    pub fn allows(&self, scenario: &Scenario) -> bool {
        self.program(scenario.clone()).is_legal()
    }

    /// What the specification gives for each order of the operations, one at a time. A complete
    /// search of a correct structure sees exactly these. The cost is exponential.
    ///
    /// # Errors
    /// If the scenario does not parse.
    pub fn sequential_outcomes(&self, scenario: impl Display) -> Result<BTreeSet<Outcome>, Error> {
        let mut judge = Judge::new(&self.program(self.parse(scenario)?), false);
        Ok(sequential_outcomes(
            &mut *judge.model,
            judge.start,
            &judge.program.scenario,
        ))
    }

    /// The name that reports use.
    pub fn name(&self) -> &str {
        &self.settings.name
    }

    /// The operations that scenarios may use.
    pub fn operations(&self) -> &'static [Signature] {
        self.settings.subject.operations
    }

    pub(super) fn investigate(&self, engine: Engine, scenario: Scenario) -> Report {
        let (program, deadline) = (self.program(scenario), self.settings.deadline());
        let mut report = report(search(&program, engine, Goal::Clearest, deadline), engine);
        if self.settings.shrinks && report.verdict == Verdict::Violated {
            shrink(&program, engine, deadline, &mut report);
        }
        report
    }

    pub(super) fn program(&self, scenario: Scenario) -> Program {
        Program {
            settings: self.settings.clone(),
            scenario: Arc::new(scenario),
        }
    }
}

/// Settings.
impl Checker {
    /// Names the structure in reports. The default is the name of its type.
    pub fn named(self, name: impl Into<String>) -> Self {
        self.with(|settings| settings.name = name.into())
    }

    /// Adds a condition on memory, checked at the start and after every write or retirement.
    /// [`invariant`] has those of lists. An `Err` says what is wrong.
    pub fn invariant(
        self,
        invariant: impl Fn(&Heap) -> Result<(), String> + Send + Sync + 'static,
    ) -> Self {
        self.with(|settings| {
            settings.rules.see_everything |= !invariant::is_ours(&invariant);
            settings.rules.invariants.push(Arc::new(invariant));
        })
    }

    /// Adds a precondition for every write to a link or an atomic. It sees memory as it is just
    /// before the write. An `Err` is a violation of kind [`Invariant`](super::Kind::Invariant).
    pub fn write_rule(
        self,
        rule: impl Fn(&Heap, Write<'_>) -> Result<(), String> + Send + Sync + 'static,
    ) -> Self {
        self.with(|settings| {
            settings.rules.see_everything |= !invariant::is_ours(&rule);
            settings.rules.write_rules.push(Arc::new(rule));
        })
    }

    /// Claims that these operations finish even if another thread stops for good, at any step.
    /// The loom engine does not check the claim.
    ///
    /// # Errors
    /// If a name is not one of the structure's operations.
    pub fn non_blocking(self, operations: &[&str]) -> Result<Self, Error> {
        let claims = self.find(operations)?;
        Ok(self.with(|settings| settings.non_blocking.extend(claims)))
    }

    /// Claims that each call of these operations finishes, even if the other threads repeat theirs
    /// for ever. That is asked only of fair runs: a thread that can move again and again does move,
    /// so mutexes count as fair. A thread may stop for good after its last operation.
    ///
    /// The claim holds only if the states come round. A counter that keeps growing needs
    /// [`Shape::counter`](crate::sync::Shape::counter), and data under a lock leaves it incomplete.
    ///
    /// # Errors
    /// If a name is not one of the structure's operations.
    pub fn starvation_free(self, operations: &[&str]) -> Result<Self, Error> {
        let claims = self.find(operations)?;
        Ok(self.with(|settings| settings.starvation_free.extend(claims)))
    }

    /// Claims that these operations finish whenever all other threads stop, at any steps. If that is
    /// claimed of every operation in a scenario, a livelock of several threads is no violation.
    ///
    /// # Errors
    /// If a name is not one of the structure's operations.
    pub fn obstruction_free(self, operations: &[&str]) -> Result<Self, Error> {
        let claims = self.find(operations)?;
        Ok(self.with(|settings| settings.obstruction_free.extend(claims)))
    }

    /// Claims that each call of these operations ends within a bounded number of its own steps,
    /// whatever the other threads do: they may stop at any step, or repeat their operations for ever.
    ///
    /// ```
    /// use handoverhand::check::{Engine, Kind, builtin};
    ///
    /// let list = builtin::checker("lock-free")?;
    /// let lookups = list.clone().wait_free(&["contains"])?;
    /// let report = lookups.assert_holds(Engine::Exhaustive, "contains(2) | insert(1); remove(1)");
    /// assert_eq!(report.most_steps["contains"], 2);
    ///
    /// let inserts = list.wait_free(&["insert"])?;
    /// let report = inserts.check(Engine::Exhaustive, "insert(2) | insert(1); remove(1)")?;
    /// assert_eq!(report.violation.map(|found| found.kind), Some(Kind::NotWaitFree));
    /// # Ok::<(), handoverhand::check::Error>(())
    /// ```
    ///
    /// The other threads make only the scenario's calls, so give them some that undo each other. If
    /// those change nothing, or never put a lock, a write or a retry of each claimed operation to the
    /// test, the verdict is incomplete. So it is unless the states come round, as for
    /// [`Self::starvation_free`].
    ///
    /// # Errors
    /// If a name is not one of the structure's operations.
    pub fn wait_free(self, operations: &[&str]) -> Result<Self, Error> {
        let claims = self.find(operations)?;
        Ok(self.with(|settings| settings.wait_free.extend(claims)))
    }

    /// Lets the structure leave its nodes unfreed, as Java code does, without that being a leak.
    pub fn garbage_collected(self) -> Self {
        self.with(|settings| settings.garbage_collected = true)
    }

    /// Has sweeps and shrinking leave out the scenarios that `is_legal` refuses, such as those with
    /// two consumers. They always leave out initial contents that do not fit the specification.
    pub fn legal(self, is_legal: impl Fn(&Scenario) -> bool + Send + Sync + 'static) -> Self {
        self.with(|settings| settings.legal.push(Arc::new(is_legal)))
    }

    /// Adds this much to every [`Backend::bound`](crate::sync::Backend::bound), for taller towers
    /// and larger blocks. The default is 0.
    pub fn widen(self, extra: usize) -> Self {
        self.with(|settings| settings.widen = extra)
    }

    /// Stops each check after this long. The default is two minutes.
    pub fn time_limit(self, time_limit: Duration) -> Self {
        self.with(|settings| settings.time_limit = time_limit)
    }

    /// Stops the exhaustive and weak engines before their states take this many bytes. The default
    /// is 2 GiB.
    pub fn memory_limit(self, memory_limit: usize) -> Self {
        self.with(|settings| settings.memory_limit = memory_limit)
    }

    /// Follows no operation for more than this many steps, not counting the rounds that a spin loop
    /// repeats. A search that meets the limit is incomplete. The default is 2,000.
    pub fn step_limit(self, steps: usize) -> Self {
        self.with(|settings| settings.step_limit = steps)
    }

    /// Stops each search after this much work. A state counts as one unit, and so do a few steps of
    /// real code. Unlike a time limit, it stops at the same point on a busy machine.
    pub fn work_limit(self, units: u64) -> Self {
        self.with(|settings| settings.work_limit = units)
    }

    /// Follows a spin loop that counts its rounds for this many like rounds, and takes it to go on
    /// alike from there. A search that has to do so is incomplete, but [passes](Report::passes).
    /// [`Self::contend`] finds a loop that gives up later.
    pub fn round_bound(self, rounds: usize) -> Self {
        self.with(|settings| settings.round_bound = Some(rounds))
    }

    /// Runs at most this many random schedules after a search, to look for hidden state. The default
    /// is 4,096. Lower it only for code that has no way to share anything behind the backend.
    pub fn audits(self, schedules: u64) -> Self {
        self.with(|settings| settings.audits = schedules)
    }

    /// Lets an execution have this many wake-ups and failures of a weak compare-and-swap, in all, that
    /// have no cause. The default is 1.
    pub fn spurious(self, times: u8) -> Self {
        self.with(|settings| settings.spurious = times)
    }

    /// Searches and sweeps on this many threads, which changes nothing but the time. The default,
    /// and the meaning of 0, is one for each core.
    pub fn cores(self, cores: usize) -> Self {
        self.with(|settings| settings.cores = NonZero::new(cores))
    }

    /// Keeps `progress` up to date, and stops if it is interrupted.
    pub fn progress(self, progress: &Progress) -> Self {
        self.with(|settings| settings.progress = progress.clone())
    }

    /// Seeds the random engine, and sampled sweeps. The default is 0.
    pub fn seed(self, seed: u64) -> Self {
        self.with(|settings| settings.seed = seed)
    }

    /// How many schedules the random engine tries. The default is 2,000.
    pub fn executions(self, executions: usize) -> Self {
        self.with(|settings| settings.executions = executions)
    }

    /// Whether to look for a smaller scenario after a violation. The default is true.
    pub fn shrink(self, shrinks: bool) -> Self {
        self.with(|settings| settings.shrinks = shrinks)
    }

    fn find(&self, operations: &[&str]) -> Result<Vec<&'static str>, Error> {
        let find = |name: &&str| Ok(parse::signature(name, self.operations())?.name);
        operations.iter().map(find).collect()
    }

    pub(super) fn with(mut self, change: impl FnOnce(&mut Settings)) -> Self {
        change(Arc::make_mut(&mut self.settings));
        self
    }
}

impl fmt::Debug for Checker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Checker")
            .field("name", &self.settings.name)
            .finish_non_exhaustive()
    }
}
