//! The oracle for the course's exams: each mutant of a solution must fail its exam, or else hold under
//! a much larger search. docs/teaching.md has the score.

mod mutate;
mod program;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use clap::Parser;
use handoverhand_models::course::Mark;
use handoverhand_mutants::Fate;
use quote::ToTokens;
use syn::{File, FnArg, Item};

use self::mutate::{Mutant, mutants};

type Error = Box<dyn std::error::Error>;

/// Mutates each solution of the course, and fails if a wrong mutant passes its exam
#[derive(Parser)]
struct Options {
    /// Only the exercises with these numbers
    #[arg(long, value_delimiter = ',')]
    only: Vec<u32>,
    /// Only the changes whose description has this in it, such as "after try"
    #[arg(long, value_name = "TEXT", default_value = "")]
    like: String,
    /// Only every Nth mutant
    #[arg(long, value_name = "N", default_value = "1")]
    every: std::num::NonZero<usize>,
    /// How many times as many states as the exam the search of a mutant that passes sees
    #[arg(long, default_value_t = 10)]
    factor: u32,
}

struct Candidate {
    /// Such as `04_monitor`.
    exercise: String,
    exam: String,
    functions: Vec<String>,
    number: usize,
    mutant: Mutant,
}

impl Candidate {
    fn file(&self) -> String {
        format!("{}_{}.rs", self.exercise, self.number)
    }
}

fn main() -> Result<ExitCode, Error> {
    let options = Options::parse();
    let candidates = candidates(&options)?;
    let written = candidates.len();
    let choice = Vec::from_iter(options.only.iter().map(|number| format!("-{number}"))).concat();
    let dir = std::env::current_exe()?.with_file_name(format!("course-mutants{choice}"));
    let (program, candidates) = program::build(&dir, candidates)?;
    println!("{} of {written} mutants compile.", candidates.len());
    let mut wrong_changes = BTreeSet::new();
    let (mut score, mut has_a_gap) = (BTreeMap::new(), false);
    for (index, candidate) in candidates.iter().enumerate() {
        let arguments = [index.to_string(), options.factor.to_string()];
        let output = Command::new(&program).args(arguments).output()?;
        let fate = serde_json::from_slice(&output.stdout).unwrap_or(Fate::Fails(Mark::Crashed));
        let fate = beside_lower_bounds(candidate, fate, &mut wrong_changes);
        let (heading, details) = match &fate {
            Fate::Fails(mark) => (
                format!("fails as {}", serde_json::to_string(mark)?),
                String::new(),
            ),
            Fate::Holds { scenarios, factor } => (
                "holds".to_owned(),
                format!(" in {scenarios} more scenarios, with {factor} times the states"),
            ),
            Fate::SlipsThrough(reason) => ("SLIPS THROUGH".to_owned(), format!(": {reason}")),
        };
        let Mutant { line, change, .. } = &candidate.mutant;
        println!(
            "{}.rs:{line}: {change}: {heading}{details}",
            candidate.exercise
        );
        has_a_gap |= matches!(fate, Fate::SlipsThrough(_) | Fate::Fails(Mark::ExamError));
        *score.entry(heading).or_insert(0) += 1;
    }
    println!();
    (score.iter()).for_each(|(heading, count)| println!("{count:5}  {heading}"));
    Ok(ExitCode::from(u8::from(has_a_gap)))
}

/// No search reaches a loop's thousandth round. But if a low bound on it is wrong, so is a high one.
fn beside_lower_bounds(candidate: &Candidate, fate: Fate, wrong: &mut BTreeSet<String>) -> Fate {
    let Mutant { line, change, .. } = &candidate.mutant;
    let unbounded = change.trim_end_matches(|c: char| c.is_ascii_digit());
    let key = format!("{}:{line}: {unbounded}", candidate.exercise);
    match fate {
        Fate::Fails(_) if unbounded != change => _ = wrong.insert(key),
        Fate::Holds { .. } if wrong.contains(&key) => {
            return Fate::SlipsThrough("it is wrong with a lower bound".to_owned());
        }
        _ => {}
    }
    fate
}

fn candidates(options: &Options) -> Result<Vec<Candidate>, Error> {
    let models = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let exams = rust_files(&models.join("src/course/exams"))?;
    let mut all = Vec::new();
    for (path, solution) in rust_files(&models.join("course/solutions"))? {
        let exercise = path.file_stem().unwrap_or_default().to_string_lossy();
        let (place, exam) = exercise.split_once('_').ok_or("a solution has no number")?;
        if !options.only.is_empty() && !options.only.contains(&place.parse()?) {
            continue;
        }
        let functions = exams.iter().find_map(|(_, file)| parameters(file, exam));
        let functions = functions.ok_or_else(|| format!("{exercise} has no exam"))?;
        all.extend(
            (mutants(&solution).into_iter().enumerate()).map(|(number, mutant)| Candidate {
                exercise: exercise.to_string(),
                exam: exam.to_owned(),
                functions: functions.clone(),
                number,
                mutant,
            }),
        );
    }
    all.retain(|candidate| candidate.mutant.change.contains(&options.like));
    match all.is_empty() {
        true => Err("no mutant fits that choice".into()),
        false => Ok(all.into_iter().step_by(options.every.get()).collect()),
    }
}

/// In the order of their names.
fn rust_files(folder: &Path) -> Result<Vec<(PathBuf, File)>, Error> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.extension().is_some_and(|extension| extension == "rs") {
            let file = syn::parse_file(&fs::read_to_string(&path)?)?;
            files.push((path, file));
        }
    }
    files.sort_by(|one, other| one.0.cmp(&other.0));
    Ok(files)
}

/// An exam's parameters are named after the functions that an answer defines.
fn parameters(file: &File, exam: &str) -> Option<Vec<String>> {
    let signature = file.items.iter().find_map(|item| match item {
        Item::Fn(function) if function.sig.ident == exam => Some(&function.sig),
        _ => None,
    })?;
    let name = |parameter: &FnArg| match parameter {
        FnArg::Typed(typed) => Some(typed.pat.to_token_stream().to_string()),
        FnArg::Receiver(_) => None,
    };
    signature.inputs.iter().map(name).collect()
}
