//! One execution that went right, with its trace.

use std::fmt;

use super::alternatives::fitting_order;
use super::finding::outcome;
use super::step::Step;
use super::table::{table, with_explanation};
use super::trace::Trace;
use crate::check::judge::Judge;
use crate::check::key::Key;
use crate::check::machine::Heap;
use crate::check::runtime::Record;
use crate::check::scenario::Scenario;

/// One execution that went right, from [`Checker::example`](crate::check::Checker::example).
/// `Display` gives its trace.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Example {
    /// The scenario it happened in.
    pub scenario: Scenario,
    /// Memory before the first step.
    pub start: Heap,
    /// What the threads did.
    pub steps: Vec<Step>,
    /// The index of the step that was asked for.
    pub wanted: usize,
    /// What the structure held at the end, unless threads are left waiting.
    pub contents: Option<Vec<Key>>,
    /// What it gave, and a sequential order that gives the same.
    pub explanation: String,
}

impl fmt::Display for Example {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let table = table(&self.start, &self.steps, self.scenario.threads().len());
        f.write_str(&with_explanation(&table, &self.explanation))
    }
}

/// `wanted` is one of the record's steps, as it reads on its own. It was taken in turn `turn`.
pub(in crate::check) fn example(
    judge: &mut Judge,
    record: Record,
    turn: usize,
    wanted: &Step,
) -> Example {
    let scenario = (*judge.program.scenario).clone();
    let steps = Trace::of(&scenario, &record).steps;
    let is_wanted = |step: &Step| {
        step.turn >= turn && (step.thread, &step.kind) == (wanted.thread, &wanted.kind)
    };
    let mut lines = vec![outcome(&judge.program, &record)];
    lines.extend(fitting_order(judge, &record));
    Example {
        scenario,
        start: record.start,
        wanted: steps.iter().position(is_wanted).unwrap_or_default(),
        steps,
        contents: record.contents,
        explanation: lines.join("\n"),
    }
}
