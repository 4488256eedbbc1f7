//! `course` and `grade`.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use handoverhand_models::course::{Grader, Library, write_course};
use serde_json::json;

use super::options::seconds;
use super::{Findings, Result, Status, terminal};

#[derive(Args)]
pub struct Course {
    /// Created if need be. No file in it is overwritten.
    dir: PathBuf,
    /// Write the exercises solved, for the lecturer
    #[arg(long)]
    solutions: bool,
    /// The clone of handoverhand to build against, or its git URL [default: the one this came from]
    #[arg(long, value_name = "PATH_OR_URL")]
    library: Option<String>,
}

#[derive(Args)]
pub struct Grade {
    /// A submission, or a folder with one in each of its folders
    #[arg(required = true, value_name = "DIR")]
    dirs: Vec<PathBuf>,
    /// Print CSV instead of a table
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// Grade only these exercises, by number or name
    #[arg(long, value_name = "N,N,...", value_delimiter = ',')]
    only: Vec<String>,
    /// For compiling each answer, and again for checking it [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    time_limit: Option<Duration>,
    /// The clone of handoverhand to build against, or its git URL [default: the one this came from]
    #[arg(long, value_name = "PATH_OR_URL")]
    library: Option<String>,
    /// Build under this folder [default: your cache folder]
    #[arg(long, value_name = "DIR")]
    cache: Option<PathBuf>,
}

pub fn write(
    Course {
        dir,
        solutions,
        library,
    }: &Course,
) -> Result<Findings> {
    let library = Library::new(library.as_deref())?;
    let kept = write_course(dir, &library, *solutions)?;
    let what = if *solutions {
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

pub fn grade(options: Grade) -> Result<Findings> {
    let mut grader = Grader::new(Library::new(options.library.as_deref())?);
    grader.cache = options.cache.unwrap_or(grader.cache);
    grader.time_limit = options.time_limit.unwrap_or(grader.time_limit);
    grader.only = options.only;
    let bar = terminal::bar("answers");
    let marks = grader.grade(&options.dirs, |done, all| {
        bar.set_length(all as u64);
        bar.set_position(done as u64);
    });
    bar.finish_and_clear();
    let marks = marks?;
    for warning in marks.warnings() {
        eprintln!("warning: {}", warning.replace(char::is_control, " "));
    }
    let text = if options.csv {
        marks.csv()
    } else {
        marks.to_string()
    };
    let status = if marks.all_passed() {
        Status::Holds
    } else {
        Status::Violated
    };
    Findings::new(text, marks.json(), status)
}
