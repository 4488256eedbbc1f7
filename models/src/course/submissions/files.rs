//! A tree of files, whether they lie on disk or in an archive.

use std::cell::RefCell;
use std::fs;
use std::io::{self, BufReader, Cursor, Read, Seek};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::UNIX_EPOCH;

use zip::ZipArchive;

/// Beyond any real folder, and well within the stack.
pub const MOST_LEVELS: usize = 100;

const ARCHIVES: &[&str] = &["7z", "bz2", "gz", "rar", "tar", "tgz", "xz", "zip", "zst"];

#[derive(Clone)]
pub struct Entry {
    pub name: String,
    /// For messages. It may lead through an archive.
    pub path: PathBuf,
    pub kind: Kind,
}

#[derive(Clone)]
pub enum Kind {
    /// Also an archive that has been opened. It is sorted by name.
    Folder(Vec<Entry>),
    File(File),
    /// Says why.
    Unread(String),
}

#[derive(Clone)]
pub struct File {
    /// As its folder or archive claims.
    pub size: u64,
    /// In seconds since 1970.
    pub modified: u64,
    pub contents: Contents,
}

#[derive(Clone)]
pub enum Contents {
    OnDisk(PathBuf),
    /// An archive, and an index into it.
    Packed(Rc<RefCell<Zip>>, usize),
    Loaded(Rc<[u8]>),
    /// It is no answer, so it was not kept when its archive was closed.
    Discarded,
}

pub type Zip = ZipArchive<Box<dyn Seekable>>;

pub trait Seekable: Read + Seek {}

impl<T: Read + Seek> Seekable for T {}

impl Entry {
    /// Lists what is at `path`. A link may not lead out of the student's own folder. That is `path`
    /// if it `is_one_student`, and otherwise each thing in it.
    pub fn on_disk(path: &Path, is_one_student: bool) -> io::Result<Self> {
        let real = path.canonicalize()?;
        if real.is_dir() {
            fs::read_dir(path)?;
        }
        let name = (path.file_name().or(real.file_name())).unwrap_or(path.as_os_str());
        Ok(Self {
            name: name.to_string_lossy().into_owned(),
            path: path.to_owned(),
            kind: list(path, is_one_student.then_some(&real), 0)?,
        })
    }

    pub fn children(&self) -> &[Self] {
        match &self.kind {
            Kind::Folder(children) => children,
            _ => &[],
        }
    }

    pub fn child(&self, name: &str) -> Option<&Self> {
        (self.children().iter()).find(|child| child.name.eq_ignore_ascii_case(name))
    }

    /// Whether this or anything in it meets `test`.
    pub fn any(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.children().iter().any(|child| child.any(test))
    }

    pub fn with_kind(&self, kind: Kind) -> Self {
        Self {
            name: self.name.clone(),
            path: self.path.clone(),
            kind,
        }
    }

    pub fn has_extension(&self, extensions: &[&str]) -> bool {
        let own = self.name.rsplit_once('.').unwrap_or_default().1;
        (extensions.iter()).any(|one| one.eq_ignore_ascii_case(own))
    }

    pub fn is_archive(&self) -> bool {
        self.has_extension(ARCHIVES)
    }

    /// Whether it can be all of one student's work: a folder or an archive, even one that is unread.
    pub fn is_container(&self) -> bool {
        !self.name.starts_with('.')
            && match self.kind {
                Kind::Folder(_) => true,
                Kind::File(_) => self.is_archive(),
                Kind::Unread(_) => self.is_archive() || !self.name.contains('.'),
            }
    }

    /// Its name, without an archive's extensions.
    pub fn stem(&self) -> &str {
        let mut stem = &*self.name;
        while let Some((rest, extension)) = stem.rsplit_once('.')
            && ARCHIVES
                .iter()
                .any(|one| one.eq_ignore_ascii_case(extension))
        {
            stem = rest;
        }
        stem
    }
}

