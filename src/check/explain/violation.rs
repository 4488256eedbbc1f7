//! One execution that went wrong, with its trace.

use std::fmt;

use serde::Serialize;

use super::finding::explanation;
use super::step::Step;
use super::steps::{steps, waits};
use super::table::table;
use crate::check::judge::Judge;
use crate::check::key::Key;
use crate::check::machine::Heap;
use crate::check::runtime::Record;
use crate::check::scenario::Scenario;
use crate::check::spec::Value;
use crate::check::verdict::Kind;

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
    /// Who moved when, for [`Checker::replay`](crate::check::Checker::replay).
    pub schedule: String,
    /// Memory before the first step.
    #[serde(skip)]
    pub start: Heap,
    /// What the threads did.
    pub steps: Vec<Step>,
    /// Why that is wrong, computed from the execution.
    pub explanation: String,
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let table = table(&self.start, &self.steps, self.scenario.threads().len());
        write!(f, "{table}\n{}\n", self.explanation)
    }
}

pub(in crate::check) fn violation(judge: &mut Judge, record: Record, kind: Kind) -> Violation {
    let scenario = (*judge.program.scenario).clone();
    let mut steps = steps(&scenario, &record.results, &record.events);
    steps.extend(waits(&scenario, &record, &steps));
    let explanation = explanation(judge, &record, kind, &steps);
    Violation {
        kind,
        scenario,
        results: record.results,
        contents: record.contents,
        schedule: record.schedule.to_string(),
        start: record.start,
        steps,
        explanation,
    }
}
