//! What a race is, and how one is looked up, reproduced and told.

use std::fmt;

use handoverhand::check::{
    Checker, Engine, Error, Example, Kind, Report, Signature, State, Step, Verdict, builtin,
};

use crate::races::CATALOGUE;
use crate::replay_command;

/// Several times what the largest entry that holds has.
const MAX_STATES: usize = 40_000;

/// An entry of the catalogue: real code, a scenario, and the verdict that a search must reach.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Race {
    /// Its name on the command line.
    pub name: &'static str,
    /// The mistake, or for an entry that holds the doubt, in a line.
    pub summary: &'static str,
    /// What is run.
    pub scenario: &'static str,
    /// What runs it.
    pub engine: Engine,
    /// What the search must find; `None` for code that looks wrong and holds.
    pub expected: Option<Kind>,
    /// Why it comes out that way.
    pub why: &'static str,
    /// How to mend it; for an entry that holds, what would break it.
    pub fix: &'static str,
    /// The structure or entry that holds on the same scenario: its own name, if no other does.
    pub twin: &'static str,
    pub(crate) build: fn() -> Checker,
}

/// For an entry that holds, the moment at which it seems about to go wrong.
pub(crate) struct CloseCall {
    /// What happens, to follow "The close call is step 7:".
    pub what: &'static str,
    /// Whether it is this step, taken from this state.
    pub is_at: fn(&State, &Step) -> bool,
}

/// A race with the searches of its code and of its twin. `Display` gives the trace.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reproduction {
    /// The entry.
    pub race: &'static Race,
    /// The search of its code.
    pub report: Report,
    /// The search of its twin, on the same scenario and engine.
    pub twin: Report,
    /// For an entry that holds, a run that looks dangerous and is not.
    pub example: Option<Example>,
}

/// The catalogue, in teaching order.
pub fn races() -> impl Iterator<Item = &'static Race> {
    CATALOGUE.iter().map(|entry| &entry.race)
}

/// The race called `name`.
///
/// # Errors
/// With the nearest name, if there is no such race.
pub fn race(name: &str) -> Result<&'static Race, Error> {
    let typed = name
        .trim()
        .to_lowercase()
        .replace(['_', '–', '‐', '‑', '−'], "-");
    let unknown = || Error::unknown("race", name, races().map(|race| race.name));
    races().find(|race| race.name == typed).ok_or_else(unknown)
}

/// The checker for one of the library's structures, or for a race's code.
///
/// # Errors
/// With the nearest name, if there is neither.
pub fn checker(name: &str) -> Result<Checker, Error> {
    let found = builtin::checker(name.trim()).or_else(|_| race(name).map(Race::checker));
    found.map_err(|_| {
        let structures = builtin::ALL.iter().map(|structure| structure.name);
        Error::unknown(
            "structure",
            name,
            structures.chain(races().map(|race| race.name)),
        )
    })
}

impl Race {
    /// The checker for its code.
    pub fn checker(&self) -> Checker {
        self.with_claims((self.build)().named(self.name))
    }

    /// The checker for its twin, which has to keep any promise that its own code breaks.
    pub(crate) fn twin_checker(&self) -> Checker {
        self.with_claims(checker(self.twin).expect("the catalogue's twins exist"))
    }

    fn with_claims(&self, checker: Checker) -> Checker {
        let starves = self.expected == Some(Kind::Starvation);
        let claimed = checker.operations().iter().filter(|_| starves);
        let claimed = Vec::from_iter(claimed.map(Signature::name));
        checker
            .starvation_free(&claimed)
            .expect("these are its operations")
    }

    /// Searches its code, and its twin.
    pub fn run(&'static self) -> Reproduction {
        let search = |checker: Checker| {
            let report = checker.shrink(false).check(self.engine, self.scenario);
            report.expect("the catalogue's scenarios parse")
        };
        Reproduction {
            race: self,
            report: search(self.checker()),
            twin: search(self.twin_checker()),
            example: self.example(),
        }
    }

    /// Searches for a run through its close call, if it has one.
    pub(crate) fn example(&self) -> Option<Example> {
        let entry = CATALOGUE.iter().find(|entry| entry.race.name == self.name);
        let CloseCall { what, is_at } = entry?.close_calls.first()?;
        // A wake-up without a cause would be a shorter way to some, and a less telling one.
        let checker = self.checker().spurious(0);
        let found = checker.example(self.scenario, MAX_STATES, is_at);
        let mut example = found.ok()??;
        example.explanation += &format!("\nThe close call is step {}: {what}.", example.wanted + 1);
        Some(example)
    }

    /// The file with its code, within the repository.
    pub fn file(&self) -> &'static str {
        let entry = CATALOGUE.iter().find(|entry| entry.race.name == self.name);
        entry.map_or("", |entry| entry.file)
    }

    /// The file with its twin's code.
    pub fn twin_file(&self) -> &'static str {
        let structure = builtin::ALL
            .iter()
            .find(|structure| structure.name == self.twin);
        structure.map_or_else(
            || race(self.twin).map_or("", Race::file),
            |found| found.file,
        )
    }
}

impl Reproduction {
    /// Whether the search gave the catalogue's verdict, and the twin holds.
    pub fn is_as_expected(&self) -> bool {
        let found = self
            .report
            .violation
            .as_ref()
            .map(|violation| violation.kind);
        self.report.verdict != Verdict::Incomplete
            && found == self.race.expected
            && self.example.is_some() == self.race.expected.is_none()
            && self.twin.verdict == Verdict::Holds
    }
}

impl fmt::Display for Reproduction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Race {
            name,
            why,
            fix,
            twin,
            engine,
            ..
        } = self.race;
        match &self.example {
            Some(example) if self.report.verdict == Verdict::Holds => {
                writeln!(f, "{name}: holds\n{}\n\n{example}", example.scenario)?;
                let outcomes = self.report.outcome_list();
                writeln!(
                    f,
                    "Every other interleaving is right too. Together they have {outcomes}"
                )?;
            }
            _ => writeln!(f, "{}", self.report.summary())?,
        }
        writeln!(f, "{}", paragraph("Why:", why))?;
        writeln!(
            f,
            "{}",
            paragraph(
                if self.race.expected.is_some() {
                    "Fix:"
                } else {
                    "But:"
                },
                fix
            )
        )?;
        writeln!(
            f,
            "Code: {}, searched with the {engine} engine",
            self.race.file()
        )?;
        if twin != name {
            let (file, verdict) = (self.race.twin_file(), self.twin.verdict);
            writeln!(f, "Twin: {twin} ({file}) on the same scenario: {verdict}")?;
        }
        let violation = self.report.violation.as_ref();
        violation.map_or(Ok(()), |found| {
            writeln!(f, "Replay: {}", replay_command(name, found))
        })
    }
}

fn paragraph(label: &str, text: &str) -> String {
    let indent = " ".repeat(label.len() + 1);
    textwrap::fill(
        &format!("{label} {text}"),
        textwrap::Options::new(96)
            .subsequent_indent(&indent)
            // A race's name has to stay whole.
            .word_splitter(textwrap::WordSplitter::NoHyphenation),
    )
}
