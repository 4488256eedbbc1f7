//! All that a check is told, besides its scenario and its engine.

use std::num::NonZero;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::machine::Rules;
use super::progress::Progress;
use super::scenario::Scenario;
use super::subject::Subject;

/// An execution may take this many times the step limit.
const TURN_ALLOWANCE: usize = 25;

type Legality = dyn Fn(&Scenario) -> bool + Send + Sync;
type Reader = dyn Fn(&str) + Send + Sync;

#[derive(Clone)]
pub(crate) struct Settings {
    pub name: String,
    pub subject: Arc<Subject>,
    pub rules: Rules,
    pub non_blocking: Vec<&'static str>,
    pub starvation_free: Vec<&'static str>,
    pub obstruction_free: Vec<&'static str>,
    pub wait_free: Vec<&'static str>,
    /// Whether other scenarios can make up for one that does not put that claim to the test.
    pub is_in_a_sweep: bool,
    pub legal: Vec<Arc<Legality>>,
    pub garbage_collected: bool,
    /// Set for this crate's structures, which are known to share nothing behind the backend, and
    /// to act alike however often a call has had to start again.
    pub hides_nothing: bool,
    pub widen: usize,
    pub time_limit: Duration,
    pub memory_limit: usize,
    pub step_limit: usize,
    pub work_limit: u64,
    pub round_bound: Option<usize>,
    pub audits: u64,
    pub spurious: u8,
    pub cores: Option<NonZero<usize>>,
    pub seed: u64,
    pub executions: usize,
    pub shrinks: bool,
    pub progress: Progress,
    pub reader: Option<Arc<Reader>>,
}

impl Settings {
    pub fn new(name: &str, subject: Subject) -> Self {
        Self {
            name: name.to_owned(),
            subject: Arc::new(subject),
            rules: Rules::default(),
            non_blocking: Vec::new(),
            starvation_free: Vec::new(),
            obstruction_free: Vec::new(),
            wait_free: Vec::new(),
            is_in_a_sweep: false,
            legal: Vec::new(),
            garbage_collected: false,
            hides_nothing: false,
            widen: 0,
            time_limit: Duration::from_secs(120),
            memory_limit: (1_usize << 30).saturating_mul(2),
            step_limit: 2000,
            work_limit: u64::MAX,
            round_bound: None,
            audits: 4096,
            spurious: 1,
            cores: None,
            seed: 0,
            executions: 2000,
            shrinks: true,
            progress: Progress::default(),
            reader: None,
        }
    }

    /// When a search that starts now has to stop.
    pub fn deadline(&self) -> Option<Instant> {
        Instant::now().checked_add(self.time_limit)
    }

    /// For the engines that run each execution whole.
    pub fn turn_limit(&self) -> usize {
        TURN_ALLOWANCE.saturating_mul(self.step_limit)
    }

    pub fn core_count(&self) -> usize {
        let available = || std::thread::available_parallelism().ok();
        self.cores.or_else(available).map_or(1, NonZero::get)
    }
}
