//! A list of searches, smallest first, and the first that fails.

use handoverhand::check::{Checker, Engine, Kind, Progress, Scenario, Sweep, Violation};

use crate::course::finding::{Finding, Mark};
use crate::course::kit::BROKEN_RULE;

/// Several times what a right answer takes. A lower limit gives up sooner on one that never ends.
const STEP_LIMIT: usize = 400;

/// A scenario in which `call` can be made to start again six times, for answers that give up.
pub(super) fn against(call: &str, two_updates: &str) -> String {
    format!("{call} | {}", [two_updates; 3].join("; "))
}

/// The searches that an answer has to pass.
#[derive(Default)]
#[must_use]
pub struct Exam {
    parts: Vec<Part>,
}

struct Part {
    checker: Checker,
    engine: Engine,
    question: Question,
}

enum Question {
    Every(Sweep),
    One(String),
}

/// Why an answer did not pass, and if there is a trace, what to show on its page.
pub struct Failure {
    /// What to tell the student.
    pub finding: Finding,
    pub(crate) search: Option<(Checker, Engine, Scenario)>,
}

impl Exam {
    /// Adds every scenario of each size: threads, operations in each, and keys.
    pub(super) fn sweeps(self, checker: &Checker, sizes: &[(usize, usize, usize)]) -> Self {
        let sweep = |&(threads, ops, keys): &_| Question::Every(Sweep::new(threads, ops, keys));
        self.with(checker, Engine::Exhaustive, sizes.iter().map(sweep))
    }

    pub(super) fn scenarios(
        self,
        checker: &Checker,
        engine: Engine,
        scenarios: &[impl ToString],
    ) -> Self {
        self.with(
            checker,
            engine,
            scenarios.iter().map(|one| Question::One(one.to_string())),
        )
    }

    fn with(
        mut self,
        checker: &Checker,
        engine: Engine,
        questions: impl Iterator<Item = Question>,
    ) -> Self {
        self.parts.extend(questions.map(|question| Part {
            checker: checker.clone(),
            engine,
            question,
        }));
        self
    }

    /// Runs the searches, and returns how many scenarios they had.
    ///
    /// # Errors
    /// At the first that finds a violation, or cannot finish.
    pub fn sit(&self, progress: &Progress) -> Result<u64, Box<Failure>> {
        self.parts.iter().map(|part| part.sit(progress)).sum()
    }
}

impl Part {
    fn sit(&self, progress: &Progress) -> Result<u64, Box<Failure>> {
        let checker = self
            .checker
            .clone()
            .progress(progress)
            .step_limit(STEP_LIMIT);
        let (scenarios, violation, limit) = match &self.question {
            &Question::Every(sweep) => {
                // One scenario that cannot finish settles the mark, and others would take as long.
                let mut first_limit = None;
                let report = checker.sweep_with(self.engine, sweep, |one, all| {
                    if one.limit.is_some() && one.violation.is_none() && first_limit.is_none() {
                        first_limit.clone_from(&all.limit);
                        progress.interrupt();
                    }
                });
                let report = report.expect("the exams' sweeps are small");
                (
                    report.scenarios,
                    report.violation,
                    first_limit.or(report.limit),
                )
            }
            Question::One(scenario) => {
                let report = checker
                    .check(self.engine, scenario)
                    .expect("the exams' scenarios parse");
                let limit = report
                    .limit
                    .as_ref()
                    .map(|limit| format!("in {scenario}, {limit}"));
                (1, report.clearest().cloned(), limit)
            }
        };
        let (finding, search) = match (violation, limit) {
            (None, None) => return Ok(scenarios),
            (Some(found), _) => (
                finding(&found),
                Some((self.checker.clone(), self.engine, found.scenario)),
            ),
            (None, Some(limit)) => (unfinished(&limit), None),
        };
        Err(Box::new(Failure { finding, search }))
    }
}

fn finding(found: &Violation) -> Finding {
    let rule = found.explanation.split_once(BROKEN_RULE);
    let scenario = &found.scenario;
    let finding = match (rule, found.kind) {
        (Some((_, rule)), _) => Finding::new(Mark::OffLesson, format!("in {scenario}, {rule}")),
        (_, Kind::Panic) if found.explanation.contains("not yet implemented") => {
            Finding::new(Mark::Violated, "a `todo!()` is still to be written")
        }
        (_, kind) => Finding::new(Mark::Violated, format!("{kind}, in {scenario}")),
    };
    let remark = match found.explanation.contains("Building the structure") {
        true => "That was in your own code, which also puts in the contents in braces, one by one.",
        false => "",
    };
    finding.with_trace(format!("{found}{remark}"))
}

/// The checker's advice is for those who call it themselves, so only the cause is kept.
fn unfinished(limit: &str) -> Finding {
    let cause = limit.split(". ").next().unwrap_or(limit);
    let advice = "Look for a loop that may never end, or that counts its rounds. One that waits for \
                  another thread has to call `spin()` in each round.";
    Finding::new(
        Mark::Incomplete,
        format!("the search could not finish: {cause}"),
    )
    .with_trace(advice)
}
