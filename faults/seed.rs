//! Seeds each fault of `faults.toml` in a copy of the repository, and sweeps the result.
//!
//! `cargo run -p faults --example seed` tries them all, or with a further word those that have it
//! in their structure or name. It fails if a fault is missed, or if one called harmless is caught.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::{env, fs};

use serde::Deserialize;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// The same sweeps for every fault, cheapest first. None is tailored to one.
const SWEEPS: [&str; 5] = [
    "--threads 2 --ops 1 --keys 3",
    "--threads 2 --ops 2 --keys 2",
    "--threads 3 --ops 1 --keys 2",
    "--threads 2 --ops 1 --keys 2 --engine weak",
    "--threads 2 --ops 1 --keys 4",
];

#[derive(Deserialize)]
struct Faults {
    fault: Vec<Fault>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Fault {
    structure: String,
    name: String,
    file: PathBuf,
    /// Text that occurs once in the file, and what replaces it.
    from: String,
    to: String,
    /// Why the change does no harm, if it does none.
    harmless: Option<String>,
}

fn main() -> Result<ExitCode> {
    let word = env::args().nth(1).unwrap_or_default();
    let mut faults = faults()?;
    faults.retain(|fault| fault.structure.contains(&word) || fault.name.contains(&word));
    if faults.is_empty() {
        return Err(format!("no fault in faults.toml mentions {word}").into());
    }
    let copy = repository().join("target/faults");
    mirror(&repository(), &copy)?;

    let (mut caught, mut harmless) = (0, 0);
    for fault in &faults {
        let original = fs::read_to_string(copy.join(&fault.file))?;
        fs::write(copy.join(&fault.file), fault.apply(&original)?)?;
        let finding = sweep(&copy, &fault.structure);
        fs::write(copy.join(&fault.file), original)?;
        let verdict = match (finding?, &fault.harmless) {
            (Some(finding), None) => {
                caught += 1;
                format!("caught: {finding}")
            }
            (None, Some(reason)) => {
                harmless += 1;
                format!("harmless: {reason}")
            }
            (None, None) => "MISSED".to_owned(),
            (Some(finding), Some(_)) => format!("NOT HARMLESS: {finding}"),
        };
        println!("{:14} {:48} {verdict}", fault.structure, fault.name);
    }
    let wrong = faults.len() - caught - harmless;
    println!("{caught} caught, {harmless} harmless, {wrong} unexpected");
    Ok(ExitCode::from(u8::from(wrong > 0)))
}

impl Fault {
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

fn faults() -> Result<Vec<Fault>> {
    Ok(toml::from_str::<Faults>(include_str!("faults.toml"))?.fault)
}

fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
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

/// The first violation that the sweeps find; `None` if they all hold.
fn sweep(copy: &Path, structure: &str) -> Result<Option<String>> {
    for size in SWEEPS {
        let output = Command::new(env!("CARGO"))
            .args([
                "run",
                "--quiet",
                "--target-dir",
                "target",
                "--",
                "sweep",
                structure,
                "--json",
            ])
            .args(size.split(' '))
            .current_dir(copy)
            .output()?;
        let report: serde_json::Value = serde_json::from_slice(&output.stdout)
            .map_err(|_| String::from_utf8_lossy(&output.stderr).into_owned())?;
        let text = |key: &str| report["violation"][key].as_str().unwrap_or_default();
        match report["verdict"].as_str() {
            Some("holds") => {}
            Some("violated") => {
                return Ok(Some(format!("{} in {}", text("kind"), text("scenario"))));
            }
            _ => return Err(format!("a sweep did not finish: {report}").into()),
        }
    }
    Ok(None)
}

#[test]
fn every_fault_still_applies_to_the_code() {
    let faults = faults().unwrap();
    for fault in &faults {
        let source = fs::read_to_string(repository().join(&fault.file)).unwrap();
        assert_ne!(fault.apply(&source).unwrap(), source);
        assert!(fault.apply("other code").is_err());
    }
    assert!(
        faults
            .iter()
            .filter(|fault| fault.harmless.is_none())
            .count()
            >= 20
    );
}
