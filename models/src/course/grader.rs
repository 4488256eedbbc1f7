//! Grades submissions in a crate of its own, into which it copies only their answers.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{env, fs};

use super::Error;
use super::exercises::{self, EXERCISES, Exercise};
use super::finding::Finding;
use super::handout::{Library, scaffolding, write_new};
use super::marks::{Marks, Row};
use super::submission::Submission;
use super::workshop::{TIME_LIMIT, Workshop};

/// Marks students' answers. **It compiles and runs their code, and is no sandbox.**
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Grader {
    /// What the answers are built against.
    pub library: Library,
    /// Where it builds. The library is built there once, and kept.
    pub cache: PathBuf,
    /// For compiling each answer, and again for checking it.
    pub time_limit: Duration,
    /// The exercises to grade, by number or name; all, if it is empty.
    pub only: Vec<String>,
}

impl Grader {
    /// One that builds in the user's cache folder, and allows each answer a minute.
    pub fn new(library: Library) -> Self {
        let named = ["XDG_CACHE_HOME", "LOCALAPPDATA"]
            .into_iter()
            .filter_map(env::var_os);
        let home = env::home_dir().map(|home| home.join(".cache"));
        let cache = named
            .map(PathBuf::from)
            .chain(home)
            .find(|folder| folder.is_absolute());
        Self {
            library,
            cache: cache.unwrap_or_else(env::temp_dir),
            time_limit: TIME_LIMIT,
            only: Vec::new(),
        }
    }

    /// Grades each of `dirs`, which is one submission or a folder of them. `progress` is told how many
    /// answers are done, and how many there are.
    ///
    /// # Errors
    /// If a folder cannot be read, none has an answer in it, or the library does not build.
    pub fn grade(
        &self,
        dirs: &[PathBuf],
        mut progress: impl FnMut(usize, usize),
    ) -> Result<Marks, Error> {
        let wanted = self.only.iter().map(|name| Ok(exercises::find(name)?.name));
        let wanted: Vec<_> = wanted.collect::<Result<_, Error>>()?;
        let exercises = EXERCISES
            .iter()
            .filter(|one| wanted.is_empty() || wanted.contains(&one.name));
        let exercises = Vec::from_iter(exercises);
        let (mut submissions, mut warnings) = (Vec::new(), Vec::new());
        for dir in dirs {
            submissions.extend(Submission::all_in(dir, &mut warnings)?);
        }
        if !submissions.iter().any(Submission::has_answers) {
            return Err(format!(
                "found no answer, such as {}, in those folders. Archives have to be unpacked",
                EXERCISES[0].path()
            )
            .into());
        }

        let dir = self.cache.join("handoverhand-grader");
        let mut desk = Desk::open(&dir, self)?;
        let mut rows = Vec::new();
        for submission in &submissions {
            let mut findings = Vec::new();
            for exercise in &exercises {
                progress(
                    rows.len() * exercises.len() + findings.len(),
                    submissions.len() * exercises.len(),
                );
                findings.push(match submission.answer(exercise, &mut warnings) {
                    Ok(answer) => desk.mark(exercise, answer)?,
                    Err(finding) => finding,
                });
            }
            let (name, dir) = (submission.name(), submission.dir.clone());
            rows.push(Row {
                name,
                dir,
                findings,
            });
        }
        Ok(Marks {
            exercises,
            rows,
            warnings,
        })
    }
}

struct Desk<'a> {
    dir: &'a Path,
    workshop: Workshop,
    /// Many students hand in the same text, above all for what they have not begun.
    marked: HashMap<(&'static str, String), Finding>,
}

impl<'a> Desk<'a> {
    fn open(dir: &'a Path, grader: &Grader) -> Result<Self, Error> {
        let workshop = Workshop::open(dir, grader.time_limit)?;
        for (path, text) in scaffolding(&grader.library)? {
            let file = dir.join(path);
            if !write_new(&file, &text)? && fs::read(&file)? != text.as_bytes() {
                fs::write(file, text)?;
            }
        }
        if let Some(versions) = grader.library.lock_file() {
            write_new(&dir.join("Cargo.lock"), &versions)?;
        }
        fs::create_dir_all(dir.join("exercises"))?;
        workshop.build_library()?;
        let marked = HashMap::new();
        Ok(Self {
            dir,
            workshop,
            marked,
        })
    }

    fn mark(&mut self, exercise: &Exercise, answer: String) -> Result<Finding, Error> {
        let key = (exercise.name, answer);
        if let Some(finding) = self.marked.get(&key) {
            return Ok(finding.clone());
        }
        fs::write(self.dir.join(exercise.path()), &key.1)?;
        let finding = self.workshop.check(exercise, &key.1, None)?;
        self.marked.insert(key, finding.clone());
        Ok(finding)
    }
}
