//! Finds the text of the files that steps name, and keeps the builder's folders out of the page.

use std::fs;

use handoverhand::check::SOURCES;
use serde::Serialize;

use crate::races::CATALOGUE;

macro_rules! scaffolding {
    ($($file:literal,)*) => {
        &[$((concat!("models/src/", $file), include_str!(concat!("../", $file)))),*]
    };
}

/// What the races and the exercises share. A race's own file comes with the catalogue.
/// Students build this crate, so no file here may hold a solution.
const SCAFFOLDING: &[(&str, &str)] = scaffolding![
    "course/exams/field.rs",
    "course/exams/find.rs",
    "course/exams/lists.rs",
    "course/exams/monitor.rs",
    "course/exams/rw_lock.rs",
    "course/exams/small.rs",
    "course/exams/two_locks.rs",
    "course/kit/accounts.rs",
    "course/kit/field.rs",
    "course/kit/lesson.rs",
    "course/kit/list.rs",
    "course/kit/mailbox.rs",
    "course/kit/monitor.rs",
    "course/kit/numbers.rs",
    "course/kit/rw_lock.rs",
    "course/kit/towers.rs",
    "course/kit/two_locks.rs",
    "course/kit/waiting.rs",
    "slide.rs",
    "slide/buffer.rs",
    "slide/copies.rs",
    "slide/field.rs",
    "slide/marking.rs",
    "slide/pair.rs",
    "slide/towers.rs",
    "slide/window.rs",
];

#[derive(Default)]
pub struct Sources {
    pub supplied: Vec<(String, String)>,
    /// Off for this project's own code, which a file in the current folder must not stand in for.
    pub reads_disk: bool,
}

#[derive(Serialize)]
pub struct File {
    pub name: String,
    pub text: Option<String>,
    /// The numbers of the lines that give the answer away.
    pub spoilers: Vec<usize>,
}

impl Sources {
    /// The file that the compiler called `path`.
    pub fn find(&self, path: &str) -> File {
        let path = path.replace('\\', "/");
        let ends_with = |name: &str| {
            let folder = path.strip_suffix(name);
            folder.is_some_and(|folder| folder.is_empty() || folder.ends_with('/'))
        };
        let supplied = || {
            let files = self.supplied.iter();
            let files = files.filter(|(name, _)| ends_with(&name.replace('\\', "/")));
            let (_, text) = files.max_by_key(|(name, _)| name.len())?;
            Some(text.clone())
        };
        let on_disk = || self.reads_disk.then(|| fs::read_to_string(&path).ok())?;
        let races = CATALOGUE.iter().map(|entry| (entry.file, entry.source));
        // Packaged, this crate is no longer in a folder called `models`.
        let embedded = (SOURCES.iter().chain(SCAFFOLDING).copied().chain(races))
            .find(|(name, _)| ends_with(name.trim_start_matches("models/")));
        let (name, text) = match (supplied().or_else(on_disk), embedded) {
            (None, Some((name, text))) => (name.to_owned(), Some(text.to_owned())),
            (text, _) => (relative(&path).to_owned(), text),
        };
        let text = text.map(|text| text.replace('\r', ""));
        let is_a_race = CATALOGUE.iter().any(|entry| entry.file == name);
        let spoilers = spoilers(text.as_deref().unwrap_or_default(), is_a_race);
        File {
            name,
            text,
            spoilers,
        }
    }
}

/// The comments that point at the fault; and in a race's file, its heading and its catalogue entry.
fn spoilers(text: &str, is_a_race: bool) -> Vec<usize> {
    let (mut in_comment, mut in_entry) = (false, false);
    let gives_it_away = |&(_, line): &(usize, &str)| {
        let line = line.trim_start();
        let points = line.starts_with("// BUG") || line.starts_with("// Looks wrong");
        in_comment = points || in_comment && line.starts_with("//");
        in_entry |= line.starts_with("pub const RACE");
        in_comment
            || is_a_race && (in_entry || line.starts_with("//!") || line.contains("// SAFETY"))
    };
    let lines = (1..).zip(text.lines()).filter(gives_it_away);
    lines.map(|(number, _)| number).collect()
}

/// `text`, with the file in any panic's message made relative.
pub fn without_folders(text: &str) -> String {
    let shortened = text.split_once("panicked at ").and_then(|(before, place)| {
        let (path, after) = place.split_once(".rs:")?;
        let path = path.replace('\\', "/");
        Some(format!(
            "{before}panicked at {}.rs:{after}",
            relative(&path)
        ))
    });
    shortened.unwrap_or_else(|| text.to_owned())
}

/// Of an absolute path, the part from `src/` on, or else the file's name.
fn relative(path: &str) -> &str {
    if !path.starts_with('/') && !path.contains(":/") {
        return path;
    }
    let name = path.rfind('/').map_or(0, |slash| slash + 1);
    // A registry keeps whole crates under a `src` of its own.
    let is_crates = |&slash: &usize| !path[..slash].ends_with("/registry");
    let src = path.rfind("/src/").filter(is_crates);
    &path[src.map_or(name, |slash| slash + 1)..]
}