impl File {
    /// Its bytes, unless there are more than `limit`.
    pub fn read(&self, limit: u64) -> Result<Vec<u8>, String> {
        if self.size > limit {
            return Err(too_large(limit));
        }
        // An archive may understate the size, so no more than that is taken from it.
        let (mut bytes, most) = (Vec::new(), self.size + 1);
        let read = match &self.contents {
            Contents::OnDisk(path) => {
                fs::File::open(path).and_then(|file| file.take(most).read_to_end(&mut bytes))
            }
            Contents::Packed(zip, index) => (zip.borrow_mut().by_index(*index))
                .map_err(io::Error::other)
                .and_then(|file| file.take(most).read_to_end(&mut bytes)),
            Contents::Loaded(loaded) => return Ok(loaded.to_vec()),
            Contents::Discarded => return Err("it is no answer".to_owned()),
        };
        match read.map_err(|error| error.to_string())? as u64 > self.size {
            true => Err("it is larger than it claims to be".to_owned()),
            false => Ok(bytes),
        }
    }

    /// A file on disk is read in place. Any other has to fit in memory, and so in `limit`.
    pub fn seekable(&self, limit: u64) -> Result<Box<dyn Seekable>, String> {
        Ok(match &self.contents {
            Contents::OnDisk(path) => Box::new(BufReader::new(
                fs::File::open(path).map_err(|error| error.to_string())?,
            )),
            _ => Box::new(Cursor::new(self.read(limit)?)),
        })
    }
}

pub fn too_large(limit: u64) -> String {
    match limit >> 20 {
        0 => format!("it is over the limit of {} KiB", limit >> 10),
        mebibytes => format!("it is over the limit of {mebibytes} MiB"),
    }
}

/// Whether `name` is something that a tool has left. `has` says whether a path exists beside it, so that
/// a student who happens to be called Pages or Target is not taken for one.
pub fn is_clutter(name: &str, has: impl Fn(&str) -> bool) -> bool {
    let is_in_a_course = || has("exercises");
    match name {
        "__MACOSX" | "Thumbs.db" | "desktop.ini" => true,
        "target" => is_in_a_course() || has("target/debug") || has("target/CACHEDIR.TAG"),
        // The course's own checks have the answers' names.
        "checks" => is_in_a_course() || has("checks/main.rs"),
        "pages" => is_in_a_course(),
        // It tells a clone from a folder.
        ".git" => false,
        _ => name.starts_with('.'),
    }
}

/// `home` is the student's folder, once that is known.
fn list(path: &Path, home: Option<&Path>, level: usize) -> io::Result<Kind> {
    let facts = fs::metadata(path)?;
    if facts.is_file() {
        let modified = facts
            .modified()
            .ok()
            .and_then(|time| time.duration_since(UNIX_EPOCH).ok());
        return Ok(Kind::File(File {
            size: facts.len(),
            modified: modified.unwrap_or_default().as_secs(),
            contents: Contents::OnDisk(path.to_owned()),
        }));
    }
    if level > MOST_LEVELS {
        return Ok(too_deep());
    }
    let mut children = Vec::new();
    for child in fs::read_dir(path)? {
        let child = child?;
        let name = child.file_name().to_string_lossy().into_owned();
        if is_clutter(&name, |other| path.join(other).exists()) {
            continue;
        }
        let path = child.path();
        let kind = match home {
            _ if name == ".git" => Ok(Kind::Folder(Vec::new())),
            None => (path.canonicalize()).and_then(|home| list(&path, Some(&home), level + 1)),
            Some(home) if child.file_type()?.is_symlink() => match path.canonicalize() {
                // It is listed under its own name.
                Ok(real) if real.starts_with(home) && real.is_dir() => continue,
                Ok(real) if real.starts_with(home) => list(&path, Some(home), level + 1),
                _ => Ok(Kind::Unread(
                    "it is a link that leaves its folder".to_owned(),
                )),
            },
            Some(_) => list(&path, home, level + 1),
        };
        let kind = kind.unwrap_or_else(|error| Kind::Unread(error.to_string()));
        children.push(Entry { name, path, kind });
    }
    children.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(Kind::Folder(children))
}

pub fn too_deep() -> Kind {
    Kind::Unread(format!("it is more than {MOST_LEVELS} folders deep"))
}
