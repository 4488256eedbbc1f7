//! One execution that went wrong, with its trace.

use std::fmt;

use serde::Serialize;

use super::alternatives::alternatives;
use super::blame::blame;
use super::finding::finding;
use super::missing;
use super::step::Step;
use super::table::{table, with_explanation};
use super::trace::Trace;
use crate::check::judge::Judge;
use crate::check::key::Key;
use crate::check::machine::{Cause, Heap};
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
        f.write_str(&with_explanation(&table, &self.explanation))
    }
}

pub(in crate::check) fn violation(judge: &mut Judge, record: Record, kind: Kind) -> Violation {
    let scenario = (*judge.program.scenario).clone();
    // Threads that hold up another for ever go through their operations more than once.
    let begun = record.results.iter().map(|done| done.len() + 1);
    let program = match kind {
        Kind::Starvation | Kind::NotWaitFree => judge.program.unrolled(begun),
        _ => judge.program.clone(),
    };
    let trace = Trace::of(&program.scenario, &record);
    let finding = finding(&program, &record, kind);
    let explanation = explanation(judge, &record, kind, finding, &trace);
    let steps = trace.steps;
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

/// What is wrong, and then which steps led to it.
fn explanation(
    judge: &mut Judge,
    record: &Record,
    kind: Kind,
    finding: String,
    trace: &Trace<'_>,
) -> String {
    let mut lines = vec![finding];
    let stale = missing::for_stale_accesses(trace);
    if kind == Kind::NotLinearizable {
        lines.push(alternatives(judge, record));
        // The usual shapes take every load to see the newest store.
        lines.extend(blame(&trace.steps).filter(|_| stale.is_empty()));
    }
    if let Some(fault) = record.fault()
        && let Cause::Race(race) = fault.cause
    {
        lines.extend(missing::for_race(trace, race, fault.thread).unwrap_or_default());
    }
    lines.extend(round(&trace.steps));
    lines.extend(stale);
    lines.join("\n")
}

fn round(steps: &[Step]) -> Option<String> {
    let first = steps.iter().position(|step| step.repeats)?;
    let last = steps.iter().rposition(|step| step.repeats)?;
    let which = match &steps[first..=last] {
        [_] => format!("Step {}", first + 1),
        round if round.iter().all(|s| s.repeats) => format!("Steps {} to {}", first + 1, last + 1),
        _ => "The steps marked |".to_owned(),
    };
    Some(format!("{which} can repeat for ever."))
}
