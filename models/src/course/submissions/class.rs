//! Divides what a lecturer has downloaded among the students.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use super::files::{Entry, Kind};
use super::layout::{Layout, with_exports_opened};
use super::student::{Student, Upload};
use super::submission::Submission;
use super::{archive, names, platforms};
use crate::course::Error;
use crate::course::exercises::{Course, Exercise};

/// Loose files of these sorts are the lecturer's or the platform's, and nobody's work.
const PAPERWORK: &[&str] = &["csv", "json", "lock", "md", "toml", "xlsx", "yml"];

pub struct Class<'a> {
    layout: Layout<'a>,
    pub submissions: Vec<Submission<'a>>,
    /// Those that are about no one student.
    pub warnings: Vec<String>,
    places: HashMap<Identity, usize>,
}

/// Uploads with the same one are from the same student.
#[derive(PartialEq, Eq, Hash)]
enum Identity {
    Platform {
        name: String,
        id: Option<String>,
    },
    /// The folder of the class or group, and the student's name in it.
    Folder(PathBuf, String),
}

/// Where in a download a folder of students lies.
#[derive(Clone)]
struct Context {
    /// Its path, without folders such as `resubmissions`, whose students are the same ones again.
    class: PathBuf,
    group: Option<String>,
    /// The words of those folders.
    version: String,
    /// How many exports it lies in. An archive can be made to contain itself.
    nesting: usize,
}

impl<'a> Class<'a> {
    pub fn new(course: &'a Course) -> Self {
        Self {
            layout: Layout(course),
            submissions: Vec::new(),
            warnings: Vec::new(),
            places: HashMap::new(),
        }
    }

    /// Adds the students in a folder or a zip archive, or the one whose submission it is.
    pub fn add(&mut self, path: &Path, is_one_student: bool) -> Result<(), Error> {
        let unreadable = |why| format!("cannot read {}: {why}", path.display());
        let root =
            Entry::on_disk(path, is_one_student).map_err(|error| unreadable(error.to_string()))?;
        let context = Context {
            class: path.to_owned(),
            group: None,
            version: String::new(),
            nesting: 0,
        };
        if is_one_student || self.layout.is_answer(&root) {
            self.add_student(&root, None, &context);
            return Ok(());
        }
        let root = match root.kind {
            Kind::File(_) => archive::open(&root).map_err(unreadable)?,
            _ => root,
        };
        let class = self.layout.wrapped_class(&root);
        self.add_folder(class.as_ref().unwrap_or(&root), &context);
        Ok(())
    }

    pub fn has_answered_any(&self, exercises: &[Exercise]) -> bool {
        let is_answered = |exercise| {
            self.submissions
                .iter()
                .any(|one| one.has_answer_to(exercise))
        };
        exercises.iter().any(is_answered)
    }

    /// Adds the students in `folder`.
    fn add_folder(&mut self, folder: &Entry, context: &Context) {
        let (uploads, rest) = platforms::uploads(folder, &mut self.warnings);
        let is_export = !uploads.is_empty();
        for upload in uploads {
            let Student { name, id, .. } = upload.student.clone();
            self.add_upload(Identity::Platform { name, id }, upload);
        }
        let rest = &folder.with_kind(Kind::Folder(rest.into_iter().cloned().collect()));
        let rest = &self.take_signed_answers(rest, context);
        let is_a_class = is_export || rest.children().len() < folder.children().len();
        if !is_a_class && self.is_submission(folder) {
            return self.add_student(folder, None, context);
        }
        let containers = self.layout.containers(rest);
        self.add_containers(&containers, folder, context);
        let is_loose = |child: &&Entry| !containers.iter().any(|one| std::ptr::eq(*one, *child));
        let loose = Vec::from_iter(rest.children().iter().filter(is_loose).cloned());
        let loose = folder.with_kind(Kind::Folder(loose));
        let answers = loose
            .children()
            .iter()
            .filter(|one| self.layout.is_answer(one));
        let has_few_students = containers
            .iter()
            .filter(|one| self.layout.has_work(one))
            .count()
            < 2;
        if self.layout.is_workspace(&loose)
            || !is_a_class && has_few_students && answers.count() > 1
        {
            let path = folder.path.display();
            self.warnings.push(format!(
                "{path} has answers of its own beside other folders', so it has a row too"
            ));
            self.add_student(&loose, None, context);
        } else {
            self.warn_of_strays(&loose);
        }
    }

    /// Whether a folder that could have been a class is one student's work after all.
    fn is_submission(&self, folder: &Entry) -> bool {
        let layout = self.layout;
        let containers = layout.containers(folder);
        // An archive of one student's `course` has that student's name itself.
        let is_a_wrapper = folder.is_archive() && containers.len() == 1;
        let others = if layout.has_own_work(folder) || is_a_wrapper {
            layout.people(folder)
        } else {
            containers
        };
        let has_work = |one: &&Entry| layout.has_work(one);
        layout.has_work(folder)
            && !others.iter().any(has_work)
            && !folder
                .children()
                .iter()
                .any(|child| child.any(&platforms::is_export))
    }

