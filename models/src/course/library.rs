//! Where a course finds this project's code.

use std::fs;
use std::path::{Path, PathBuf};

use super::Error;

/// Where a course finds this project's code.
#[derive(Clone, Debug)]
pub struct Library(Place);

#[derive(Clone, Debug)]
enum Place {
    /// The folder of the package `handoverhand-models`.
    Folder(PathBuf),
    Git(String),
}

impl Library {
    /// A clone of the repository, or the URL of one, which may end in `#` and a commit or tag.
    /// The default is the clone that this was built from.
    ///
    /// # Errors
    /// If that folder does not have the library in it.
    pub fn new(path_or_url: Option<&str>) -> Result<Self, Error> {
        let built_from = Path::new(env!("CARGO_MANIFEST_DIR"));
        let folders = match path_or_url {
            Some(url) if url.contains("://") => return Ok(Self(Place::Git(url.to_owned()))),
            Some(path) => vec![Path::new(path).join("models"), path.into()],
            None => vec![built_from.to_owned()],
        };
        let found = folders
            .into_iter()
            .find(|folder| folder.join("src/course/kit").is_dir());
        let found = found.ok_or_else(|| match path_or_url {
            Some(path) => format!(
                "`{path}` is no clone of handoverhand, nor a URL such as https://.. or ssh://.."
            ),
            None => {
                "the clone that this was built from is gone; name another with --library".to_owned()
            }
        })?;
        Ok(Self(Place::Folder(std::path::absolute(found)?)))
    }

    /// Whether a course that names it can be built on another machine.
    pub fn is_portable(&self) -> bool {
        self.url().is_some()
    }

    pub(super) fn url(&self) -> Option<&str> {
        match &self.0 {
            Place::Folder(_) => None,
            Place::Git(url) => Some(url),
        }
    }

    /// Where the package `handoverhand-models` is, as a key of a dependency.
    pub(super) fn models(&self) -> Result<String, Error> {
        self.dependency(|models| models)
    }

    /// The same for the package `handoverhand`.
    pub(super) fn checker(&self) -> Result<String, Error> {
        self.dependency(|models| models.parent().unwrap_or(models))
    }

    fn dependency(&self, package: fn(&Path) -> &Path) -> Result<String, Error> {
        // A string of JSON's is one of TOML's.
        Ok(match &self.0 {
            Place::Folder(models) => format!("path = {}", serde_json::to_string(package(models))?),
            Place::Git(url) => match url.split_once('#') {
                Some((url, revision)) => format!(
                    "git = {}, rev = {}",
                    serde_json::to_string(url)?,
                    serde_json::to_string(revision)?
                ),
                None => format!("git = {}", serde_json::to_string(url)?),
            },
        })
    }

    /// The versions of its dependencies that it is tested with, if it is at hand.
    pub(super) fn lock_file(&self) -> Option<String> {
        let Place::Folder(folder) = &self.0 else {
            return None;
        };
        fs::read_to_string(folder.parent()?.join("Cargo.lock")).ok()
    }
}
