//! How Moodle, Canvas and Gradescope name their students' files, and GitHub Classroom its clones.

use std::collections::BTreeSet;

use yaml_rust2::{Yaml, YamlLoader};

use super::files::{Entry, Kind};
use super::student::{Student, Upload};

const GRADESCOPE_LIST: &str = "submission_metadata.yml";

/// That list has the output of every run of the autograder, so it can be large.
const MOST_LIST_BYTES: u64 = 256 << 20;

/// Whether the things in `folder` are named by a platform. One name like Canvas's is not enough, since
/// it could be a student's own `lab_1_101_work.zip`.
pub fn is_export(folder: &Entry) -> bool {
    folder.child(GRADESCOPE_LIST).is_some()
        || folder
            .children()
            .iter()
            .any(|child| moodle(child).is_some())
        || canvas_students(folder) > 1
}

/// Whether a platform has named this thing in the `folder` of a class.
pub fn is_upload(entry: &Entry, folder: &Entry) -> bool {
    moodle(entry).is_some() || canvas(entry, folder).is_some()
}

/// Divides what is in the `folder` of a class into uploads and the rest.
pub fn uploads<'a>(folder: &'a Entry, warnings: &mut Vec<String>) -> (Vec<Upload>, Vec<&'a Entry>) {
    let mut uploads = Vec::new();
    let mut rest = Vec::from_iter(folder.children());
    if let Some(list) = folder.child(GRADESCOPE_LIST) {
        let submissions = gradescope_list(list).unwrap_or_else(|why| {
            let list = list.path.display();
            warnings.push(format!(
                "{list} is not read, so its students have no names: {why}"
            ));
            Vec::new()
        });
        for (name, facts) in &submissions {
            let new = gradescope(folder, name, facts);
            rest.retain(|child| new.is_empty() || child.name != *name);
            uploads.extend(new);
        }
        let unlisted = rest
            .iter()
            .filter(|child| child.is_container() && !submissions.is_empty());
        warnings.extend(unlisted.map(|child| {
            format!(
                "{} has no student's name, since {GRADESCOPE_LIST} does not list it",
                child.path.display()
            )
        }));
    }
    rest.retain(
        |child| match moodle(child).or_else(|| canvas(child, folder)) {
            Some(upload) => {
                uploads.push(upload);
                false
            }
            None => true,
        },
    );
    (uploads, rest)
}

/// The folder `Ann Ek_11_assignsubmission_file`, or without folders, that and `_work.zip`.
fn moodle(entry: &Entry) -> Option<Upload> {
    let (owner, rest) = entry.name.split_once("_assignsubmission_")?;
    let (plugin, file) = rest.split_once('_').unwrap_or((rest, ""));
    // The default group has no number.
    let numbered = owner.rsplit_once('_').filter(|(_, id)| is_id(id));
    let is_folder = matches!(entry.kind, Kind::Folder(_)) && file.is_empty();
    let student = Student {
        submission: match is_folder {
            true => entry.name.clone(),
            false => format!("{owner}_assignsubmission_{}", plugin.split('.').next()?),
        },
        name: numbered.map_or(owner, |(name, _)| name).to_owned(),
        id: numbered.map(|(_, id)| id.to_owned()),
        group: None,
        path: entry.path.clone(),
    };
    let name = if file.is_empty() { plugin } else { file };
    Some(Upload::new(student, entry, name, ""))
}

/// The file `ekann_11_501_work.zip`: a name, perhaps `LATE`, the student's id, and the upload's.
fn canvas(entry: &Entry, folder: &Entry) -> Option<Upload> {
    // Canvas makes no folders, but a lecturer may have unpacked an archive beside itself.
    if matches!(entry.kind, Kind::Folder(_)) && !entry.is_archive() {
        folder.child(&format!("{}.zip", entry.name))?;
    }
    let parts = Vec::from_iter(entry.name.split('_'));
    let is_late = |part: &&&str| part.eq_ignore_ascii_case("late");
    (0..parts.len()).find_map(|at| {
        let (id, sequence, file) = match parts[at..] {
            ["anon", id, upload, _, ..] if is_id(upload) => (id, upload, at + 3),
            ["anon", id, "text.html" | "link.html"] => (id, "", at + 2),
            [id, upload, _, ..] if is_id(id) && is_id(upload) && upload.len() > 2 => {
                (id, upload, at + 2)
            }
            [id, "text.html" | "link.html"] if at > 0 && is_id(id) => (id, "", at + 1),
            _ => return None,
        };
        let name = &parts[..at - usize::from(parts[..at].last().filter(is_late).is_some())];
        let name = if name.is_empty() {
            format!("anon_{id}")
        } else {
            name.join("_")
        };
        let student = Student {
            id: Some(id.to_owned()),
            ..Student::called(&name, entry.path.clone())
        };
        Some(Upload::new(
            student,
            entry,
            &parts[file..].join("_"),
            &format!("{sequence:0>20}"),
        ))
    })
}

