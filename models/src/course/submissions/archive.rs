//! Opens zip archives, within limits.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use zip::{DateTime, ZipArchive};

use super::files::{Contents, Entry, File, Kind, MOST_LEVELS, is_clutter, too_deep, too_large};
use crate::course::source;

/// For a student's archive, and again for all that is in it, not counting what cargo and git leave.
const MOST_BYTES: u64 = 256 << 20;

/// In one student's archive, with those inside it.
const MOST_ARCHIVES: usize = 100;

pub const MOST_NESTING: usize = 8;

const IF_A_CLASS: &str =
    "if it holds several students' work, give it to `grade` as a path of its own";

const LEAVES: &str = "its path leaves the archive's folder";

/// Lists an archive as a folder, and reads nothing in it yet. An export is opened in this way, so that
/// one student's file cannot have the whole of it refused.
pub fn open(entry: &Entry) -> Result<Entry, String> {
    let Kind::File(file) = &entry.kind else {
        return Err("it is no file".to_owned());
    };
    let zip = ZipArchive::new(file.seekable(MOST_BYTES)?);
    let zip = zip.map_err(
        |error| match entry.is_archive() && !entry.has_extension(&["zip"]) {
            true => "only zip archives are opened, so unpack it first".to_owned(),
            false => format!("it is not a whole zip archive ({error})"),
        },
    )?;
    let (count, zip) = (zip.len(), Rc::new(RefCell::new(zip)));
    let mut root = Listing::default();
    for index in 0..count {
        let archive = zip.borrow();
        let member = archive
            .by_index_data(index)
            .map_err(|error| error.to_string())?;
        // macOS writes UTF-8 without saying so, and Windows may write backslashes.
        let name = match str::from_utf8(member.name_raw()) {
            Ok(name) => name.replace('\\', "/"),
            Err(_) => member
                .name()
                .map_err(|error| error.to_string())?
                .replace('\\', "/"),
        };
        let kind = if name.ends_with('/') {
            None
        } else if member.is_symlink() {
            Some(Kind::Unread("it is a link".to_owned()))
        } else if member.encrypted() {
            Some(Kind::Unread("it needs a password".to_owned()))
        } else {
            Some(Kind::File(File {
                size: member.size(),
                modified: member.last_modified().map_or(0, seconds_since_1970),
                contents: Contents::Packed(Rc::clone(&zip), index),
            }))
        };
        root.insert(&name, kind);
    }
    Ok(entry.with_kind(root.into_folder(&entry.path)))
}

/// Replaces each archive in `entry` by a folder of its contents, or by the reason why it is refused.
/// The archives are then closed, and only the files whose names are `wanted` can still be read.
pub fn unpack(entry: &Entry, wanted: &impl Fn(&str) -> bool) -> Entry {
    entry.with_kind(match &entry.kind {
        Kind::Folder(children) => {
            Kind::Folder(children.iter().map(|child| unpack(child, wanted)).collect())
        }
        Kind::File(_) if entry.is_archive() => Budget::default().unpack(entry, wanted, 0),
        other => other.clone(),
    })
}

/// What one student's archive has used so far.
#[derive(Default)]
struct Budget {
    bytes: u64,
    archives: usize,
}

impl Budget {
    fn unpack(&mut self, archive: &Entry, wanted: &impl Fn(&str) -> bool, nesting: usize) -> Kind {
        match self.admit(archive, nesting) {
            Ok(folder) => self.load(&folder, wanted, nesting),
            Err(why) => Kind::Unread(why),
        }
    }

    /// Opens the archive, and counts all that is in it before any of that is read.
    fn admit(&mut self, archive: &Entry, nesting: usize) -> Result<Entry, String> {
        self.archives += 1;
        if nesting >= MOST_NESTING {
            return Err(format!("archives are nested more than {MOST_NESTING} deep"));
        } else if self.archives > MOST_ARCHIVES {
            return Err(format!(
                "there are more than {MOST_ARCHIVES} archives in one; {IF_A_CLASS}"
            ));
        } else if size(archive) > MOST_BYTES {
            return Err(format!("{}; {IF_A_CLASS}", too_large(MOST_BYTES)));
        }
        let folder = open(archive)?;
        if folder.any(&|one| matches!(&one.kind, Kind::Unread(why) if why == LEAVES)) {
            return Err(format!("a path in it leaves its folder; {IF_A_CLASS}"));
        }
        match self.bytes.saturating_add(size(&folder)) {
            bytes @ ..=MOST_BYTES => self.bytes = bytes,
            _ => return Err(format!("unpacked, {}; {IF_A_CLASS}", too_large(MOST_BYTES))),
        }
        Ok(folder)
    }

