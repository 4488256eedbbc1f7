//! Grades submissions in a crate of its own, into which it copies only their answers.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{env, fs};

use super::exercises::{Course, Exercise};
use super::finding::{Finding, Mark};
use super::handout::write_new;
use super::library::Library;
use super::marks::Marks;
use super::roster::{Roster, printable};
use super::submissions::Class;
use super::workshop::{TIME_LIMIT, Verdict, Workshop};
use super::{Error, stock};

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
    /// A lecturer's own exercises. Without any it is the stock course, of which exercises 15 and up are
    /// left out if `only` is empty and nobody has handed one in: the first handouts do not have them.
    pub course: Option<Course>,
    /// What exercises are worth, by number or name, where that differs from what the course says.
    pub weights: Vec<(String, f64)>,
    /// Whether each path is one student's work, whatever is in it.
    pub single: bool,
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
            course: None,
            weights: Vec::new(),
            single: false,
        }
    }

    /// Finds the students in `paths`, and their answers, and builds nothing. Each path is a folder or
    /// a zip archive, with one submission or a class's.
    ///
    /// # Errors
    /// If a path cannot be read, or none has an answer in it.
    pub fn roster(&self, paths: &[PathBuf]) -> Result<Roster, Error> {
        let course = self.course.clone().unwrap_or_else(Course::stock);
        let course = course.weigh(&self.weights)?;
        let mut exercises = course.clone().only(&self.only)?.exercises;
        let mut class = Class::new(&course);
        for path in paths {
            class.add(path, self.single)?;
        }
        if self.course.is_none()
            && self.only.is_empty()
            && !class.has_answered_any(&exercises[stock::FIRST_EDITION..])
        {
            exercises.truncate(stock::FIRST_EDITION);
        }
        let has_answers = class.has_answered_any(&course.exercises);
        let roster = Roster::new(class, exercises);
        if has_answers || self.single {
            return Ok(roster);
        }
        let mut message = format!("found no answer, such as {}", roster.exercises[0].path());
        message.extend(
            roster
                .warnings()
                .iter()
                .map(|cause| format!("\n  {}", printable(cause))),
        );
        Err(message.into())
    }

    /// Grades the [`roster`](Self::roster) of `dirs`. `progress` is told how many answers are done, and
    /// how many there are.
    ///
    /// # Errors
    /// As `roster`; or if the library does not build, or a lecturer's solution fails its own exam.
    pub fn grade(
        &self,
        dirs: &[PathBuf],
        mut progress: impl FnMut(usize, usize),
    ) -> Result<Marks, Error> {
        let roster = self.roster(dirs)?;
        let (exercises, students) = (&roster.exercises, &roster.students);
        let dir = self.cache.join("handoverhand-grader");
        let mut desk = Desk::open(&dir, self, exercises)?;
        for exercise in exercises.iter().filter(|one| one.is_customised()) {
            desk.try_solution(exercise)?;
        }
        let mut verdicts = Vec::new();
        for student in students {
            let mut row = Vec::new();
            for (exercise, answer) in exercises.iter().zip(&student.answers) {
                let done = verdicts.len() * exercises.len() + row.len();
                progress(done, students.len() * exercises.len());
                row.push(match &answer.file {
                    Ok((_, text)) => desk.mark(exercise, text)?,
                    Err(why) => Verdict {
                        finding: Finding::new(Mark::Missing, why),
                        is_hidden: false,
                    },
                });
            }
            verdicts.push(row);
        }
        Ok(Marks { roster, verdicts })
    }
}

/// The grader's own copy of the course's crate.
struct Desk<'a> {
    dir: &'a Path,
    workshop: Workshop,
    /// Many students hand in the same text, above all for what they have not begun.
    marked: HashMap<(u32, String), Verdict>,
}

impl<'a> Desk<'a> {
    fn open(dir: &'a Path, grader: &Grader, exercises: &[Exercise]) -> Result<Self, Error> {
        let workshop = Workshop::open(dir, grader.time_limit)?;
        let exercises = exercises.to_vec();
        for (path, text) in (Course { exercises }).scaffolding(&grader.library)? {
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

    /// A mistake in a lecturer's exam would otherwise fail the whole class.
    fn try_solution(&mut self, exercise: &Exercise) -> Result<(), Error> {
        let Verdict { finding, .. } = self.mark(exercise, &exercise.solution()?)?;
        match finding.passed() {
            true => Ok(()),
            false => Err(format!(
                "the solution of {} does not pass, so nothing was graded: {finding}",
                exercise.name()
            )
            .into()),
        }
    }

    fn mark(&mut self, exercise: &Exercise, answer: &str) -> Result<Verdict, Error> {
        let key = (exercise.number(), answer.to_owned());
        if let Some(verdict) = self.marked.get(&key) {
            return Ok(verdict.clone());
        }
        fs::write(self.dir.join(exercise.path()), answer)?;
        let verdict = self.workshop.check(exercise, answer, None)?;
        self.marked.insert(key, verdict.clone());
        Ok(verdict)
    }
}
