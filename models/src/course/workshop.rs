//! Builds and runs one exercise's check in a course's crate, within limits.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::time::Duration;
use std::{env, io};

use serde_json::Value;
use wait_timeout::ChildExt;

use super::examiner::{MEMORY_LIMIT, SCENARIO_FLAG};
use super::exercises::Exercise;
use super::finding::{Finding, Mark};
use super::{Error, rules, source};

/// For compiling an answer, and again for checking it. A right one takes a few seconds.
pub const TIME_LIMIT: Duration = Duration::from_secs(60);

const MOST_MESSAGES: usize = 5;

#[derive(Clone)]
pub struct Verdict {
    pub finding: Finding,
    /// Whether it is about a hidden scenario, which the student must not be shown.
    pub is_hidden: bool,
}

pub struct Workshop {
    dir: PathBuf,
    time_limit: Duration,
    /// Held, so that no other workshop uses the same files meanwhile.
    _lock: File,
}

impl Workshop {
    pub fn open(dir: &Path, time_limit: Duration) -> Result<Self, Error> {
        let open = || -> io::Result<Self> {
            fs::create_dir_all(dir.join("target"))?;
            let lock = File::create(dir.join("target/workshop.lock"))?;
            lock.lock()?;
            Ok(Self {
                dir: std::path::absolute(dir)?,
                time_limit,
                _lock: lock,
            })
        };
        open().map_err(|error| format!("cannot work in {}: {error}", dir.display()).into())
    }

    /// Builds the library, however long that takes, and lets cargo say how far it is.
    pub fn build_library(&self) -> Result<(), Error> {
        let status = self.cargo("course").stdout(Stdio::null()).status();
        match status
            .map_err(|error| format!("cannot run cargo: {error}"))?
            .success()
        {
            true => Ok(()),
            false => Err("the library did not build, so nothing was graded".into()),
        }
    }

    /// Checks the exercise's file, whose text is `answer`. A failure's page goes to `page`.
    pub fn check(
        &self,
        exercise: &Exercise,
        answer: &str,
        page: Option<&Path>,
    ) -> Result<Verdict, Error> {
        let verdict = |finding, is_hidden| Ok(Verdict { finding, is_hidden });
        if let Some(objection) = rules::objection(answer) {
            return verdict(objection, false);
        }
        let program = match self.compile(exercise)? {
            Ok(program) if source::is_rust(answer) => program,
            Ok(_) => {
                return verdict(
                    Finding::new(Mark::DoesNotCompile, "it is not plain Rust"),
                    false,
                );
            }
            Err(finding) => return verdict(finding, false),
        };
        let mut finding = self.examine(&program, &[], page)?;
        for (scenarios, is_hidden) in [(&exercise.scenarios, false), (&exercise.hidden, true)] {
            if finding.passed() && !scenarios.is_empty() {
                let further = self.examine(&program, scenarios, page)?;
                if !further.passed() {
                    return verdict(further, is_hidden);
                }
                let sort = if is_hidden { "hidden" } else { "further" };
                finding.reason += &format!("; {sort} scenarios passed: {}", scenarios.len());
            }
        }
        verdict(finding, false)
    }

    /// Runs the program's exam or, if there are any, these `scenarios` instead. They are arguments,
    /// so that a hidden one is never compiled into anything.
    fn examine(
        &self,
        program: &Path,
        scenarios: &[String],
        page: Option<&Path>,
    ) -> Result<Finding, Error> {
        let result = self.scratch("finding.json");
        fs::write(&result, "")?;
        let mut command = Command::new(program);
        command.args(
            scenarios
                .iter()
                .flat_map(|scenario| [SCENARIO_FLAG, scenario]),
        );
        command.arg(&result).args(page).current_dir(&self.dir);
        let status = self.run(command.stdout(Stdio::null()))?;
        if let Ok(finding) = serde_json::from_slice::<Finding>(&fs::read(&result)?) {
            let trace = tidy(&finding.trace);
            return Ok(finding.with_trace(trace));
        }
        Ok(match status {
            None => self.timed_out("its check"),
            Some((_, last_words)) if last_words.contains("memory allocation of") => Finding::new(
                Mark::OutOfMemory,
                format!("it took more than {} MiB of memory", MEMORY_LIMIT >> 20),
            ),
            Some((status, last_words)) => {
                let reason = format!("it crashed ({status}), as endless recursion does");
                Finding::new(Mark::Crashed, reason).with_trace(tidy(&last_words))
            }
        })
    }

