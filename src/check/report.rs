//! What a check found, as values, as text and as JSON.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use serde::Serialize;

use super::engine::Engine;
use super::explain::{Violation, final_state};
use super::machine::thread_name;
use super::scenario::Scenario;
use super::spec::{Signature, Value};
use super::verdict::{Outcome, Verdict};
use super::words::{count, join};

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
    /// How many distinct states the exhaustive or weak engine saw; 0 for the others.
    pub states: u64,
    /// Why the search was not complete, if it was not.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<String>,
    /// What else to know about the verdict: that the engine left weak orderings unexplored, that
    /// a violation may come from hidden state, or what a claim of progress covers.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
    /// If a claim of [wait-freedom](super::Checker::wait_free) holds: for each of its operations in
    /// the scenario, the most steps that one call takes.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub most_steps: BTreeMap<&'static str, usize>,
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
    /// They tell whether the contents are keys, or a number.
    #[serde(skip)]
    pub(super) operations: &'static [Signature],
}

impl Report {
    /// The violation to read: the smallest one, if there is any.
    pub fn clearest(&self) -> Option<&Violation> {
        self.smallest.as_ref().or(self.violation.as_ref())
    }

    /// Whether it found nothing, and did all that it set out to do. Unlike [`Verdict::Holds`], that
    /// may be a random search, or one within a [round bound](super::Checker::round_bound).
    pub fn passes(&self) -> bool {
        self.violation.is_none() && !self.was_cut_short
    }

    /// The report as text, without the line that says how to replay it.
    pub fn summary(&self) -> String {
        let Self {
            structure,
            scenario,
            ..
        } = self;
        let note = self.note.as_ref().map(|note| format!("{note}\n"));
        let heading = match scenario.is_closure() {
            true => String::new(),
            false => format!("{scenario}\n"),
        };
        if let Some(violation) = self.clearest() {
            let heading = match &self.smallest {
                Some(smallest) => format!("{}  (shrunk from {scenario})\n", smallest.scenario),
                None => heading,
            };
            let (kind, note) = (violation.kind, note.unwrap_or_default());
            return format!("{structure}: {kind}\n{heading}\n{violation}{note}");
        }
        let mut effort = count(self.executions, "execution");
        if self.states > 0 {
            effort = format!("{} in {effort}", count(self.states, "state"));
        }
        let mut extent = match (&self.limit, self.engine) {
            (Some(limit), _) => format!("No violation after {effort}, but {limit}."),
            (None, Some(engine)) => format!("The {engine} search finished: {effort}."),
            (None, None) => format!("No violation in {effort}."),
        };
        let is_lenient = self.engine.is_some_and(Engine::has_weak_memory) && !scenario.is_closure();
        if is_lenient && self.limit.is_none() {
            extent += " It kept to each thread's own order, and did not check real time.";
        }
        let mut text = format!("{structure}: {}\n{heading}\n{extent}\n", self.verdict);
        text.extend(self.most_steps.iter().map(|(operation, &steps)| {
            let steps = count(steps as u64, "step");
            format!("In this scenario no call of {operation} takes more than {steps}.\n")
        }));
        text.extend(note);
        text.extend((!scenario.is_closure()).then(|| self.outcome_list()));
        text
    }

    /// The part of [`Self::summary`] that counts the outcomes and lists the first of them.
    pub fn outcome_list(&self) -> String {
        const SHOWN: usize = 12;
        let mut text = format!("{}:\n", count(self.outcomes.len() as u64, "outcome"));
        for outcome in self.outcomes.iter().take(SHOWN) {
            text += &format!("  {}\n", self.in_words(outcome));
        }
        if self.outcomes.len() > SHOWN {
            text += &format!("  and {} more\n", self.outcomes.len() - SHOWN);
        }
        text
    }

    /// Where no call has a result, what matters is which of them return.
    fn in_words(&self, outcome: &Outcome) -> String {
        let end = final_state(self.operations, &outcome.contents);
        let mut results = self
            .outcomes
            .iter()
            .flat_map(|o| o.results.iter().flatten());
        if results.any(|result| *result != Value::Unit) {
            return format!("{}, ending {end}", outcome.results_by_thread());
        }
        let threads = self.scenario.threads().iter().zip(&outcome.results);
        let waits = threads.enumerate().filter_map(|(thread, (ops, results))| {
            let op = ops.get(results.len())?;
            Some(format!("{} waits in {op}", thread_name(thread)))
        });
        let calls = match join(waits, ", ") {
            nobody if nobody.is_empty() => "every call returns".to_owned(),
            waits => waits,
        };
        format!("{calls}, ending {end}")
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.summary())?;
        let Some(Violation {
            scenario, schedule, ..
        }) = self.clearest()
        else {
            return Ok(());
        };
        match scenario.is_closure() {
            true => writeln!(
                f,
                "Replay: model::Builder::new().replay({schedule:?}).check(|| ..)"
            ),
            false => writeln!(
                f,
                "Replay: checker.replay({:?}, {schedule:?})",
                scenario.to_string()
            ),
        }
    }
}