    /// Each is an export, a group, or one student's.
    fn add_containers(&mut self, containers: &[&Entry], folder: &Entry, context: &Context) {
        let mut unpacked = Vec::new();
        for container in containers {
            let may_be_an_export = context.nesting < archive::MOST_NESTING;
            match may_be_an_export
                .then(|| with_exports_opened(container, true))
                .flatten()
            {
                Some(export) => {
                    let nesting = context.nesting + usize::from(container.is_archive());
                    self.add_folder(
                        &export,
                        &Context {
                            nesting,
                            ..context.clone()
                        },
                    );
                }
                None => unpacked.push(self.unpack(container)),
            }
        }
        let layout = self.layout;
        let groups = unpacked
            .iter()
            .filter(|one| layout.group(one, false).is_some());
        let among_groups = groups.count() * 2 >= unpacked.len();
        for container in &unpacked {
            match layout.group(container, among_groups) {
                Some(group) => self.add_group(container.stem(), group, context.clone()),
                None => self.add_student(
                    container,
                    platforms::github_account(container, folder),
                    context,
                ),
            }
        }
    }

    fn add_group(&mut self, name: &str, group: &Entry, mut context: Context) {
        if names::is_impersonal(&names::words(name)) {
            context.version += &format!(" {name}");
        } else {
            let (path, members) = (group.path.display(), stems(&self.layout.containers(group)));
            self.warnings.push(format!(
                "{path} is taken for a group, so each of these has a row: {members}"
            ));
            context.class.push(name);
            context.group = Some(name.to_owned());
        }
        self.add_folder(group, &context);
    }

    /// Adds the answers that lie side by side with their authors' names on them, as
    /// `ann_01_lost_increment.rs` does, and returns the folder without them.
    fn take_signed_answers(&mut self, folder: &Entry, context: &Context) -> Entry {
        let (mut by_author, mut rest) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
        let (layout, children) = (self.layout, folder.children());
        let author = |child: &Entry, may_follow| names::author(layout.0, &child.name, may_follow);
        let all_are_signed = children
            .iter()
            .all(|child| !layout.is_answer(child) || author(child, true).is_some());
        for child in children {
            match author(child, all_are_signed) {
                Some(author) => by_author.entry(author).or_default().push(child),
                None => rest.push(child.clone()),
            }
        }
        let others = layout
            .people(folder)
            .into_iter()
            .filter(|one| layout.has_work(one));
        let is_a_tray = !context.version.is_empty();
        if by_author.len() + others.count() + usize::from(is_a_tray) < 2 {
            return folder.clone();
        }
        for (author, files) in by_author {
            for file in files {
                let identity = Identity::Folder(context.class.clone(), author.to_lowercase());
                let student = Student::called(&author, file.path.clone());
                self.add_upload(identity, Upload::new(student, file, &file.name, ""));
            }
        }
        folder.with_kind(Kind::Folder(rest))
    }

    fn add_student(&mut self, entry: &Entry, id: Option<String>, context: &Context) {
        let outer = entry.path.parent().and_then(Path::file_name);
        let outer = outer.filter(|_| entry.name.eq_ignore_ascii_case("exercises"));
        let name = outer.map_or(entry.stem().into(), |outer| outer.to_string_lossy());
        // Two clones are two accounts, however alike their names are.
        let bare = if id.is_some() {
            &name
        } else {
            names::without_version(&name)
        };
        let identity = Identity::Folder(context.class.clone(), bare.to_owned());
        let student = Student {
            id,
            group: context.group.clone(),
            ..Student::called(&name, entry.path.clone())
        };
        let mut upload = Upload::new(student, entry, &entry.name, "");
        upload.version = format!("{} {}", context.version, &name[bare.len()..]);
        let (path, lookalikes) = (entry.path.display(), stems(&self.layout.lookalikes(entry)));
        let submission = self.add_upload(identity, upload);
        if !lookalikes.is_empty() {
            submission.guesses.push(format!(
                "{path} is taken for one student's work, with all of these in it: {lookalikes}"
            ));
        }
    }

    fn add_upload(&mut self, identity: Identity, upload: Upload) -> &mut Submission<'a> {
        let place = *self
            .places
            .entry(identity)
            .or_insert(self.submissions.len());
        if place == self.submissions.len() {
            self.submissions
                .push(Submission::new(self.layout.0, upload.student.clone()));
        }
        let entry = self.unpack(&upload.entry);
        self.submissions[place].add(Upload { entry, ..upload });
        &mut self.submissions[place]
    }

    fn unpack(&self, entry: &Entry) -> Entry {
        archive::unpack(entry, &|name| {
            names::answer_to(self.layout.0, name).is_some()
        })
    }

    fn warn_of_strays(&mut self, folder: &Entry) {
        for stray in folder.children() {
            let why = match &stray.kind {
                Kind::Unread(why) => why,
                Kind::File(_) if !stray.has_extension(PAPERWORK) => "nothing says whose it is",
                _ => continue,
            };
            self.warnings
                .push(format!("{} is not graded: {why}", stray.path.display()));
        }
    }
}

fn stems(entries: &[&Entry]) -> String {
    Vec::from_iter(entries.iter().map(|entry| entry.stem())).join(", ")
}
