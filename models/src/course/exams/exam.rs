//! What an exam asks: a list of searches, smallest first.

use handoverhand::check::{Checker, Engine, Progress, Scenario, Sweep};

use super::failure::Failure;
use super::sitting::{self, Method, Question};
use crate::course::finding::Finding;

/// A sweep of more scenarios than this would keep a student waiting for minutes.
const MOST_SCENARIOS: usize = 20_000;

/// The kit leaves an answer no way to share hidden state, so a few audits are enough.
const AUDITS_ON_THE_KIT: u64 = 4;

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
/// An exam sets its own limits on steps, work, time and memory, in place of the checker's. A mistake in
/// it, such as a scenario that does not parse, gives every answer the mark
/// [`ExamError`](crate::course::Mark::ExamError), before any answer is run.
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
    method: Method,
    scenarios: Scenarios,
}

#[derive(Clone)]
enum Scenarios {
    Every(Sweep),
    These(Vec<String>),
}

impl Exam {
    /// Adds every scenario of each size, for the exhaustive engine. A size is the number of threads,
    /// of operations in each, and of keys. It may give at most 20,000 scenarios.
    pub fn sweeps(self, checker: &Checker, sizes: &[(usize, usize, usize)]) -> Self {
        sizes.iter().fold(self, |exam, &(threads, ops, keys)| {
            let sweep = Scenarios::Every(Sweep::new(threads, ops, keys));
            exam.with(checker, Method::Search(Engine::Exhaustive), sweep)
        })
    }

    /// Adds these scenarios, such as `{1} remove(1) | insert(1)`. The engine may be any but the random
    /// one, which can never pass an answer.
    pub fn scenarios(self, checker: &Checker, engine: Engine, scenarios: &[impl ToString]) -> Self {
        self.with(checker, Method::Search(engine), Scenarios::these(scenarios))
    }

    /// Adds scenarios of two threads, such as `insert(2) | insert(1); remove(1)`, in which the second
    /// repeats its calls so that the first has to try 10,000 times. They fail a call that gives up.
    /// See [`Checker::contend`].
    pub fn contended(self, checker: &Checker, scenarios: &[impl ToString]) -> Self {
        self.with(checker, Method::Contend, Scenarios::these(scenarios))
    }

    /// An exam of these further scenarios alone. Each is searched with every engine that this exam
    /// uses, on the checker that was last added with that engine.
    ///
    /// # Errors
    /// With the first scenario that does not parse, or that the checker does not allow.
    pub fn also(&self, scenarios: &[String]) -> Result<Self, String> {
        let exam = self.asking(&Scenarios::these(scenarios));
        exam.questions()?;
        Ok(exam)
    }

    /// [`Self::also`], with those of a sweep's scenarios that the checkers allow.
    ///
    /// # Errors
    /// If the sweep is too large, or they allow none.
    pub fn also_sweep(&self, sweep: Sweep) -> Result<Self, String> {
        let exam = self.asking(&Scenarios::Every(sweep));
        exam.questions()?;
        Ok(exam)
    }

    /// Runs the searches, and returns how many scenarios they had.
    ///
    /// # Errors
    /// With the first violation; or else if a search cannot finish, or the exam has a mistake.
    pub fn sit(&self, progress: &Progress) -> Result<u64, Box<Failure>> {
        self.pass(progress).map(|pass| pass.scenarios)
    }

    /// [`Self::sit`], which gives a pass as a finding that says on which bounds it rests.
    ///
    /// # Errors
    /// As for [`Self::sit`].
    pub fn mark(&self, progress: &Progress) -> Result<Finding, Box<Failure>> {
        self.pass(progress).map(|pass| pass.finding())
    }

    /// Adds scenarios that are too large to finish, and that get seeded random schedules instead. They
    /// can fail an answer, but do not count towards its pass.
    pub(super) fn sampled(self, checker: &Checker, scenarios: &[impl ToString]) -> Self {
        self.with(checker, Method::Sample, Scenarios::these(scenarios))
    }

    /// Adds the searches of `special`, whose checkers suit only the scenarios that it has.
    pub(super) fn and(mut self, special: Self) -> Self {
        self.parts.extend(special.parts);
        self
    }

    /// Says that answers are written with the kit alone, which makes each search quicker.
    pub(super) fn on_the_kit(mut self) -> Self {
        let parts = self.parts.iter_mut().map(|part| &mut part.checker);
        for checker in parts.chain(self.main.iter_mut().map(|main| &mut main.0)) {
            *checker = checker.clone().audits(AUDITS_ON_THE_KIT);
        }
        self
    }

    fn with(mut self, checker: &Checker, method: Method, scenarios: Scenarios) -> Self {
        if let Method::Search(engine) = method {
            self.main.retain(|&(_, other)| other != engine);
            self.main.push((checker.clone(), engine));
        }
        self.parts.push(Part {
            checker: checker.clone(),
            method,
            scenarios,
        });
        self
    }

    fn asking(&self, scenarios: &Scenarios) -> Self {
        (self.main.iter()).fold(Self::default(), |exam, (checker, engine)| {
            exam.with(checker, Method::Search(*engine), scenarios.clone())
        })
    }

    fn pass(&self, progress: &Progress) -> Result<sitting::Pass, Box<Failure>> {
        sitting::sit(&self.questions().map_err(Failure::of_the_exam)?, progress)
    }

    fn questions(&self) -> Result<Vec<Question<'_>>, String> {
        if self.parts.is_empty() {
            return Err("it has no scenario".to_owned());
        }
        let mut questions = Vec::new();
        for (index, part) in self.parts.iter().enumerate() {
            questions.extend(part.listed()?.into_iter().map(|scenario| Question {
                part: index,
                checker: &part.checker,
                method: part.method,
                scenario,
            }));
        }
        Ok(questions)
    }
}

impl Scenarios {
    fn these(scenarios: &[impl ToString]) -> Self {
        Self::These(scenarios.iter().map(ToString::to_string).collect())
    }
}

impl Part {
    fn listed(&self) -> Result<Vec<Scenario>, String> {
        match &self.scenarios {
            _ if self.method == Method::Search(Engine::Random) => {
                Err("the random engine can never pass an answer".to_owned())
            }
            Scenarios::Every(sweep) => self.every(*sweep),
            Scenarios::These(texts) => texts.iter().map(|text| self.one(text)).collect(),
        }
    }

    fn every(&self, sweep: Sweep) -> Result<Vec<Scenario>, String> {
        let all = (self.checker.scenarios(sweep)).map_err(|error| error.to_string())?;
        let mut all = Vec::from_iter(all.take(MOST_SCENARIOS + 1));
        // The answer itself puts in the initial contents, so those go wrong in a traced call first.
        all.sort_by_key(|scenario| scenario.initial().len());
        match all.len() {
            0 => Err("none of a sweep's scenarios is legal".to_owned()),
            1..=MOST_SCENARIOS => Ok(all),
            _ => Err(format!(
                "a sweep has too many scenarios; the limit is {MOST_SCENARIOS}"
            )),
        }
    }

    fn one(&self, text: &str) -> Result<Scenario, String> {
        let fault = match self.checker.parse(text) {
            Err(error) => format!("does not parse: {error}"),
            Ok(scenario) if !self.checker.allows(&scenario) => {
                "does not fit this exercise".to_owned()
            }
            Ok(scenario) if self.method == Method::Contend && scenario.threads().len() != 2 => {
                "needs two threads, to be contended".to_owned()
            }
            Ok(scenario) => return Ok(scenario),
        };
        Err(format!("the scenario `{text}` {fault}"))
    }
}
