//! The answers that a check can give.

use std::fmt;

use serde::Serialize;

use super::key::Key;
use super::spec::Value;
use super::words::{braces, join};

/// The answer of a check.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// The search finished and found nothing wrong.
    Holds,
    /// It found a violation.
    Violated,
    /// It found nothing wrong, and did not try everything.
    Incomplete,
}

/// How an execution ended.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[non_exhaustive]
pub struct Outcome {
    /// Each thread's results. They end early if the specification leaves it waiting for good.
    pub results: Vec<Vec<Value>>,
    /// What the structure held at the end.
    #[serde(rename = "final")]
    pub contents: Vec<Key>,
}

/// The ways to go wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Kind {
    /// No sequential order gives these results and final contents.
    NotLinearizable,
    /// An invariant or a write rule failed.
    Invariant,
    /// Threads wait for good, where the specification would let one go on.
    Deadlock,
    /// Threads spin or retry for good.
    Livelock,
    /// An operation that was claimed to be non-blocking is held up by a stopped thread.
    Blocking,
    /// Two accesses to plain data, one of them a write, that nothing orders.
    DataRace,
    /// A freed node was used.
    UseAfterFree,
    /// A node was freed or retired twice.
    DoubleFree,
    /// A node was never freed.
    Leak,
    /// The structure panicked.
    Panic,
    /// An operation that was claimed to be starvation-free never finishes, in a fair run.
    Starvation,
    /// An operation that was claimed to be obstruction-free does not finish when it runs alone.
    NotObstructionFree,
    /// An operation that was claimed to be wait-free has to wait, or can be kept going for ever.
    NotWaitFree,
}

impl Outcome {
    /// `true; false | true`
    pub(super) fn results_by_thread(&self) -> String {
        let thread = |results: &Vec<Value>| match results.is_empty() {
            true => "(waits)".to_owned(),
            false => join(results, "; "),
        };
        join(self.results.iter().map(thread), " | ")
    }
}

impl fmt::Display for Outcome {
    /// `true; false | true, ending as {1}`
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let results = self.results_by_thread();
        write!(f, "{results}, ending as {}", braces(&self.contents))
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Holds => "holds",
            Self::Violated => "violated",
            Self::Incomplete => "incomplete",
        })
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::NotLinearizable => "not linearizable",
            Self::Invariant => "invariant broken",
            Self::Deadlock => "deadlock",
            Self::Livelock => "livelock",
            Self::Blocking => "blocking",
            Self::DataRace => "data race",
            Self::UseAfterFree => "use after free",
            Self::DoubleFree => "double free",
            Self::Leak => "leak",
            Self::Panic => "panic",
            Self::Starvation => "starvation",
            Self::NotObstructionFree => "not obstruction-free",
            Self::NotWaitFree => "not wait-free",
        })
    }
}
