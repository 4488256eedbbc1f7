//! A student, and something that they have handed in.

use std::fmt;
use std::path::PathBuf;

use super::files::Entry;

#[derive(Clone, Debug, Default)]
pub struct Student {
    /// What the export calls the submission, such as `Ann Ek_11_assignsubmission_file`.
    pub submission: String,
    /// The part of that which names the student, such as `Ann Ek`.
    pub name: String,
    pub id: Option<String>,
    pub group: Option<String>,
    pub path: PathBuf,
}

impl Student {
    pub fn called(name: &str, path: PathBuf) -> Self {
        Self {
            submission: name.to_owned(),
            name: name.to_owned(),
            path,
            ..Self::default()
        }
    }
}

impl fmt::Display for Student {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.id.as_ref().filter(|id| !self.name.ends_with(*id)) {
            Some(id) => write!(f, "{} ({id})", self.name),
            None => f.write_str(&self.name),
        }
    }
}

pub struct Upload {
    pub student: Student,
    /// It has the name that the student gave it.
    pub entry: Entry,
    /// The platform's count or time. It sorts a student's later uploads after the earlier ones.
    pub sequence: String,
    /// What its name and place say of its age, such as `(2)` or `resubmissions`.
    pub version: String,
    /// Whether it is meant to replace all earlier ones, and not only their files of the same names.
    pub is_whole: bool,
}

impl Upload {
    pub fn new(student: Student, entry: &Entry, name: &str, sequence: &str) -> Self {
        Self {
            student,
            entry: Entry {
                name: name.to_owned(),
                ..entry.clone()
            },
            sequence: sequence.to_owned(),
            version: name.to_owned(),
            is_whole: false,
        }
    }
}
