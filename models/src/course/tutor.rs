//! `cargo run` in a course: checks the next exercise that is not solved, and gives hints.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs};

use clap::{Parser, Subcommand};

use super::exercises::{Course, Exercise};
use super::handout::{EXERCISE_LIST, write_new};
use super::workshop::{TIME_LIMIT, Workshop};
use super::{Error, source};
use crate::page::check_replaceable;

const PROGRESS: &str = ".progress.json";

/// Checks the next exercise that is not solved.
#[derive(Parser)]
#[command(
    name = "course",
    bin_name = "cargo run --",
    args_conflicts_with_subcommands = true
)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    /// Check this one instead: its number or its name
    exercise: Option<String>,
}

#[derive(Subcommand)]
enum Command {
    /// Give one more hint
    Hint {
        /// Its number or its name [default: the one that was checked last, or else the next]
        exercise: Option<String>,
    },
    /// Say which exercises are solved
    List,
}

/// What is remembered between runs. It is only a convenience, so a damaged file counts as empty.
#[derive(Default, serde::Serialize, serde::Deserialize)]
#[serde(default)]
struct Memory {
    /// For each exercise, a hash of the text that passed.
    solved: BTreeMap<String, u64>,
    hints: BTreeMap<String, usize>,
    last_failed: Option<String>,
}

struct Tutor {
    dir: PathBuf,
    memory: Memory,
}

/// The `main` of a course.
pub fn tutor() -> ExitCode {
    let cli = Cli::parse();
    let dir = PathBuf::from(env::var_os("CARGO_MANIFEST_DIR").unwrap_or_else(|| ".".into()));
    let saved = fs::read(dir.join(PROGRESS)).unwrap_or_default();
    let memory = serde_json::from_slice(&saved).unwrap_or_default();
    match (Tutor { dir, memory }).run(cli) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}

impl Tutor {
    /// Says whether all that it checked passed.
    fn run(&mut self, cli: Cli) -> Result<bool, Error> {
        let course = &handed_out(&self.dir)?;
        for exercise in &course.exercises {
            write_new(&self.dir.join(exercise.path()), &exercise.starting_code)?;
        }
        match (cli.command, cli.exercise) {
            (Some(Command::List), _) => self.list(course),
            (Some(Command::Hint { exercise }), _) => self.hint(course, exercise)?,
            (None, Some(name)) => return self.check(course.find(&name)?),
            (None, None) => {
                for exercise in &course.exercises {
                    if !self.is_solved(exercise) && !self.check(exercise)? {
                        return Ok(false);
                    }
                }
                println!(
                    "All {} exercises are solved. Hand in the folder `exercises`.",
                    course.exercises.len()
                );
            }
        }
        Ok(true)
    }

    fn check(&mut self, exercise: &Exercise) -> Result<bool, Error> {
        let (path, page) = (exercise.path(), format!("pages/{}.html", exercise.name()));
        println!("Checking {path} ...");
        let (file, page_file) = (self.dir.join(&path), self.dir.join(&page));
        fs::create_dir_all(self.dir.join("pages"))?;
        // The page of an earlier attempt would mislead.
        let is_ours = check_replaceable(&page_file).is_ok();
        if is_ours && page_file.exists() {
            fs::remove_file(&page_file)?;
        }
        let (finding, fingerprint) = match source::read(&file) {
            Ok(answer) => {
                let workshop = Workshop::open(&self.dir, TIME_LIMIT)?;
                (
                    workshop.check(exercise, &answer, Some(&page_file))?.finding,
                    Some(fingerprint(&answer)),
                )
            }
            Err(finding) => (finding, None),
        };
        let name = exercise.name();
        if let Some(fingerprint) = fingerprint.filter(|_| finding.passed()) {
            println!("Solved: {finding}");
            self.memory.solved.insert(name, fingerprint);
            self.memory.last_failed = None;
        } else {
            println!("Not yet: {finding}");
            println!(
                "Your task: {} The brief is at the top of {path}.",
                exercise.task
            );
            if is_ours && page_file.exists() {
                println!("To step through this run, open {page} in a browser.");
            }
            if !exercise.hints.is_empty() {
                println!("For a hint: cargo run -- hint");
            }
            self.memory.solved.remove(&name);
            self.memory.last_failed = Some(name);
        }
        self.save()?;
        Ok(finding.passed())
    }

    fn hint(&mut self, course: &Course, name: Option<String>) -> Result<(), Error> {
        let exercise = match name.or_else(|| self.memory.last_failed.clone()) {
            Some(name) => course.find(&name)?,
            None => (course
                .exercises
                .iter()
                .find(|exercise| !self.is_solved(exercise)))
            .ok_or("every exercise is solved; name one to see its hints")?,
        };
        let (given, all) = (
            self.memory.hints.entry(exercise.name()).or_default(),
            exercise.hints.len(),
        );
        *given = given.saturating_add(1).min(all);
        println!("{}", exercise.path());
        if all == 0 {
            println!("\nThis exercise has no hints.");
        }
        for (number, hint) in (1..).zip(&exercise.hints[..*given]) {
            println!(
                "\n{}",
                textwrap::fill(&format!("Hint {number} of {all}: {hint}"), 96)
            );
        }
        self.save()
    }

    fn list(&self, course: &Course) {
        for exercise in &course.exercises {
            let state = if self.is_solved(exercise) {
                "solved"
            } else {
                ""
            };
            println!(
                "{:2}  {:16} {state:7} {}",
                exercise.number(),
                exercise.name(),
                exercise.task
            );
        }
    }

    fn is_solved(&self, exercise: &Exercise) -> bool {
        let answer = source::read(&self.dir.join(exercise.path()));
        answer.is_ok_and(|answer| {
            self.memory.solved.get(&exercise.name()) == Some(&fingerprint(&answer))
        })
    }

    fn save(&self) -> Result<(), Error> {
        let file = &self.dir.join(PROGRESS);
        let written = fs::write(file, serde_json::to_vec(&self.memory)?);
        written.map_err(|error| format!("cannot write {}: {error}", file.display()).into())
    }
}

/// The exercises of the handout in `dir`.
fn handed_out(dir: &Path) -> Result<Course, Error> {
    let exercises = match fs::read(dir.join(EXERCISE_LIST)) {
        Ok(list) => serde_json::from_slice(&list)
            .map_err(|error| format!("{EXERCISE_LIST} is damaged ({error}); get a new copy"))?,
        // The first handouts have no list, and fewer exercises than the stock course.
        Err(_) => {
            let mut stock = Course::stock().exercises;
            stock.retain(|one| dir.join(format!("checks/{}.rs", one.file)).exists());
            stock
        }
    };
    match exercises.is_empty() {
        true => Err("run this in the course's folder, with `cargo run`".into()),
        false => Ok(Course { exercises }),
    }
}

fn fingerprint(answer: &str) -> u64 {
    let mut hasher = DefaultHasher::new();
    answer.hash(&mut hasher);
    hasher.finish()
}