fn canvas_students(folder: &Entry) -> usize {
    let uploads = folder
        .children()
        .iter()
        .filter_map(|child| canvas(child, folder));
    BTreeSet::from_iter(uploads.map(|upload| upload.student.id)).len()
}

/// Each submission's folder, with what is known of it.
fn gradescope_list(list: &Entry) -> Result<Vec<(String, Yaml)>, String> {
    let bytes = match &list.kind {
        Kind::File(file) => file.read(MOST_LIST_BYTES)?,
        Kind::Unread(why) => return Err(why.clone()),
        Kind::Folder(_) => return Err("it is a folder".to_owned()),
    };
    let text = String::from_utf8_lossy(&bytes);
    let documents = YamlLoader::load_from_str(text.trim_start_matches('\u{feff}'));
    let first = documents
        .map_err(|error| error.to_string())?
        .into_iter()
        .next();
    let submissions = first
        .and_then(Yaml::into_hash)
        .ok_or("it lists no submissions")?;
    let named = |(name, facts)| Some((scalar(&name)?, facts));
    Ok(submissions.into_iter().filter_map(named).collect())
}

/// The submission called `name`, once for each member of its group.
fn gradescope(folder: &Entry, name: &str, facts: &Yaml) -> Vec<Upload> {
    let absent = Entry {
        name: name.to_owned(),
        path: folder.path.join(name),
        kind: Kind::Unread("it is not in the export".to_owned()),
    };
    let entry = folder.child(name).unwrap_or(&absent);
    let text = |facts, key| scalar(field(facts, key)).filter(|text| !text.is_empty());
    let sequence = text(facts, "created_at").unwrap_or_default();
    let members = field(facts, "submitters")
        .as_vec()
        .map_or(&[][..], Vec::as_slice);
    let member_upload = |member| {
        let id = text(member, "sid").or_else(|| text(member, "email"));
        let student = Student {
            group: (members.len() > 1).then(|| name.to_owned()),
            ..Student::called(&text(member, "name").or(id.clone())?, entry.path.clone())
        };
        let own_name = if matches!(entry.kind, Kind::Folder(_)) {
            ""
        } else {
            name
        };
        Some(Upload {
            is_whole: true,
            ..Upload::new(Student { id, ..student }, entry, own_name, &sequence)
        })
    };
    members.iter().filter_map(member_upload).collect()
}

/// Ruby writes a key as `:name`.
fn field<'a>(facts: &'a Yaml, key: &str) -> &'a Yaml {
    let pairs = facts.as_hash().into_iter().flatten();
    let mut pairs = pairs.filter(|(own, _)| {
        own.as_str()
            .is_some_and(|own| own.trim_start_matches(':') == key)
    });
    pairs.next().map_or(&Yaml::Null, |(_, value)| value)
}

fn scalar(value: &Yaml) -> Option<String> {
    match value {
        Yaml::String(text) | Yaml::Real(text) => Some(text.clone()),
        Yaml::Integer(number) => Some(number.to_string()),
        _ => None,
    }
}

/// The account in the name of a `clone`, which is `ASSIGNMENT-ACCOUNT`. The assignment is told by the
/// folder, which `gh classroom clone` calls `ASSIGNMENT-submissions`, or else by the other clones.
pub fn github_account(clone: &Entry, folder: &Entry) -> Option<String> {
    let is_clone = |entry: &&Entry| entry.child(".git").is_some();
    let by_folder = || {
        clone
            .name
            .strip_prefix(folder.stem().strip_suffix("submissions")?)
    };
    let by_others = || {
        let clones = Vec::from_iter(folder.children().iter().filter(is_clone));
        let is_shared = |&end: &usize| {
            clones
                .iter()
                .all(|other| other.name.starts_with(&clone.name[..end]))
        };
        let end = clone
            .name
            .rmatch_indices('-')
            .map(|(dash, _)| dash + 1)
            .find(is_shared)?;
        (clones.len() > 1 && is_clone(&clone)).then(|| &clone.name[end..])
    };
    let by_folder = by_folder().filter(|account| account.len() < clone.name.len());
    by_folder.or_else(by_others).map(str::to_owned)
}

fn is_id(text: &str) -> bool {
    !text.starts_with('0') && text.parse::<u64>().is_ok()
}
