//! All that one student has handed in, and which file of it answers each exercise.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::files::{Entry, File, Kind};
use super::names::{self, Match};
use super::student::{Student, Upload};
use crate::course::exercises::{Course, Exercise};
use crate::course::source;

/// Times that are closer than this say nothing: an archive rounds them, and copying a folder spreads them.
const SAME_TIME: u64 = 2;

const MOST_FILES_NAMED: usize = 5;

pub struct Submission<'a> {
    course: &'a Course,
    pub student: Student,
    copies: Vec<Candidate<'a>>,
    /// Each with the reason.
    unread: Vec<(PathBuf, String)>,
    /// The files that are no answers, each with the name that the student gave it.
    others: Vec<(PathBuf, String)>,
    /// The `sequence` of the latest upload.
    latest: String,
    /// Whether that upload was meant to replace the earlier ones whole.
    is_replaced: bool,
    /// Warnings of what has been taken for this student's without proof.
    pub(super) guesses: Vec<String>,
}

/// A file that is named after an exercise.
struct Candidate<'a> {
    name: Match<'a>,
    path: PathBuf,
    text: String,
    modified: u64,
    sequence: String,
    /// The words of its folders, and those that its name has besides the exercise's.
    labels: Vec<String>,
    depth: usize,
}

/// What there is to grade for one exercise.
pub struct Answer {
    /// The file and its text, or why there is none.
    pub file: Result<(PathBuf, String), String>,
    /// Whether some file that is not graded may be the one that the student meant.
    pub is_in_doubt: bool,
}

impl<'a> Submission<'a> {
    pub(super) fn new(course: &'a Course, student: Student) -> Self {
        Self {
            course,
            student,
            copies: Vec::new(),
            unread: Vec::new(),
            others: Vec::new(),
            latest: String::new(),
            is_replaced: false,
            guesses: Vec::new(),
        }
    }

    pub(super) fn add(&mut self, upload: Upload) {
        if !upload.student.name.eq_ignore_ascii_case(&self.student.name) {
            let (one, other) = (self.student.path.display(), upload.student.path.display());
            self.guesses.push(format!(
                "{one} and {other} are taken for the same student's"
            ));
        }
        if upload.sequence > self.latest {
            self.is_replaced = upload.is_whole;
            (self.student, self.latest) = (upload.student, upload.sequence.clone());
        } else if upload.sequence.is_empty() && upload.student.name.len() < self.student.name.len()
        {
            // Of `ann (1)` and `ann`, the shorter is the name.
            self.student = upload.student;
        }
        let is_folder = matches!(upload.entry.kind, Kind::Folder(_));
        let labels = names::words(if is_folder { &upload.version } else { "" });
        self.collect(&upload.entry, &upload.sequence, &labels, 0);
    }

    fn collect(&mut self, entry: &Entry, sequence: &str, labels: &[String], depth: usize) {
        let path = entry.path.clone();
        let read = |file: &File| {
            file.read(source::MOST_BYTES)
                .map(|bytes| source::decode(&bytes))
        };
        match (&entry.kind, names::answer_to(self.course, &entry.name)) {
            (Kind::Folder(children), _) => {
                let own = names::words(if depth == 0 { "" } else { entry.stem() });
                let labels = [labels, &own].concat();
                children
                    .iter()
                    .for_each(|child| self.collect(child, sequence, &labels, depth + 1));
            }
            (Kind::Unread(why), _) => self.unread.push((path, why.clone())),
            (Kind::File(_), None) => self.others.push((path, entry.name.clone())),
            (Kind::File(file), Some(name)) => match read(file) {
                Err(why) => self.unread.push((path, why)),
                Ok(text) => self.copies.push(Candidate {
                    labels: [labels, &name.label].concat(),
                    name,
                    path,
                    text,
                    modified: file.modified,
                    sequence: sequence.to_owned(),
                    depth,
                }),
            },
        }
    }

    pub fn has_answer_to(&self, exercise: &Exercise) -> bool {
        self.copies_of(exercise).next().is_some()
    }

    /// An answer for each of the `exercises`, and warnings of whatever was ambiguous or unread.
    pub fn answers(&self, exercises: &[Exercise]) -> (Vec<Answer>, Vec<String>) {
        let mut warnings = self.guesses.clone();
        let unread = self.unread.iter();
        warnings
            .extend(unread.map(|(path, why)| format!("{} is not graded: {why}", path.display())));
        let answers = Vec::from_iter(
            exercises
                .iter()
                .map(|exercise| self.answer(exercise, &mut warnings)),
        );
        if answers.iter().all(|answer| answer.file.is_err()) {
            let others = self.others.iter().map(|(path, _)| &**path);
            let unasked = self.copies.iter().map(|copy| &*copy.path);
            let files = Vec::from_iter(others.chain(unasked));
            if !files.is_empty() {
                warnings.push(format!(
                    "there is nothing to grade, only {}",
                    some_of(&files)
                ));
            } else if warnings.is_empty() {
                warnings.push(format!(
                    "there is nothing to grade in {}",
                    self.student.path.display()
                ));
            }
        } else {
            let files = BTreeSet::from_iter(
                exercises
                    .iter()
                    .flat_map(|exercise| self.near_misses(exercise)),
            );
            if !files.is_empty() {
                let files = some_of(&Vec::from_iter(files));
                warnings.push(format!("an exercise is not done, and this is not graded, since it is not named like an answer: {files}"));
            }
        }
        (answers, warnings)
    }

