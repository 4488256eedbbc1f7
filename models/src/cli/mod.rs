//! The command line: its arguments, and what each command answers.

mod catalogue;
mod course;
mod options;
mod page;
mod search;
mod terminal;

use std::path::PathBuf;

use clap::{Parser, Subcommand};
use handoverhand::check::Verdict;
use serde::Serialize;

use options::{Search, Size, Subject};

/// The version of the JSON objects. Keys may be added without changing it.
const JSON_FORMAT: u32 = 1;

/// Finds and explains races in concurrent sets, stacks, queues and locks.
#[derive(Parser)]
#[command(
    name = "handoverhand",
    version,
    after_help = "\
Examples:
  handoverhand race naive-cas-remove
  handoverhand check lazy \"{1,2,3} remove(2) | remove(3); contains(3)\"
  handoverhand sweep lock-free --threads 2 --ops 2 --keys 2

Exit status: 0 holds, 1 violated, 2 bad input, 3 incomplete: a limit, a sample or Ctrl-C."
)]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print one JSON object instead of text
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    /// List the structures and the races
    List,
    /// Find one race by search, and explain it
    Race {
        /// As `list` gives it
        name: String,
    },
    /// Search one scenario for a violation
    Check {
        #[command(flatten)]
        subject: Subject,
        /// Initial contents, then the threads: "{1,2} remove(1) | insert(3); contains(1)"
        scenario: String,
        #[command(flatten)]
        search: Search,
    },
    /// Check every scenario of one size
    Sweep {
        #[command(flatten)]
        subject: Subject,
        #[command(flatten)]
        size: Size,
        #[command(flatten)]
        search: Search,
    },
    /// Run one schedule again
    Replay {
        #[command(flatten)]
        subject: Subject,
        /// The scenario that the schedule belongs to
        scenario: String,
        /// A letter for each turn, as a trace's last line gives it
        schedule: String,
    },
    /// Write the catalogue as a static site, on which to watch and play each race
    Page {
        /// Created if need be
        dir: PathBuf,
    },
    /// Write one page, on which to watch and play any scenario
    Play {
        #[command(flatten)]
        showing: page::Showing,
        /// Where to write it
        #[arg(long, value_name = "FILE")]
        html: PathBuf,
    },
    /// Print a picture of one step of a run, or of several
    Svg {
        #[command(flatten)]
        showing: page::Showing,
        /// As the trace numbers them; 0 is the start [default: the last]
        #[arg(long, value_name = "N,N,...", value_delimiter = ',')]
        step: Vec<usize>,
    },
    /// Write a crate of exercises for students
    Course(course::Course),
    /// Grade students' exercises. This compiles and runs their code, and is no sandbox.
    Grade(course::Grade),
    /// Write the archive from which Gradescope builds an autograder
    Autograder(course::Autograder),
    /// Write every race's trace into a folder
    Traces {
        /// Created if need be
        dir: PathBuf,
    },
}

#[derive(Clone, Copy)]
pub enum Status {
    Holds = 0,
    Violated = 1,
    BadInput = 2,
    Incomplete = 3,
}

pub struct Answer {
    pub text: String,
    pub status: Status,
}

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// What a command found, in both forms.
struct Findings {
    text: String,
    json: serde_json::Value,
    status: Status,
}

impl Cli {
    pub fn run(self) -> Result<Answer> {
        let Findings {
            text,
            mut json,
            status,
        } = match self.command {
            Command::List => catalogue::list(),
            Command::Race { name } => catalogue::race(&name),
            Command::Check {
                subject,
                scenario,
                search,
            } => search::check(&subject, &scenario, &search),
            Command::Sweep {
                subject,
                size,
                search,
            } => search::sweep(&subject, &size, &search),
            Command::Replay {
                subject,
                scenario,
                schedule,
            } => search::replay(&subject, &scenario, &schedule),
            Command::Page { dir } => page::site(&dir),
            Command::Play { showing, html } => page::play(&showing, &html),
            Command::Svg { showing, step } => page::svg(&showing, &step),
            Command::Course(options) => course::write(&options),
            Command::Grade(options) => course::grade(options),
            Command::Autograder(options) => course::autograder(&options),
            Command::Traces { dir } => catalogue::traces(&dir),
        }?;
        json["format"] = JSON_FORMAT.into();
        let text = if self.json { format!("{json}\n") } else { text };
        Ok(Answer { text, status })
    }
}

impl Findings {
    fn new(text: String, json: impl Serialize, status: Status) -> Result<Self> {
        Ok(Self {
            text,
            json: serde_json::to_value(json)?,
            status,
        })
    }
}

impl From<Verdict> for Status {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Holds => Self::Holds,
            Verdict::Violated => Self::Violated,
            Verdict::Incomplete => Self::Incomplete,
        }
    }
}
