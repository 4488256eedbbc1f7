//! What a check found, as values, as text and as JSON.

use std::collections::BTreeSet;
use std::fmt;

use serde::Serialize;

use super::scenario::{braces, join};
use super::{Engine, Heap, Key, Scenario, Step, Value, trace};

/// The result of checking one scenario. `Display` gives the trace, and serde the JSON.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// What was found.
    pub verdict: Verdict,
    /// The structure's name.
    pub structure: String,
    /// What was run.
    pub scenario: Scenario,
    /// How it was searched; `None` for a replay.
    pub engine: Option<Engine>,
    /// How many executions were started.
    pub executions: u64,
    /// How many distinct states the exhaustive engine saw; 0 for the others.
    pub states: u64,
    /// Why the search was not complete, if it was not.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<String>,
    /// The distinct outcomes seen.
    pub outcomes: BTreeSet<Outcome>,
    /// The violation, in the scenario as given.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub violation: Option<Violation>,
    /// The same kind of violation in a smaller scenario, if shrinking found one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub smallest: Option<Violation>,
    /// Whether it did less than its engine sets out to do.
    #[serde(skip)]
    pub(super) was_cut_short: bool,
}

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

/// One execution that went wrong. `Display` gives its trace.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Violation {
    /// What went wrong.
    pub kind: Kind,
    /// The scenario it happened in.
    pub scenario: Scenario,
    /// The results of the operations that returned.
    pub results: Vec<Vec<Value>>,
    /// What the structure held at the end, if it got that far.
    #[serde(rename = "final")]
    pub contents: Option<Vec<Key>>,
    /// Who moved when, for [`Checker::replay`](super::Checker::replay).
    pub schedule: String,
    /// Memory before the first step.
    #[serde(skip)]
    pub start: Heap,
    /// What the threads did.
    pub steps: Vec<Step>,
    /// Why that is wrong, computed from the execution.
    pub explanation: String,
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
}

impl Report {
    /// The violation to read: the smallest one, if there is any.
    pub fn clearest(&self) -> Option<&Violation> {
        self.smallest.as_ref().or(self.violation.as_ref())
    }

    /// The report as text, without the line that says how to replay it.
    pub fn summary(&self) -> String {
        let Self {
            structure,
            scenario,
            ..
        } = self;
        if let Some(violation) = self.clearest() {
            let shrunk = self
                .smallest
                .as_ref()
                .map(|_| format!("  (shrunk from {scenario})"));
            let (kind, smallest) = (violation.kind, &violation.scenario);
            return format!(
                "{structure}: {kind}\n{smallest}{}\n\n{violation}",
                shrunk.unwrap_or_default()
            );
        }
        let mut effort = count(self.executions, "execution");
        if self.states > 0 {
            effort = format!("{} in {effort}", count(self.states, "state"));
        }
        let extent = match (&self.limit, self.engine) {
            (Some(limit), _) => format!("No violation after {effort}, but {limit}."),
            (None, Some(engine)) => format!("The {engine} search finished: {effort}."),
            (None, None) => format!("No violation in {effort}."),
        };
        const SHOWN: usize = 12;
        let mut text = format!("{structure}: {}\n{scenario}\n\n{extent}\n", self.verdict);
        text += &format!("{}:\n", count(self.outcomes.len() as u64, "outcome"));
        for outcome in self.outcomes.iter().take(SHOWN) {
            text += &format!("  {outcome}\n");
        }
        if self.outcomes.len() > SHOWN {
            text += &format!("  and {} more\n", self.outcomes.len() - SHOWN);
        }
        text
    }
}

pub(super) fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.summary())?;
        self.clearest().map_or(
            Ok(()),
            |Violation {
                 scenario, schedule, ..
             }| {
                writeln!(
                    f,
                    "Replay: checker.replay({:?}, {schedule:?})",
                    scenario.to_string()
                )
            },
        )
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n{}\n", trace::table(self), self.explanation)
    }
}

impl fmt::Display for Outcome {
    /// `true; false | true, ending as {1}`
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let thread = |results: &Vec<Value>| match results.is_empty() {
            true => "(waits)".to_owned(),
            false => join(results, "; "),
        };
        let results = join(self.results.iter().map(thread), " | ");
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
        })
    }
}
