//! Checking a closure: [`model`], and the [`Builder`] that sets its limits.

use std::time::Duration;

use super::thread::Cast;
use crate::check::{Checker, Engine, Report};

/// Runs `test` in every execution that the RC11 memory model allows.
///
/// # Panics
/// With a trace, and the call that replays it, if an execution panics, deadlocks, spins for ever,
/// has a data race or misuses memory. With the reason, if the search could not be finished.
#[track_caller]
pub fn model(test: impl Fn() + Send + Sync + 'static) {
    Builder::new().check(test);
}

/// [`model`] with other settings. Those that [`Checker`] has too mean the same there.
///
/// ```
/// use handoverhand::check::{Engine, Kind};
/// use handoverhand::shim::{model::Builder, thread};
///
/// let report = Builder::new().engine(Engine::Exhaustive).spurious(0).report(thread::park);
/// assert_eq!(report.violation.unwrap().kind, Kind::Deadlock);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Builder {
    engine: Engine,
    schedule: Option<String>,
    /// Only its settings are used.
    checker: Checker,
}

impl Builder {
    /// The settings of [`model`].
    pub fn new() -> Self {
        Self {
            engine: Engine::Weak,
            schedule: None,
            checker: Checker::of_closure::<Cast>(|_| ()),
        }
    }

    /// Searches with this engine. The default is [`Engine::Weak`].
    pub fn engine(self, engine: Engine) -> Self {
        Self { engine, ..self }
    }

    /// Runs only the schedule that ends a trace. The other settings must be as they were then.
    pub fn replay(self, schedule: impl Into<String>) -> Self {
        let schedule = Some(schedule.into());
        Self { schedule, ..self }
    }

    /// Stops after this long. The default is two minutes.
    pub fn time_limit(self, limit: Duration) -> Self {
        self.with(|checker| checker.time_limit(limit))
    }

    /// Stops before the states take this many bytes. The default is 2 GiB.
    pub fn memory_limit(self, bytes: usize) -> Self {
        self.with(|checker| checker.memory_limit(bytes))
    }

    /// Follows no thread for more than this many steps. The default is 2,000.
    pub fn step_limit(self, steps: usize) -> Self {
        self.with(|checker| checker.step_limit(steps))
    }

    /// Lets an execution have this many wake-ups and failures of a weak compare-and-swap, in all, that
    /// have no cause. The default is 1.
    pub fn spurious(self, times: u8) -> Self {
        self.with(|checker| checker.spurious(times))
    }

    /// Lets the test end without dropping all that it has made.
    pub fn allow_leaks(self) -> Self {
        self.with(Checker::garbage_collected)
    }

    /// Searches on this many cores. The default is all.
    pub fn cores(self, cores: usize) -> Self {
        self.with(|checker| checker.cores(cores))
    }

    /// Seeds the random engine. The default is 0.
    pub fn seed(self, seed: u64) -> Self {
        self.with(|checker| checker.seed(seed))
    }

    /// How many schedules the random engine tries. The default is 2,000.
    pub fn executions(self, executions: usize) -> Self {
        self.with(|checker| checker.executions(executions))
    }

    /// Checks `test`. If the engine was chosen to try less than everything, it says so.
    ///
    /// # Panics
    /// As [`model`] does.
    #[track_caller]
    pub fn check(&self, test: impl Fn() + Send + Sync + 'static) {
        let report = self.report(test);
        assert!(report.passes(), "\n{report}");
        if report.limit.is_some() || report.note.is_some() {
            eprint!("{report}");
        }
    }

    /// Checks `test`, and returns what it found.
    ///
    /// # Panics
    /// If the schedule to replay does not fit it.
    #[must_use]
    #[track_caller]
    pub fn report(&self, test: impl Fn() + Send + Sync + 'static) -> Report {
        let checker = Checker::of_closure(move |cast: &Cast| cast.play(&test));
        let checker = checker.with_settings_of(&self.checker);
        match checker.check_closure(self.engine, self.schedule.as_deref()) {
            Ok(report) => report,
            Err(error) => panic!("{error}"),
        }
    }

    fn with(self, change: impl FnOnce(Checker) -> Checker) -> Self {
        let checker = change(self.checker);
        Self { checker, ..self }
    }
}

impl Default for Builder {
    fn default() -> Self {
        Self::new()
    }
}
