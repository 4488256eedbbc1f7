//! Tells from its shape whether a folder is one student's, or holds several students' work.

use std::collections::BTreeSet;

use super::archive::{self, MOST_NESTING};
use super::files::{Entry, Kind};
use super::names;
use super::platforms::{is_export, is_upload};
use crate::course::exercises::Course;

#[derive(Clone, Copy)]
pub struct Layout<'a>(pub &'a Course);

impl Layout<'_> {
    pub fn is_answer(self, entry: &Entry) -> bool {
        !matches!(entry.kind, Kind::Folder(_)) && names::answer_to(self.0, &entry.name).is_some()
    }

    /// Whether it has an answer, or something unread that may have one.
    pub fn has_work(self, entry: &Entry) -> bool {
        entry.any(&|one| {
            self.is_answer(one) || one.is_container() && !matches!(one.kind, Kind::Folder(_))
        })
    }

    /// Whether it is a folder that a student has worked in.
    pub fn is_workspace(self, folder: &Entry) -> bool {
        folder
            .child("exercises")
            .is_some_and(|exercises| self.has_work(exercises))
    }

    /// What is in `folder` that could be a student's folder or archive.
    pub fn containers(self, folder: &Entry) -> Vec<&Entry> {
        let is_candidate =
            |child: &&Entry| child.is_container() && !child.name.eq_ignore_ascii_case("exercises");
        folder.children().iter().filter(is_candidate).collect()
    }

    /// Those of them that are named like people.
    pub fn people(self, folder: &Entry) -> Vec<&Entry> {
        let containers = self.containers(folder);
        let names = Vec::from_iter(containers.iter().map(|one| one.stem()));
        let verdicts = containers
            .into_iter()
            .zip(names::which_are_people(&names, folder.stem()));
        let people = verdicts.filter(|(one, is_a_person)| {
            *is_a_person && names::named_after(self.0, &one.name).is_none()
        });
        people.map(|(one, _)| one).collect()
    }

    /// The folder of a class that `entry` only wraps, as an archive often does.
    pub fn wrapped_class(self, entry: &Entry) -> Option<Entry> {
        let (mut folder, mut archives) = (entry.clone(), 0);
        while let [only] = self.containers(&folder)[..]
            && !self.has_own_work(&folder)
            && !is_export(&folder)
            && !is_upload(only, &folder)
            && archives < MOST_NESTING
        {
            archives += usize::from(matches!(only.kind, Kind::File(_)));
            folder = archive::open(only).unwrap_or_else(|_| only.clone());
            let people = self.people(&folder);
            let is_a_class = people.len() > 1 && people.iter().any(|one| self.has_work(one));
            if is_a_class && !self.is_one_students(&folder) {
                return Some(folder);
            }
        }
        None
    }

    /// The folder in `entry`, or that itself, that has several people's work in it. Less evidence will
    /// do if it is `among_groups`, as a tutorial with only one answer so far is.
    pub fn group(self, entry: &Entry, among_groups: bool) -> Option<&Entry> {
        if self.is_one_students(entry) {
            return None;
        }
        let (mut all, mut people) = (self.containers(entry), self.people(entry));
        let has_several_people = people.len() > 1;
        all.retain(|one| self.has_work(one));
        people.retain(|one| self.has_work(one));
        // A folder such as `resubmissions` is no student, even if only one is in it.
        let words = names::words(entry.stem());
        let is_a_tray = names::is_impersonal(&words) && (names::is_later(&words) || among_groups);
        let is_likely =
            is_a_tray || among_groups && has_several_people && !self.has_own_work(entry);
        let authors = entry
            .children()
            .iter()
            .filter_map(|child| names::author(self.0, &child.name, false));
        let authors = BTreeSet::from_iter(authors).len();
        match all[..] {
            _ if authors + usize::from(is_a_tray) > 1 => Some(entry),
            _ if is_likely && !people.is_empty() => Some(entry),
            [only] if !self.has_own_work(entry) => self.group(only, among_groups),
            _ => (people.len() > 1 && people.len() * 2 > all.len() && self.are_rivals(&people))
                .then_some(entry),
        }
    }

    /// The folders in one student's `entry` that could have been other people's.
    pub fn lookalikes(self, entry: &Entry) -> Vec<&Entry> {
        match (&self.containers(entry)[..], self.people(entry)) {
            _ if self.is_one_students(entry) || self.has_own_work(entry) => Vec::new(),
            ([only], _) => self.lookalikes(only),
            (_, people) if people.len() > 1 => people,
            _ => Vec::new(),
        }
    }

    /// Whether they answer the same exercises, and so are not the parts of one submission.
    fn are_rivals(self, folders: &[&Entry]) -> bool {
        let answered = Vec::from_iter(folders.iter().map(|folder| self.answered(folder)));
        let all = BTreeSet::from_iter(answered.iter().flatten());
        all.len() < answered.iter().map(BTreeSet::len).sum()
            || answered.iter().any(BTreeSet::is_empty)
            || folders
                .iter()
                .all(|folder| folder.any(&|one| self.is_workspace(one)))
    }

    fn answered(self, entry: &Entry) -> BTreeSet<u32> {
        let own = names::answer_to(self.0, &entry.name).map(|found| found.exercise.number());
        let inner = entry
            .children()
            .iter()
            .flat_map(|child| self.answered(child));
        inner.chain(own).collect()
    }

    pub fn has_own_work(self, folder: &Entry) -> bool {
        self.is_workspace(folder) || folder.children().iter().any(|child| self.is_answer(child))
    }

    /// A clone or a crate is one student's, whatever else is in it.
    fn is_one_students(self, folder: &Entry) -> bool {
        self.is_workspace(folder) || folder.child(".git").is_some() && self.people(folder).len() < 3
    }
}

/// `entry` with the archives in it opened that are exports of a whole class, if it holds any export.
pub fn with_exports_opened(entry: &Entry, may_open: bool) -> Option<Entry> {
    match &entry.kind {
        Kind::Folder(_) if is_export(entry) => Some(entry.clone()),
        Kind::Folder(children) => {
            let opened = Vec::from_iter(
                children
                    .iter()
                    .map(|child| with_exports_opened(child, may_open)),
            );
            opened.iter().any(Option::is_some).then(|| {
                let children = opened.into_iter().zip(children);
                let children =
                    children.map(|(opened, child)| opened.unwrap_or_else(|| child.clone()));
                entry.with_kind(Kind::Folder(children.collect()))
            })
        }
        Kind::File(_) if entry.is_archive() && may_open => {
            with_exports_opened(&archive::open(entry).ok()?, false)
        }
        _ => None,
    }
}