    fn answer(&self, exercise: &Exercise, warnings: &mut Vec<String>) -> Answer {
        let is_about_another = |path: &Path| {
            let found = names::answer_to(
                self.course,
                &path.file_name().unwrap_or_default().to_string_lossy(),
            );
            found.is_some_and(|found| found.exercise.file != exercise.file)
        };
        let unread = self.unread.iter().find(|(path, _)| !is_about_another(path));
        let mut copies = Vec::from_iter(self.copies_of(exercise));
        if copies.iter().any(|copy| copy.is_worked_on()) {
            copies.retain(|copy| copy.is_worked_on());
        }
        let near_miss = self.near_misses(exercise).next();
        let Some(chosen) = most_likely(&copies) else {
            let name = |path: &Path| {
                path.file_name()
                    .unwrap_or_default()
                    .to_string_lossy()
                    .into_owned()
            };
            let remark = match (unread, near_miss) {
                (Some((path, why)), _) => format!(", and {:?} is not read: {why}", name(path)),
                (None, Some(path)) => format!(", but there is a {:?}", name(path)),
                (None, None) => String::new(),
            };
            let has_only_other_files = self.copies.is_empty() && !self.others.is_empty();
            return Answer {
                is_in_doubt: !remark.is_empty() || has_only_other_files,
                file: Err(format!("there is no {}.rs{remark}", exercise.file)),
            };
        };
        let (path, before) = (chosen.path.display(), warnings.len());
        let rivals = copies
            .iter()
            .filter(|copy| code(&copy.text) != code(&chosen.text));
        warnings.extend(
            rivals.map(|rival| format!("{} is not graded, but {path} is", rival.path.display())),
        );
        if !chosen.name.is_numbered {
            warnings.push(format!("{path} is taken for {}.rs", exercise.file));
        }
        if self.is_replaced && chosen.sequence < self.latest {
            warnings.push(format!(
                "{path} is graded, though it is from an earlier submission"
            ));
        }
        Answer {
            file: Ok((chosen.path.clone(), chosen.text.clone())),
            is_in_doubt: warnings.len() > before || unread.is_some() || near_miss.is_some(),
        }
    }

    fn copies_of(&self, exercise: &Exercise) -> impl Iterator<Item = &Candidate<'a>> {
        self.copies
            .iter()
            .filter(|copy| copy.name.exercise.file == exercise.file)
    }

    /// If `exercise` is not done, the files that may be its answer under another name or in another form.
    fn near_misses(&self, exercise: &Exercise) -> impl Iterator<Item = &Path> {
        let is_done = self.copies_of(exercise).any(Candidate::is_worked_on);
        let is_near = |name: &str| match names::named_after(self.course, name) {
            Some(found) => found.exercise.file == exercise.file,
            None => [".rs", ".txt"]
                .iter()
                .any(|end| name.to_lowercase().ends_with(end)),
        };
        let near = self
            .others
            .iter()
            .filter(move |(_, name)| !is_done && is_near(name));
        near.map(|(path, _)| &**path)
    }
}

impl Candidate<'_> {
    fn is_worked_on(&self) -> bool {
        let own = code(&self.text);
        !own.is_empty() && own != code(&self.name.exercise.starting_code)
    }
}

/// The copy that the student most likely meant. docs/grading.md gives the rules in words.
fn most_likely<'a, 'b>(copies: &[&'a Candidate<'b>]) -> Option<&'a Candidate<'b>> {
    let standing = |copy: &'a Candidate<'b>| {
        let folder = copy.path.parent().and_then(Path::file_name);
        let is_in_place = folder.is_some_and(|folder| folder.eq_ignore_ascii_case("exercises"));
        (
            &copy.sequence,
            !names::is_earlier(&copy.labels),
            copy.name.is_numbered,
            names::is_later(&copy.labels),
            is_in_place,
        )
    };
    let best = copies.iter().copied().map(standing).max()?;
    let best = copies.iter().copied().filter(|copy| standing(copy) == best);
    let newest = best.clone().map(|copy| copy.modified).max()?;
    let recent = best.filter(|copy| copy.modified + SAME_TIME >= newest);
    recent.min_by_key(|copy| {
        (
            Reverse(names::numbers(&copy.labels)),
            copy.depth,
            copy.labels.len(),
        )
    })
}

/// The text without its layout and comments, which editors and later handouts change.
fn code(text: &str) -> String {
    let uncommented = text
        .lines()
        .filter(|line| !line.trim_start().starts_with("//"));
    uncommented.flat_map(str::split_whitespace).collect()
}

fn some_of(files: &[&Path]) -> String {
    let named = files
        .iter()
        .take(MOST_FILES_NAMED)
        .map(|path| path.display().to_string());
    let named = Vec::from_iter(named).join(", ");
    match files.len().saturating_sub(MOST_FILES_NAMED) {
        0 => named,
        more => format!("{named} and {more} more"),
    }
}
