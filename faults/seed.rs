//! Seeds each fault of `faults.toml` in a copy of the repository, and sweeps the result.
//!
//! `cargo run -p faults --example seed` tries them all, or with a further word those that have it
//! in their structure or name. It fails if a fault is missed, or if one called harmless is caught.

mod fault;

use std::path::Path;
use std::process::{Command, ExitCode};

use fault::{Fault, Result, chosen, fresh_copy, parse};

/// The same sweeps for every fault that names no scenario, cheapest first.
const SWEEPS: [&str; 5] = [
    "--threads 2 --ops 1 --keys 3",
    "--threads 2 --ops 2 --keys 2",
    "--threads 3 --ops 1 --keys 2",
    "--threads 2 --ops 1 --keys 2 --engine weak",
    "--threads 2 --ops 1 --keys 4",
];

fn main() -> Result<ExitCode> {
    let faults = chosen(faults()?)?;
    let (mut caught, mut harmless) = (0, 0);
    for fault in &faults {
        let copy = fresh_copy()?;
        fault.seed(&copy)?;
        let verdict = match (search(&copy, fault)?, &fault.harmless) {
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

fn faults() -> Result<Vec<Fault>> {
    parse(include_str!("faults.toml"))
}

/// The first violation that the sweeps find, or the fault's own scenario; `None` if they all hold.
fn search(copy: &Path, fault: &Fault) -> Result<Option<String>> {
    let structure = fault.structure.as_str();
    let sweep = |size: &'static str| {
        Vec::from_iter(["sweep", structure].into_iter().chain(size.split(' ')))
    };
    let searches = match &fault.beyond_the_sweeps {
        Some(own) => vec![vec![
            "check",
            structure,
            &own.scenario,
            "--engine",
            &own.engine,
        ]],
        None => SWEEPS.map(sweep).into(),
    };
    for arguments in searches {
        let output = Command::new(env!("CARGO"))
            .args(["run", "--quiet", "--target-dir", "target", "--"])
            .args(arguments)
            .arg("--json")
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
            _ => return Err(format!("a search did not finish: {report}").into()),
        }
    }
    Ok(None)
}

#[test]
fn every_fault_still_applies_to_the_code() {
    let faults = faults().unwrap();
    faults.iter().for_each(Fault::assert_applies);
    assert!(
        faults
            .iter()
            .filter(|fault| fault.harmless.is_none())
            .count()
            >= 20
    );
}
