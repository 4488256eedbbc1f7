//! The crate that students get: the exercises, a check for each, and a README.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use super::Error;
use super::exercises::{EXERCISES, Exercise};

/// In the manifest of every course.
const SIGNATURE: &str = "name = \"handoverhand-course\"";

/// Where a course finds this project's code.
#[derive(Clone, Debug)]
pub struct Library(Place);

#[derive(Clone, Debug)]
enum Place {
    /// The folder of the package `handoverhand-models`.
    Folder(PathBuf),
    Git(String),
}

impl Library {
    /// A clone of the repository, or the URL of one. The default is the clone that this was built from.
    ///
    /// # Errors
    /// If that folder does not have the library in it.
    pub fn new(path_or_url: Option<&str>) -> Result<Self, Error> {
        let built_from = Path::new(env!("CARGO_MANIFEST_DIR"));
        let folders = match path_or_url {
            Some(url) if url.contains("://") => return Ok(Self(Place::Git(url.to_owned()))),
            Some(path) => vec![Path::new(path).join("models"), path.into()],
            None => vec![built_from.to_owned()],
        };
        let found = folders
            .into_iter()
            .find(|folder| folder.join("src/course/kit").is_dir());
        let found = found.ok_or_else(|| match path_or_url {
            Some(path) => format!(
                "`{path}` is no clone of handoverhand, nor a URL such as https://.. or ssh://.."
            ),
            None => {
                "the clone that this was built from is gone; name another with --library".to_owned()
            }
        })?;
        Ok(Self(Place::Folder(std::path::absolute(found)?)))
    }

    /// Whether a course that names it can be built on another machine.
    pub fn is_portable(&self) -> bool {
        matches!(self.0, Place::Git(_))
    }

    fn dependency(&self) -> Result<String, Error> {
        // A string of JSON's is one of TOML's.
        Ok(match &self.0 {
            Place::Folder(folder) => format!("path = {}", serde_json::to_string(folder)?),
            Place::Git(url) => format!("git = {}", serde_json::to_string(url)?),
        })
    }

    /// The versions of its dependencies that it is tested with, if it is at hand.
    pub(super) fn lock_file(&self) -> Option<String> {
        let Place::Folder(folder) = &self.0 else {
            return None;
        };
        fs::read_to_string(folder.parent()?.join("Cargo.lock")).ok()
    }
}

/// Writes the course into `dir`, as handed out or with the `solutions`. It overwrites nothing, and
/// returns the files that it found there, and left, with other text than it would have written.
///
/// # Errors
/// If a file cannot be written, or `dir` holds some other crate.
pub fn write_course(dir: &Path, library: &Library, solutions: bool) -> Result<Vec<String>, Error> {
    let is_ours = |manifest: Vec<u8>| String::from_utf8_lossy(&manifest).contains(SIGNATURE);
    if !fs::read(dir.join("Cargo.toml")).map_or(true, is_ours) {
        return Err(format!(
            "{} holds another crate, so nothing was written",
            dir.display()
        )
        .into());
    }
    let answers = EXERCISES.iter().map(|exercise| {
        let text = if solutions {
            exercise.solution
        } else {
            exercise.handout
        };
        (exercise.path(), text.to_owned())
    });
    let mut kept = Vec::new();
    for (path, text) in scaffolding(library)?.into_iter().chain(answers) {
        let file = dir.join(&path);
        if !write_new(&file, &text)? && fs::read(&file).ok().as_deref() != Some(text.as_bytes()) {
            kept.push(path);
        }
    }
    if let Some(versions) = library.lock_file() {
        write_new(&dir.join("Cargo.lock"), &versions)?;
    }
    Ok(kept)
}

/// Every file but the answers, with its path.
pub(super) fn scaffolding(library: &Library) -> Result<Vec<(String, String)>, Error> {
    let bin = |exercise: &Exercise| {
        let (name, file) = (exercise.name, exercise.file);
        format!(
            "\n[[bin]]\nname = \"{name}\"\npath = \"checks/{file}.rs\"\ntest = false\ndoc = false\n"
        )
    };
    let row =
        |exercise: &Exercise| format!("| [{0}]({0}) | {1} |\n", exercise.path(), exercise.task);
    let manifest = include_str!("../../course/Cargo.toml.in")
        .replace("{{library}}", &library.dependency()?)
        + &String::from_iter(EXERCISES.iter().map(bin));
    let rows = String::from_iter(EXERCISES.iter().map(row));
    let readme = include_str!("../../course/README.md").replace("{{exercises}}\n", &rows);
    let files = [
        ("Cargo.toml", manifest),
        ("README.md", readme),
        (
            ".gitignore",
            "/target\n/pages\n/.progress.json\n".to_owned(),
        ),
        (
            "checks/main.rs",
            include_str!("../../course/main.rs.in").to_owned(),
        ),
    ];
    let checks = EXERCISES
        .iter()
        .map(|exercise| (format!("checks/{}.rs", exercise.file), check(exercise)));
    Ok(files
        .map(|(path, text)| (path.to_owned(), text))
        .into_iter()
        .chain(checks)
        .collect())
}

fn check(exercise: &Exercise) -> String {
    let functions = exercise
        .functions
        .iter()
        .map(|name| format!("answer::{name}"));
    include_str!("../../course/check.rs.in")
        .replace("{{path}}", &exercise.path())
        .replace("{{exam}}", &exercise.name.replace('-', "_"))
        .replace("{{functions}}", &Vec::from_iter(functions).join(", "))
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
