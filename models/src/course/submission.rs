//! Finds the submissions under the folders that a lecturer names, and the answers in each.

use std::fs;
use std::path::{Path, PathBuf};

use super::Error;
use super::exercises::{EXERCISES, Exercise};

/// An archive often wraps a submission in a folder or two.
const DEEPEST: usize = 4;

/// What build tools and archivers leave, and the course's own checks, which have the answers' names.
const SKIPPED: &[&str] = &["target", "checks", "pages", "__MACOSX"];

pub struct Submission {
    pub dir: PathBuf,
    /// The files in it that are named like an answer, nearest first.
    files: Vec<PathBuf>,
}

impl Submission {
    /// `dir` itself if the answers are in it or in its `exercises`, and otherwise each folder in it.
    pub fn all_in(dir: &Path) -> Result<Vec<Self>, Error> {
        fs::read_dir(dir).map_err(|error| format!("cannot read {}: {error}", dir.display()))?;
        let whole = Self::at(dir.to_owned());
        let is_own = |file: &PathBuf| {
            let folder = file.parent().unwrap_or(dir);
            folder == dir || folder.parent() == Some(dir) && is_called(folder, "exercises")
        };
        if whole.files.iter().any(is_own) {
            return Ok(vec![whole]);
        }
        // A student who handed in nothing that can be found still gets a row.
        Ok(match Vec::from_iter(folders(dir).map(Self::at)) {
            class if class.iter().any(Self::has_answers) => class,
            _ => vec![whole],
        })
    }

    pub fn has_answers(&self) -> bool {
        !self.files.is_empty()
    }

    pub fn name(&self) -> String {
        let dir = self
            .dir
            .canonicalize()
            .ok()
            .filter(|_| self.dir.file_name().is_none());
        let dir = dir.as_ref().unwrap_or(&self.dir);
        let is_inner = is_called(dir, "exercises");
        let named = dir
            .parent()
            .filter(|_| is_inner)
            .and_then(Path::file_name)
            .or(dir.file_name());
        named
            .unwrap_or(dir.as_os_str())
            .to_string_lossy()
            .into_owned()
    }

    /// Of several, one in a folder called `exercises`, and then the nearest.
    pub fn answer(&self, exercise: &Exercise) -> Option<&PathBuf> {
        let found = self.files.iter().filter(|file| is_answer(file, exercise));
        found.min_by_key(|file| {
            !file
                .parent()
                .is_some_and(|folder| is_called(folder, "exercises"))
        })
    }

    fn at(dir: PathBuf) -> Self {
        let (mut level, mut files) = (vec![dir.clone()], Vec::new());
        for _ in 0..DEEPEST {
            let all = level.iter().flat_map(|folder| entries(folder));
            files.extend(
                all.filter(|file| EXERCISES.iter().any(|exercise| is_answer(file, exercise))),
            );
            level = level.iter().flat_map(|folder| folders(folder)).collect();
        }
        Self { dir, files }
    }
}

fn is_answer(file: &Path, exercise: &Exercise) -> bool {
    is_called(file, &format!("{}.rs", exercise.file))
}

fn is_called(path: &Path, name: &str) -> bool {
    path.file_name()
        .is_some_and(|own| own.eq_ignore_ascii_case(name))
}

fn folders(dir: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    entries(dir).into_iter().filter(|path| {
        let is_hidden = path
            .file_name()
            .is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
        path.is_dir() && !is_hidden && !SKIPPED.iter().any(|name| is_called(path, name))
    })
}

/// Sorted. A folder that cannot be read is as good as empty.
fn entries(dir: &Path) -> Vec<PathBuf> {
    let found = fs::read_dir(dir).into_iter().flatten().flatten();
    let mut paths = Vec::from_iter(found.map(|entry| entry.path()));
    paths.sort();
    paths
}
