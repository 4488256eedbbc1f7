//! Finds the submissions under the folders that a lecturer names, and the answers in each.
//!
//! Whatever looks like somebody's work and is not graded gets a warning.

use std::fs;
use std::path::{Path, PathBuf};

use super::exercises::{EXERCISES, Exercise};
use super::finding::{Finding, Mark};
use super::{Error, source};

/// An archive often wraps a submission in a folder or two.
const DEEPEST: usize = 4;

/// What build tools and archivers leave, and the course's own checks, which have the answers' names.
const SKIPPED: &[&str] = &["target", "checks", "pages", "__MACOSX"];

const ARCHIVES: &[&str] = &["7z", "bz2", "gz", "rar", "tar", "tgz", "xz", "zip"];

pub struct Submission {
    pub dir: PathBuf,
    /// Nearest first.
    files: Vec<PathBuf>,
}

impl Submission {
    /// `dir` itself if it has answers, in it or in its `exercises`; and the folders in it that have some.
    pub fn all_in(dir: &Path, warnings: &mut Vec<String>) -> Result<Vec<Self>, Error> {
        fs::read_dir(dir).map_err(|error| format!("cannot read {}: {error}", dir.display()))?;
        let (own, others): (Vec<_>, _) = folders(dir).partition(|one| is_called(one, "exercises"));
        let dir = dir.to_owned();
        let files = own
            .iter()
            .chain([&dir])
            .flat_map(|folder| entries(folder))
            .collect();
        let (own, mut class) = (
            Self { dir, files },
            Vec::from_iter(others.into_iter().map(Self::at)),
        );

        let is_packed = |file: &&PathBuf| {
            ARCHIVES.iter().any(|end| {
                file.extension()
                    .is_some_and(|own| own.eq_ignore_ascii_case(end))
            })
        };
        let packed = own.files.iter().filter(is_packed);
        warnings.extend(
            packed.map(|file| format!("{} is not graded; unpack it first", file.display())),
        );
        // In a class, a student who has handed in nothing that can be found still gets a row.
        if own.has_answers() || !class.iter().any(Self::has_answers) {
            class.retain(Self::has_answers);
            class.insert(0, own);
        }
        Ok(class)
    }

    pub fn has_answers(&self) -> bool {
        (EXERCISES.iter()).any(|exercise| self.copies(exercise).next().is_some())
    }

    pub fn name(&self) -> String {
        let dir = self
            .dir
            .canonicalize()
            .ok()
            .filter(|_| self.dir.file_name().is_none());
        let dir = dir.as_ref().unwrap_or(&self.dir);
        let outer = dir.parent().filter(|_| is_called(dir, "exercises"));
        let name = outer.and_then(Path::file_name).or(dir.file_name());
        name.unwrap_or(dir.as_os_str())
            .to_string_lossy()
            .into_owned()
    }

    /// The text to grade. Of several copies that have been worked on, it is the nearest, and by
    /// preference one in a folder called `exercises`.
    pub fn answer(
        &self,
        exercise: &Exercise,
        warnings: &mut Vec<String>,
    ) -> Result<String, Finding> {
        let mut copies =
            Vec::from_iter(self.copies(exercise).map(|file| (file, source::read(file))));
        let is_untouched =
            |text: &Result<String, _>| text.as_deref().is_ok_and(|text| text == exercise.handout);
        copies.sort_by_key(|(file, text)| {
            (
                is_untouched(text),
                !file
                    .parent()
                    .is_some_and(|folder| is_called(folder, "exercises")),
            )
        });
        let Some(((chosen, answer), others)) = copies.split_first() else {
            return Err(self.missing(exercise));
        };
        let rivals = others
            .iter()
            .filter(|(_, text)| !is_untouched(text) && text.as_ref().ok() != answer.as_ref().ok());
        warnings.extend(rivals.map(|(file, _)| {
            format!(
                "{} is not graded, but {} is",
                file.display(),
                chosen.display()
            )
        }));
        answer.clone()
    }

    fn missing(&self, exercise: &Exercise) -> Finding {
        let mut names = self
            .files
            .iter()
            .filter_map(|file| file.file_name()?.to_str());
        let near_miss = names.find(|name| {
            name.to_lowercase().contains(&exercise.file[3..]) && name.contains(&exercise.file[1..2])
        });
        let remark = near_miss
            .map(|name| format!(", but there is a {name:?}"))
            .unwrap_or_default();
        Finding::new(
            Mark::Missing,
            format!("there is no {}.rs{remark}", exercise.file),
        )
    }

    fn copies(&self, exercise: &Exercise) -> impl Iterator<Item = &PathBuf> {
        let name = format!("{}.rs", exercise.file);
        self.files.iter().filter(move |file| is_called(file, &name))
    }

    fn at(dir: PathBuf) -> Self {
        let (mut level, mut files) = (vec![dir.clone()], Vec::new());
        for _ in 0..DEEPEST {
            files.extend(level.iter().flat_map(|folder| entries(folder)));
            level = level.iter().flat_map(|folder| folders(folder)).collect();
        }
        Self { dir, files }
    }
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
