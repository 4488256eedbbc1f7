//! Why an answer did not pass, in words for a student.

use std::fmt::Display;

use handoverhand::check::{Checker, Engine, Kind, Scenario, Violation};

use crate::command::scenario_heading;
use crate::course::finding::{Finding, Mark};
use crate::course::kit::BROKEN_RULE;

/// Why an answer did not pass, and if there is a trace, what to show on its page.
pub struct Failure {
    /// What to tell the student.
    pub finding: Finding,
    pub(crate) search: Option<(Checker, Engine, Scenario)>,
}

impl Failure {
    pub(super) fn of_a_search(found: Violation, checker: Checker, engine: Engine) -> Box<Self> {
        Box::new(Self {
            finding: finding(&found, &checker, ""),
            search: Some((checker, engine, found.scenario)),
        })
    }

    pub(super) fn of_a_sample(found: &Violation, checker: &Checker) -> Box<Self> {
        Self::without_a_page(finding(found, checker, ""))
    }

    pub(super) fn under_contention(found: &Violation, checker: &Checker) -> Box<Self> {
        Self::without_a_page(finding(found, checker, ", with B's calls repeated"))
    }

    /// The checker's advice is for those who call it themselves, so only the cause is kept.
    pub(super) fn unfinished(scenario: &Scenario, limit: &str) -> Box<Self> {
        let cause = limit.split(". ").next().unwrap_or(limit);
        let reason = format!("the search could not finish: in {scenario}, {cause}");
        let advice = "No run was found that goes wrong in another way. Look for a loop that may \
                      never end in that scenario: one that starts again for a reason that nothing \
                      removes, or one that waits for another thread and does not call `spin()`.";
        Self::without_a_page(Finding::new(Mark::Incomplete, reason).with_trace(advice))
    }

    pub(super) fn of_the_exam(mistake: impl Display) -> Box<Self> {
        let reason = format!("the exam is at fault, and not the answer: {mistake}");
        Self::without_a_page(Finding::new(Mark::ExamError, reason))
    }

    fn without_a_page(finding: Finding) -> Box<Self> {
        let search = None;
        Box::new(Self { finding, search })
    }
}

fn finding(found: &Violation, checker: &Checker, manner: &str) -> Finding {
    let first_line = |text: &str| text.lines().next().unwrap_or_default().to_owned();
    let rule = (found.explanation.split_once(BROKEN_RULE)).map(|(_, rule)| first_line(rule));
    let scenario = scenario_heading(checker, &found.scenario) + manner;
    let finding = match (rule, found.kind) {
        (Some(rule), _) => Finding::new(Mark::OffLesson, format!("in {scenario}, {rule}")),
        (_, Kind::Panic) if found.explanation.contains("not yet implemented") => {
            Finding::new(Mark::Violated, "a `todo!()` is still to be written")
        }
        (_, kind) => Finding::new(Mark::Violated, format!("{kind}, in {scenario}")),
    };
    finding.with_trace(found.to_string())
}