    /// The program, or why the answer gives none.
    fn compile(&self, exercise: &Exercise) -> Result<Result<PathBuf, Finding>, Error> {
        let (mut cargo, log) = (self.cargo(&exercise.name()), self.scratch("build.json"));
        cargo.args(["--quiet", "--message-format=json"]);
        let Some((_, complaint)) = self.run(cargo.stdout(File::create(&log)?))? else {
            return Ok(Err(self.timed_out("compiling it")));
        };
        let log = fs::read_to_string(log)?;
        let events = Vec::from_iter(
            log.lines()
                .filter_map(|line| serde_json::from_str::<Value>(line).ok()),
        );
        if let Some(program) = events.iter().find_map(|event| event["executable"].as_str()) {
            return Ok(Ok(program.into()));
        }
        let messages = events.iter().map(|event| &event["message"]);
        let errors = Vec::from_iter(
            messages
                .filter(|message| message["level"] == "error")
                .take(MOST_MESSAGES),
        );
        let (reason, text) = match errors.first().and_then(|first| first["message"].as_str()) {
            Some(first) => (
                first,
                String::from_iter(errors.iter().filter_map(|error| error["rendered"].as_str())),
            ),
            None if complaint.contains("could not compile `handoverhand-course`") => {
                ("the compiler gave up", complaint)
            }
            None => return Err(format!("cargo failed:\n{complaint}").into()),
        };
        let reason = format!(
            "it does not compile: {}",
            reason.lines().next().unwrap_or_default()
        );
        Ok(Err(
            Finding::new(Mark::DoesNotCompile, reason).with_trace(tidy(&text))
        ))
    }

    fn cargo(&self, bin: &str) -> Command {
        let mut cargo = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
        cargo.args(["build", "--bin", bin]).current_dir(&self.dir);
        cargo
    }

    /// Its status and the end of its standard error, or `None` if it had to be stopped.
    fn run(&self, command: &mut Command) -> Result<Option<(ExitStatus, String)>, Error> {
        let spawned = command
            .stdin(Stdio::null())
            .stderr(Stdio::piped())
            .env("RUST_BACKTRACE", "0")
            .spawn();
        let mut child =
            spawned.map_err(|error| format!("cannot run {:?}: {error}", command.get_program()))?;
        let stderr = child.stderr.take().expect("it is piped");
        let reader = std::thread::spawn(|| last_words(stderr));
        let Some(status) = child.wait_timeout(self.time_limit)? else {
            child.kill()?;
            child.wait()?;
            return Ok(None);
        };
        Ok(Some((status, reader.join().unwrap_or_default())))
    }

    fn timed_out(&self, what: &str) -> Finding {
        Finding::new(
            Mark::TimedOut,
            format!("{what} took more than {:?}", self.time_limit),
        )
    }

    fn scratch(&self, name: &str) -> PathBuf {
        self.dir.join("target").join(name)
    }
}

/// An answer may print without end, so only the last of it is kept.
fn last_words(mut stream: impl io::Read) -> String {
    const KEPT: usize = 2000;
    let (mut words, mut chunk) = (Vec::new(), [0; 8192]);
    while let Ok(length @ 1..) = stream.read(&mut chunk) {
        words.extend(&chunk[..length]);
        words.drain(..words.len().saturating_sub(KEPT));
    }
    String::from_utf8_lossy(&words).into_owned()
}

/// Names files as the student knows them, and lets an answer's text do nothing to a terminal.
fn tidy(text: &str) -> String {
    let text = text.replace("checks/../", "").replace("checks\\../", "");
    text.replace(|c: char| c.is_control() && c != '\n', " ")
}
