//! The crate that students get: the exercises, a check for each, and a README.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::Path;

use super::Error;
use super::exercises::{Course, ExamSource, Exercise, without_number};
use super::library::Library;
use super::manifest::MANIFEST;

/// In the manifest of every course.
const SIGNATURE: &str = "name = \"handoverhand-course\"";

/// Where the tutor finds what a student may know of the exercises.
pub const EXERCISE_LIST: &str = "checks/course.json";

/// Writes the stock course into `dir`, as [`Course::write`] does.
///
/// # Errors
/// If a file cannot be written, or `dir` holds some other crate.
pub fn write_course(dir: &Path, library: &Library, solutions: bool) -> Result<Vec<String>, Error> {
    Course::stock().write(dir, library, solutions)
}

impl Course {
    /// Writes a crate into `dir`, as handed out or with the `solutions`. Neither has a hidden
    /// scenario. It overwrites nothing, and returns the files that it found there, and left, with
    /// other text than it would have written.
    ///
    /// # Errors
    /// If a file cannot be written, or `dir` holds some other crate or a lecturer's exercises.
    pub fn write(
        &self,
        dir: &Path,
        library: &Library,
        solutions: bool,
    ) -> Result<Vec<String>, Error> {
        let refuse =
            |what| Err(format!("{} holds {what}, so nothing was written", dir.display()).into());
        let is_ours = |manifest: Vec<u8>| String::from_utf8_lossy(&manifest).contains(SIGNATURE);
        if !fs::read(dir.join("Cargo.toml")).map_or(true, is_ours) {
            return refuse("another crate");
        }
        if dir.join(MANIFEST).exists() {
            return refuse("a course.toml, which is not for students");
        }
        let mut files = self.scaffolding(library)?;
        for exercise in &self.exercises {
            let text = match solutions {
                true => exercise.solution()?,
                false => exercise.starting_code.clone(),
            };
            files.push((exercise.path(), text));
        }
        let kept = write_all_new(dir, files)?;
        if let Some(versions) = library.lock_file() {
            write_new(&dir.join("Cargo.lock"), &versions)?;
        }
        Ok(kept)
    }

    /// Every file but the answers, with its path.
    pub(super) fn scaffolding(&self, library: &Library) -> Result<Vec<(String, String)>, Error> {
        let row = |exercise: &Exercise| {
            let task = exercise.task.replace('|', r"\|").replace('\n', " ");
            let kit = match exercise.exam {
                ExamSource::Stock { .. } => String::new(),
                ExamSource::Own(_) => format!(
                    " It has [a kit of its own](checks/exams/{}.rs).",
                    exercise.file
                ),
            };
            format!("| [{0}]({0}) | {task}{kit} |\n", exercise.path())
        };
        let rows = String::from_iter(self.exercises.iter().map(row));
        let readme =
            template(include_str!("../../course/README.md")).replace("{{exercises}}\n", &rows);
        let files = [
            ("Cargo.toml", self.cargo_manifest(library)?),
            ("README.md", readme),
            (
                ".gitignore",
                "/target\n/pages\n/.progress.json\n".to_owned(),
            ),
            (
                "checks/main.rs",
                template(include_str!("../../course/main.rs.in")),
            ),
            (
                EXERCISE_LIST,
                serde_json::to_string_pretty(&self.exercises)?,
            ),
        ];
        let files = files.map(|(path, text)| (path.to_owned(), text));
        Ok(files
            .into_iter()
            .chain(self.exercises.iter().flat_map(check))
            .collect())
    }

    fn cargo_manifest(&self, library: &Library) -> Result<String, Error> {
        let mut dependencies = format!(
            "handoverhand-models = {{ {}, default-features = false }}",
            library.models()?
        );
        if (self.exercises.iter()).any(|exercise| matches!(exercise.exam, ExamSource::Own(_))) {
            dependencies += &format!("\nhandoverhand = {{ {} }}", library.checker()?);
        }
        let program = |exercise: &Exercise| {
            let (name, file) = (exercise.name(), &exercise.file);
            format!(
                "\n[[bin]]\nname = \"{name}\"\npath = \"checks/{file}.rs\"\ntest = false\ndoc = false\n"
            )
        };
        let manifest = template(include_str!("../../course/Cargo.toml.in"));
        Ok(manifest.replace("{{dependencies}}", &dependencies)
            + &String::from_iter(self.exercises.iter().map(program)))
    }
}

/// The files of the program that checks `exercise`.
fn check(exercise: &Exercise) -> Vec<(String, String)> {
    let file = &exercise.file;
    let main = |text: &str| {
        (
            format!("checks/{file}.rs"),
            template(text).replace("{{file}}", file),
        )
    };
    match &exercise.exam {
        ExamSource::Stock {
            file: exam,
            functions,
        } => {
            let functions = Vec::from_iter(functions.iter().map(|name| format!("answer::{name}")));
            let text = include_str!("../../course/check.rs.in")
                .replace("{{exam}}", without_number(exam))
                .replace("{{functions}}", &functions.join(", "));
            vec![main(&text)]
        }
        ExamSource::Own(exam) => vec![
            main(include_str!("../../course/own_check.rs.in")),
            (format!("checks/exams/{file}.rs"), exam.clone()),
        ],
    }
}

/// A built-in file, which has Windows' line endings if the source was copied with them.
pub(super) fn template(text: &str) -> String {
    text.replace("\r\n", "\n")
}

/// Writes the files that are not there yet, and returns those that are there with another text.
pub(super) fn write_all_new(
    dir: &Path,
    files: Vec<(String, String)>,
) -> Result<Vec<String>, Error> {
    let mut kept = Vec::new();
    for (path, text) in files {
        let file = dir.join(&path);
        if !write_new(&file, &text)? && fs::read(&file).ok().as_deref() != Some(text.as_bytes()) {
            kept.push(path);
        }
    }
    Ok(kept)
}

/// Says whether it wrote, which it does only if nothing has that name.
pub(super) fn write_new(file: &Path, text: &str) -> Result<bool, Error> {
    let create = || {
        fs::create_dir_all(file.parent().unwrap_or(file))?;
        match File::create_new(file) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => Ok(false),
            opened => opened?.write_all(text.as_bytes()).map(|()| true),
        }
    };
    create().map_err(|error| format!("cannot write {}: {error}", file.display()).into())
}
