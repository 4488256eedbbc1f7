//! A fault, and the copy of the repository in which it is seeded.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs};

use serde::Deserialize;

pub type Result<T> = std::result::Result<T, Box<dyn Error>>;

#[derive(Deserialize)]
struct Faults {
    fault: Vec<Fault>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Fault {
    pub structure: String,
    pub name: String,
    pub file: PathBuf,
    /// Text that occurs once in the file, and what replaces it.
    from: String,
    to: String,
    /// Why the change does no harm, if it does none.
    pub harmless: Option<String>,
    /// What shows it, if that takes more keys or calls than a sweep can afford.
    #[allow(dead_code, reason = "lockstep has no use for it")]
    pub beyond_the_sweeps: Option<Search>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
#[allow(dead_code, reason = "lockstep has no use for it")]
pub struct Search {
    pub engine: String,
    pub scenario: String,
}

impl Fault {
    /// Changes the fault's file in `copy`, until the next [`fresh_copy`].
    pub fn seed(&self, copy: &Path) -> Result<()> {
        let file = copy.join(&self.file);
        Ok(fs::write(&file, self.apply(&fs::read_to_string(&file)?)?)?)
    }

    #[cfg(test)]
    pub fn assert_applies(&self) {
        let source = fs::read_to_string(repository().join(&self.file)).unwrap();
        assert_ne!(self.apply(&source).unwrap(), source);
        assert!(self.apply("other code").is_err());
    }

    fn apply(&self, source: &str) -> Result<String> {
        match source.matches(&self.from).count() {
            1 => Ok(source.replace(&self.from, &self.to)),
            n => Err(format!(
                "the text of `{}` occurs {n} times in {}",
                self.name,
                self.file.display()
            )
            .into()),
        }
    }
}

pub fn parse(text: &str) -> Result<Vec<Fault>> {
    Ok(toml::from_str::<Faults>(text)?.fault)
}

/// Those that have the command's argument, if it has one, in their structure or name.
pub fn chosen(mut faults: Vec<Fault>) -> Result<Vec<Fault>> {
    let word = env::args().nth(1).unwrap_or_default();
    faults.retain(|fault| fault.structure.contains(&word) || fault.name.contains(&word));
    if faults.is_empty() {
        return Err(format!("no fault mentions {word}").into());
    }
    Ok(faults)
}

pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// A copy of the repository with no fault in it.
pub fn fresh_copy() -> Result<PathBuf> {
    let copy = repository().join("target/faults");
    mirror(&repository(), &copy)?;
    Ok(copy)
}

/// Copies the files that differ, so that Cargo rebuilds no more than it must.
fn mirror(from: &Path, to: &Path) -> Result<()> {
    fs::create_dir_all(to)?;
    for entry in fs::read_dir(from)? {
        let name = entry?.file_name();
        let (from, to) = (from.join(&name), to.join(&name));
        if ["target", "node_modules", ".git"]
            .iter()
            .any(|skipped| name == *skipped)
        {
            continue;
        } else if from.is_dir() {
            mirror(&from, &to)?;
        } else if fs::read(&to).ok() != Some(fs::read(&from)?) {
            fs::copy(&from, &to)?;
        }
    }
    Ok(())
}