    fn load(&mut self, entry: &Entry, wanted: &impl Fn(&str) -> bool, nesting: usize) -> Kind {
        match &entry.kind {
            Kind::Folder(children) => {
                let load = |child: &Entry| child.with_kind(self.load(child, wanted, nesting));
                Kind::Folder(children.iter().map(load).collect())
            }
            Kind::File(_) if entry.is_archive() => self.unpack(entry, wanted, nesting + 1),
            Kind::File(file) => {
                let contents = match wanted(&entry.name).then(|| file.read(source::MOST_BYTES)) {
                    Some(Ok(bytes)) => Contents::Loaded(bytes.into()),
                    Some(Err(why)) => return Kind::Unread(why),
                    None => Contents::Discarded,
                };
                Kind::File(File { contents, ..*file })
            }
            Kind::Unread(why) => Kind::Unread(why.clone()),
        }
    }
}

fn size(entry: &Entry) -> u64 {
    match &entry.kind {
        Kind::File(file) => file.size,
        _ => entry
            .children()
            .iter()
            .map(size)
            .fold(0, u64::saturating_add),
    }
}

/// An archive's flat list of paths, on its way to becoming a tree.
#[derive(Default)]
struct Listing {
    folders: BTreeMap<String, Listing>,
    files: Vec<(String, Kind)>,
    /// What is left of each path from the point where it leaves.
    escapes: Vec<String>,
}

impl Listing {
    /// `kind` is `None` for a folder.
    fn insert(&mut self, path: &str, kind: Option<Kind>) {
        if path.starts_with('/') || path.get(1..3) == Some(":/") {
            return self.escapes.push(path.to_owned());
        }
        let parts = Vec::from_iter(path.split('/').filter(|part| !["", "."].contains(part)));
        let mut folder = self;
        for (level, &part) in parts.iter().enumerate() {
            if part == ".." {
                return folder.escapes.push(parts[level..].join("/"));
            } else if level > MOST_LEVELS {
                return folder.files.push((part.to_owned(), too_deep()));
            } else if level + 1 == parts.len()
                && let Some(kind) = kind
            {
                return folder.files.push((part.to_owned(), kind));
            }
            folder = folder.folders.entry(part.to_owned()).or_default();
        }
    }

    fn has(&self, path: &str) -> bool {
        match path.split_once('/') {
            Some((first, rest)) => self
                .folders
                .get(first)
                .is_some_and(|folder| folder.has(rest)),
            None => {
                self.folders.contains_key(path) || self.files.iter().any(|(name, _)| name == path)
            }
        }
    }

    fn into_folder(mut self, path: &Path) -> Kind {
        let names = (self.folders.keys()).chain(self.files.iter().map(|(name, _)| name));
        let clutter = names.filter(|name| is_clutter(name, |other| self.has(other)));
        let clutter = BTreeSet::from_iter(clutter.cloned());
        if let Some(git) = self.folders.get_mut(".git") {
            *git = Self::default();
        }
        // Not `join`, to which an absolute name would be the whole path.
        let inside = |name: &str| PathBuf::from(format!("{}/{name}", path.display()));
        let entry = |name: String, kind| Entry {
            path: inside(&name),
            name,
            kind,
        };
        let folders = (self.folders.into_iter())
            .filter(|(name, _)| !clutter.contains(name))
            .map(|(name, folder)| (folder.into_folder(&inside(&name)), name))
            .map(|(kind, name)| entry(name, kind));
        let files = (self.files.into_iter())
            .filter(|(name, _)| !clutter.contains(name))
            .map(|(name, kind)| entry(name, kind));
        let escapes = self.escapes.iter().map(|rest| Entry {
            name: "..".to_owned(),
            path: inside(rest),
            kind: Kind::Unread(LEAVES.to_owned()),
        });
        let mut children = Vec::from_iter(folders.chain(files).chain(escapes));
        children.sort_by(|a, b| a.name.cmp(&b.name));
        Kind::Folder(children)
    }
}

/// An archive has no time zone, so this is only good for comparing.
fn seconds_since_1970(time: DateTime) -> u64 {
    // Counted from March, a year has its leap day last.
    let months = u64::from(time.year()) * 12 + u64::from(time.month()) - 3;
    let (year, month) = (months / 12, months % 12);
    let leap_days = year / 4 - year / 100 + year / 400;
    let days = year * 365 + leap_days + (153 * month + 2) / 5 + u64::from(time.day()) - 719_469;
    let minutes = (days * 24 + u64::from(time.hour())) * 60 + u64::from(time.minute());
    minutes * 60 + u64::from(time.second())
}
