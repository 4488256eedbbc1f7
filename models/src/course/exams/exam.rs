//! A list of searches, smallest first, and the first that fails.

use handoverhand::check::{Checker, Engine, Key, Kind, Op, Progress, Scenario, Sweep, Violation};

use crate::course::finding::{Finding, Mark};
use crate::course::kit::BROKEN_RULE;

/// Several times what a right answer takes. A lower limit gives up sooner on one that never ends.
const STEP_LIMIT: usize = 400;

/// A scenario in which `call` can be made to start again six times, for answers that give up.
pub(super) fn against(call: &str, two_updates: &str) -> String {
    format!("{call} | {}", [two_updates; 3].join("; "))
}

/// Whether each key is a number, and neither the head's nor the tail's.
pub(super) fn has_numbers(scenario: &Scenario) -> bool {
    let fits = |key: &Key| matches!(*key, Key::Number(key) if i64::MIN < key && key < i64::MAX);
    scenario.keys().iter().all(fits)
}

pub(super) fn calls(scenario: &Scenario) -> impl Iterator<Item = Op> {
    scenario.threads().iter().flatten().copied()
}

/// A sweep of more scenarios than this would keep a student waiting for minutes.
const MOST_SCENARIOS: u64 = 20_000;

/// The searches that an answer has to pass. They run in the order in which they were added, so put
/// the small ones first: those give the clearest traces.
///
/// ```
/// use handoverhand::check::{Engine, Progress, builtin};
/// use handoverhand_models::course::exams::Exam;
///
/// let checker = builtin::checker("lazy")?;
/// let exam = Exam::default()
///     .sweeps(&checker, &[(1, 2, 1), (2, 1, 1)])
///     .scenarios(&checker, Engine::Exhaustive, &["{1,2} remove(1) | remove(2)"]);
/// assert!(exam.sit(&Progress::default()).is_ok());
/// # Ok::<(), handoverhand::check::Error>(())
/// ```
///
/// A mistake in an exam, such as a scenario that does not parse, gives every answer the mark
/// [`Mark::ExamError`], before any answer is run.
#[derive(Clone, Default)]
#[must_use]
pub struct Exam {
    parts: Vec<Part>,
    /// For each engine, the checker that was last added with it.
    main: Vec<(Checker, Engine)>,
}

#[derive(Clone)]
struct Part {
    checker: Checker,
    engine: Engine,
    question: Question,
}

#[derive(Clone)]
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
    /// Adds every scenario of each size, for the exhaustive engine. A size is the number of threads,
    /// of operations in each, and of keys. It may give at most 20,000 scenarios.
    pub fn sweeps(self, checker: &Checker, sizes: &[(usize, usize, usize)]) -> Self {
        let sweep = |&(threads, ops, keys): &_| Question::Every(Sweep::new(threads, ops, keys));
        self.with(checker, Engine::Exhaustive, sizes.iter().map(sweep))
    }

    /// Adds these scenarios, such as `{1} remove(1) | insert(1)`. The engine may be any but the random
    /// one, which can never pass an answer.
    pub fn scenarios(self, checker: &Checker, engine: Engine, scenarios: &[impl ToString]) -> Self {
        self.with(
            checker,
            engine,
            scenarios.iter().map(|one| Question::One(one.to_string())),
        )
    }

    /// An exam of these further scenarios alone. Each is searched with every engine that this exam
    /// uses, on the checker that was last added with that engine.
    ///
    /// # Errors
    /// With the first scenario that does not parse, or that the checker does not allow.
    pub fn also(&self, scenarios: &[String]) -> Result<Self, String> {
        let add = |exam: Self, (checker, engine): &_| exam.scenarios(checker, *engine, scenarios);
        let exam = self.main.iter().fold(Self::default(), add);
        exam.validate().map(|()| exam)
    }

    /// Adds the searches of `special`, whose checkers suit only the scenarios that it has.
    pub(super) fn and(mut self, special: Self) -> Self {
        self.parts.extend(special.parts);
        self
    }

    fn validate(&self) -> Result<(), String> {
        match self.main.is_empty() && self.parts.is_empty() {
            true => Err("it has no scenario".to_owned()),
            false => self.parts.iter().try_for_each(Part::validate),
        }
    }

    fn with(
        mut self,
        checker: &Checker,
        engine: Engine,
        questions: impl Iterator<Item = Question>,
    ) -> Self {
        self.main.retain(|&(_, other)| other != engine);
        self.main.push((checker.clone(), engine));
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
    /// At the first that finds a violation, or cannot finish; or if the exam has a mistake.
    pub fn sit(&self, progress: &Progress) -> Result<u64, Box<Failure>> {
        self.validate().map_err(mistake)?;
        self.parts.iter().map(|part| part.sit(progress)).sum()
    }
}

impl Part {
    fn validate(&self) -> Result<(), String> {
        // An interrupted search checks its arguments, and runs nothing.
        let stopped = Progress::default();
        stopped.interrupt();
        let checker = self.checker.clone().progress(&stopped);
        match &self.question {
            _ if self.engine == Engine::Random => {
                Err("the random engine can never pass an answer".to_owned())
            }
            &Question::Every(sweep) => match checker.sweep(self.engine, sweep) {
                Ok(report) if report.total > MOST_SCENARIOS => Err(format!(
                    "a sweep has {} scenarios; the limit is {MOST_SCENARIOS}",
                    report.total
                )),
                Ok(_) => Ok(()),
                Err(error) => Err(error.to_string()),
            },
            Question::One(text) => match checker.parse(text) {
                Ok(scenario) if checker.allows(&scenario) => Ok(()),
                Ok(_) => Err(format!("the scenario `{text}` does not fit this exercise")),
                Err(error) => Err(format!("the scenario `{text}` does not parse: {error}")),
            },
        }
    }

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
                let report = report.map_err(mistake)?;
                (
                    report.scenarios,
                    report.violation,
                    first_limit.or(report.limit),
                )
            }
            Question::One(scenario) => {
                let report = checker.check(self.engine, scenario).map_err(mistake)?;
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

fn mistake(what: impl std::fmt::Display) -> Box<Failure> {
    let reason = format!("the exam is at fault, and not the answer: {what}");
    let finding = Finding::new(Mark::ExamError, reason);
    Box::new(Failure {
        finding,
        search: None,
    })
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
