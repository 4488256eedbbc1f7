//! `course`, `grade` and `autograder`.

use std::fs;
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use handoverhand_models::course::{self, Grader, Library};
use serde_json::json;

use super::options::seconds;
use super::{Findings, Result, Status, terminal};

/// Which exercises a command is about.
#[derive(Args)]
struct Selection {
    /// Your own exercises: a folder with a course.toml [default: the stock course]
    #[arg(long, value_name = "DIR")]
    exercises: Option<PathBuf>,
    /// Only these exercises, by number or name
    #[arg(long, value_name = "N,N,...", value_delimiter = ',')]
    only: Vec<String>,
    /// What exercises are worth, as in 9=2,lazy-list=2.5 [default: 1 each]
    #[arg(long, value_name = "N=POINTS,...", value_delimiter = ',', value_parser = weight)]
    weights: Vec<(String, f64)>,
    /// The clone of handoverhand to build against, or its git URL, perhaps with #COMMIT [default: the one this came from]
    #[arg(long, value_name = "PATH_OR_URL")]
    library: Option<String>,
}

#[derive(Args)]
pub struct Course {
    /// Created if need be. No file in it is overwritten.
    dir: PathBuf,
    /// Write the exercises solved, for the lecturer
    #[arg(long)]
    solutions: bool,
    /// Add the workflow with which GitHub Classroom scores each push
    #[arg(long, conflicts_with = "solutions")]
    classroom: bool,
    #[command(flatten)]
    selection: Selection,
}

#[derive(Args)]
pub struct Grade {
    /// A folder or zip archive: one submission, or a class as Moodle, Canvas, Gradescope or GitHub
    /// Classroom exports it
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Print CSV instead of a table
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// Start the CSV with the mark by which Excel knows that it is UTF-8
    #[arg(long, requires = "csv")]
    bom: bool,
    /// Write a page for each student into this folder
    #[arg(long, value_name = "DIR")]
    feedback: Option<PathBuf>,
    /// Only list the students, and the files that would be graded
    #[arg(long, conflicts_with_all = ["csv", "feedback", "gradescope"])]
    dry_run: bool,
    /// Take each PATH for one student's work, whatever is in it
    #[arg(long)]
    single: bool,
    /// Print the results.json of Gradescope's autograder, for one student
    #[arg(long, conflicts_with_all = ["csv", "json"])]
    gradescope: bool,
    #[command(flatten)]
    selection: Selection,
    /// For compiling each answer, and again for checking it [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    time_limit: Option<Duration>,
    /// Build under this folder [default: your cache folder]
    #[arg(long, value_name = "DIR")]
    cache: Option<PathBuf>,
}

#[derive(Args)]
pub struct Autograder {
    /// The zip archive to write. It must not exist yet.
    file: PathBuf,
    #[command(flatten)]
    selection: Selection,
}

fn weight(text: &str) -> std::result::Result<(String, f64), String> {
    let pair = text.split_once('=');
    let pair = pair.and_then(|(name, points)| Some((name.to_owned(), points.trim().parse().ok()?)));
    pair.ok_or_else(|| "write an exercise, `=` and its points, as in 9=2.5".to_owned())
}

impl Selection {
    fn library(&self) -> Result<Library> {
        Library::new(self.library.as_deref())
    }

    fn own_course(&self) -> Result<Option<course::Course>> {
        self.exercises
            .as_deref()
            .map(course::Course::open)
            .transpose()
    }

    fn course(&self) -> Result<course::Course> {
        let whole = self.own_course()?.unwrap_or_else(course::Course::stock);
        whole.weigh(&self.weights)?.only(&self.only)
    }
}

pub fn write(options: &Course) -> Result<Findings> {
    let Course { dir, selection, .. } = options;
    let (course, library) = (selection.course()?, selection.library()?);
    let kept = match options.classroom {
        true => course.write_for_classroom(dir, &library)?,
        false => course.write(dir, &library, options.solutions)?,
    };
    let what = if options.solutions {
        "solved course"
    } else {
        "course"
    };
    let mut text = format!(
        "Wrote the {what} to {}. In that folder, run `cargo run`.\n",
        dir.display()
    );
    text.extend(kept.iter().map(|path| format!("Left {path} as it was.\n")));
    if !library.is_portable() {
        text += "It builds against a folder on this machine. For students elsewhere, give --library a git URL.\n";
    }
    Findings::new(text, json!({ "kept": kept }), Status::Holds)
}

pub fn autograder(Autograder { file, selection }: &Autograder) -> Result<Findings> {
    (selection.course()?).write_gradescope_autograder(file, &selection.library()?)?;
    let text = format!(
        "Wrote {}. Upload it to Gradescope, and keep it from students.\n",
        file.display()
    );
    Findings::new(text, json!({}), Status::Holds)
}

pub fn grade(options: Grade) -> Result<Findings> {
    let mut grader = Grader::new(options.selection.library()?);
    grader.cache = options.cache.unwrap_or(grader.cache);
    grader.time_limit = options.time_limit.unwrap_or(grader.time_limit);
    grader.course = options.selection.own_course()?;
    grader.only = options.selection.only;
    grader.weights = options.selection.weights;
    grader.single = options.single || options.gradescope;
    if options.dry_run {
        let roster = grader.roster(&options.paths)?;
        warn(roster.warnings());
        return Findings::new(roster.to_string(), roster.json(), Status::Holds);
    }
    if options.gradescope && options.paths.len() > 1 {
        return Err("--gradescope takes one submission at a time".into());
    }
    // Grading a class takes a while, so a folder that cannot be made is refused first.
    if let Some(dir) = &options.feedback {
        fs::create_dir_all(dir)
            .map_err(|error| format!("cannot write to {}: {error}", dir.display()))?;
    }

    let bar = terminal::bar("answers");
    let marks = grader.grade(&options.paths, |done, all| {
        bar.set_length(all as u64);
        bar.set_position(done as u64);
    });
    bar.finish_and_clear();
    let marks = marks?;
    warn(marks.warnings());
    let mut status = if marks.all_passed() {
        Status::Holds
    } else {
        Status::Violated
    };
    // The marks are printed even so.
    if let Some(Err(error)) = options.feedback.map(|dir| marks.write_feedback(&dir)) {
        eprintln!("error: {error}");
        status = Status::BadInput;
    }
    let text = match (options.csv, options.gradescope) {
        (true, _) if options.bom => format!("\u{feff}{}", marks.csv()),
        (true, _) => marks.csv(),
        (_, true) => format!("{}\n", marks.gradescope()?),
        _ => marks.to_string(),
    };
    Findings::new(text, marks.json(), status)
}

fn warn(warnings: &[String]) {
    for warning in warnings {
        eprintln!("warning: {}", warning.replace(char::is_control, " "));
    }
}
