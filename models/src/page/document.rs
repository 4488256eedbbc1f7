//! One page: its searches, and the markup round their data.

use std::fmt::{self, Display};

use handoverhand::check::{Checker, Engine, Error, Report, SequentialOrder, Verdict};

use super::data::data;
use super::escape::escape;
use super::film::Film;
use super::markup::{self, fill};
use super::sources::Sources;
use super::study::{self, Study};

/// With more sequential orders than this, the page does not list them.
const MAX_ORDERS: usize = 720;

/// One structure on one scenario, as a page that needs no server and no other file.
///
/// ```
/// use handoverhand::LazySet;
/// use handoverhand::check::{Checked, Checker, Engine, Key};
/// use handoverhand_models::Page;
///
/// let checker = Checker::set::<LazySet<Key, Checked>>();
/// let page = Page::new(&checker, Engine::Exhaustive, "{1} remove(1) | insert(2)")?;
/// assert!(page.html().starts_with("<!DOCTYPE html>"));
/// assert!(page.svg(&[page.steps()]).is_some());
/// # Ok::<(), handoverhand::check::Error>(())
/// ```
#[must_use]
pub struct Page {
    study: Study,
    twin: Option<Study>,
    /// Why there is no twin, where there should be one.
    omission: Option<String>,
    checker: Checker,
    engine: Engine,
    orders: Vec<SequentialOrder>,
    sources: Sources,
}

impl Page {
    /// The most states that a scenario may have.
    pub const MAX_STATES: usize = study::MAX_STATES;

    /// Searches `scenario`. The run to watch is the violation that `engine` finds, or if there is
    /// none, a run in which the threads overlap.
    ///
    /// # Errors
    /// If the scenario does not parse, or is too large for [`Checker::graph`] with
    /// [`Self::MAX_STATES`].
    pub fn new(checker: &Checker, engine: Engine, scenario: impl Display) -> Result<Self, Error> {
        let scenario = checker.parse(scenario)?;
        let study = Study::new(checker, engine, &scenario)?;
        let mut orders = checker.sequential_orders(&scenario, MAX_ORDERS + 1)?;
        if orders.len() > MAX_ORDERS {
            orders.clear();
        }
        Ok(Self {
            study,
            twin: None,
            omission: None,
            checker: checker.clone(),
            engine,
            orders,
            sources: Sources {
                supplied: Vec::new(),
                reads_disk: true,
            },
        })
    }

    /// The same for one of the library's structures, or for a race's code with its twin. If only
    /// the twin has too many states, the page leaves it out and says so. An entry that holds
    /// opens, on its own scenario, on the run that its trace shows.
    ///
    /// # Errors
    /// As [`Self::new`], or if there is no such structure.
    pub fn named(structure: &str, engine: Engine, scenario: impl Display) -> Result<Self, Error> {
        let mut page = Self::new(&crate::checker(structure)?, engine, scenario)?;
        page.sources.reads_disk = false;
        let Ok(race) = crate::race(structure) else {
            return Ok(page);
        };
        let report = page.report();
        if report.violation.is_none()
            && race.checker().parse(race.scenario).as_ref() == Ok(&report.scenario)
            && let Some(example) = race.example()
        {
            page.study.run = example.into();
        }
        if race.twin != race.name
            && let Err(error) = page.add_twin(&race.twin_checker())
        {
            page.omission = Some(format!("The twin, {}, is left out: {error}.", race.twin));
        }
        Ok(page)
    }

    /// Adds a second structure with the same specification, one click away on the same scenario.
    ///
    /// # Errors
    /// As [`Self::new`].
    pub fn twin(mut self, twin: &Checker) -> Result<Self, Error> {
        self.add_twin(twin)?;
        Ok(self)
    }

    /// Gives the text of the file whose path ends in `path`. A file that is not given is read from
    /// disk, at the path that the compiler recorded; failing that, the page shows line numbers only.
    pub fn source(mut self, path: impl Into<String>, text: impl Into<String>) -> Self {
        self.sources.supplied.push((path.into(), text.into()));
        self
    }

    /// What the search found.
    pub fn report(&self) -> &Report {
        &self.study.report
    }

    /// How many steps the run has.
    pub fn steps(&self) -> usize {
        self.study.run.steps.len()
    }

    /// The page.
    pub fn html(&self) -> String {
        self.render(&Surroundings::default())
    }

    /// An SVG file with memory as it is after each of these steps, one picture under another.
    /// Steps count from 1, and 0 is the start. `None` if one is beyond [`Self::steps`].
    pub fn svg(&self, steps: &[usize]) -> Option<String> {
        let exist = steps.iter().all(|&step| step <= self.steps());
        exist.then(|| Film::new(&self.study).sheet(steps))
    }

    fn add_twin(&mut self, twin: &Checker) -> Result<(), Error> {
        let scenario = twin.parse(&self.study.report.scenario)?;
        let mut study = Study::new(twin, self.engine, &scenario)?;
        // Where the race cannot be played, a twin that cannot be beaten would prove nothing.
        if let Err(reason) = self.study.game {
            study.game = Err(reason);
        }
        self.twin = Some(study);
        Ok(())
    }

    pub(super) fn render(&self, around: &Surroundings) -> String {
        let report = self.report();
        let findings = [&self.study].into_iter().chain(&self.twin).map(finding);
        let findings = findings.chain(self.omission.as_deref().map(escape));
        let data = data(
            &self.checker,
            &self.study,
            self.twin.as_ref(),
            &self.orders,
            &self.sources,
            around.level,
        );
        let scenario = crate::command::scenario_heading(&self.checker, &report.scenario);
        let slots = [
            ("name", &*escape(&report.structure)),
            ("scenario", &escape(&scenario)),
            ("navigation", &around.navigation),
            ("summary", &around.summary),
            ("lesson", &around.lesson),
            ("findings", &Vec::from_iter(findings).join(" ")),
            ("data", &markup::script_safe(&data.to_string())),
            ("script", &markup::script()),
        ];
        let body = fill(include_str!("assets/page.html"), &slots);
        markup::document(&report.structure, &body)
    }
}

/// The markup that the catalogue puts round a race.
#[derive(Default)]
pub(super) struct Surroundings {
    /// The name under which the browser remembers how far the reader has come.
    pub level: Option<&'static str>,
    pub navigation: String,
    pub summary: String,
    pub lesson: String,
}

/// A sentence on what was searched, and how far.
fn finding(study: &Study) -> String {
    let report = &study.report;
    let engine = report.engine.map(|engine| engine.to_string());
    let result = match (&report.violation, report.verdict) {
        (Some(found), _) => format!("found a violation ({})", found.kind),
        (None, Verdict::Holds) => "finished and found no violation".to_owned(),
        (None, _) => "found no violation, and did not finish".to_owned(),
    };
    let states = study.game.as_ref().ok().map(|game| game.graph.states.len());
    let play = states.map(|states| format!("; Play covers all {states} states"));
    format!(
        "On <code>{}</code>, the {} search {result}{}.",
        escape(&report.structure),
        engine.unwrap_or_default(),
        play.unwrap_or_default(),
    )
}

impl fmt::Debug for Page {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Page")
            .field("structure", &self.report().structure)
            .field("scenario", &self.report().scenario.to_string())
            .finish_non_exhaustive()
    }
}
