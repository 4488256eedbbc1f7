//! Watching a search from another thread, and stopping it.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

/// The figures of the searches under way. Clones share them.
///
/// ```
/// use handoverhand::check::{Engine, Progress, Verdict, builtin};
///
/// let progress = Progress::default();
/// let checker = builtin::checker("lazy")?.progress(&progress);
/// progress.interrupt(); // From a signal handler, say.
/// let report = checker.check(Engine::Exhaustive, "insert(1) | insert(2)")?;
/// assert_eq!(report.verdict, Verdict::Incomplete);
/// # Ok::<(), handoverhand::check::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<Figures>);

/// Every access is relaxed: each number stands alone, and publishes nothing.
#[derive(Debug, Default)]
struct Figures {
    states: AtomicU64,
    executions: AtomicU64,
    is_interrupted: AtomicBool,
}

impl Progress {
    /// The states seen so far, in all searches.
    pub fn states(&self) -> u64 {
        self.0.states.load(Relaxed)
    }

    /// The executions started so far, in all searches.
    pub fn executions(&self) -> u64 {
        self.0.executions.load(Relaxed)
    }

    /// Stops every search soon, as a limit would, and any later one at once.
    pub fn interrupt(&self) {
        self.0.is_interrupted.store(true, Relaxed);
    }

    /// Whether [`Self::interrupt`] has been called.
    pub fn is_interrupted(&self) -> bool {
        self.0.is_interrupted.load(Relaxed)
    }

    pub(super) fn add(&self, states: u64, executions: u64) {
        self.0.states.fetch_add(states, Relaxed);
        self.0.executions.fetch_add(executions, Relaxed);
    }
}
