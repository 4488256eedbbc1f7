//! Seeds each fault of a proved set, and each edit of `drift.toml`, and asks lockstep about it.
//!
//! `cargo run -p faults --example lockstep` tries them all, or with a further word those that have
//! it in their structure or name. It fails unless each gives a mismatch, the harmless ones too.

mod fault;

use std::path::Path;
use std::process::{Command, ExitCode, Stdio};

use fault::{Fault, Result, chosen, fresh_copy, parse, repository};

const PROVED: [&str; 6] = ["coarse", "fine", "optimistic", "lazy", "lock-free", "skip"];

fn main() -> Result<ExitCode> {
    let faults = chosen(faults()?)?;
    run(Command::new("make")
        .args(["--silent", "-C", "proofs-notes", "follow"])
        .current_dir(repository()))?;

    let mut rejected = 0;
    for round in rounds(&faults) {
        let copy = fresh_copy()?;
        round.iter().try_for_each(|fault| fault.seed(&copy))?;
        build(&copy)?;
        for fault in round {
            let mismatch = mismatch(&copy, &fault.structure)?;
            rejected += usize::from(mismatch.is_some());
            let verdict = mismatch.as_deref().unwrap_or("MISSED");
            let harmless = fault.harmless.as_ref().map_or("", |_| " (harmless)");
            let name = format!("{}{harmless}", fault.name);
            println!("{:10} {name:44} {verdict}", fault.structure);
        }
    }
    println!("{rejected} of {} rejected", faults.len());
    Ok(ExitCode::from(u8::from(rejected < faults.len())))
}

fn faults() -> Result<Vec<Fault>> {
    let mut faults = parse(include_str!("faults.toml"))?;
    faults.retain(|fault| PROVED.contains(&&*fault.structure));
    faults.extend(parse(include_str!("drift.toml"))?);
    Ok(faults)
}

/// No fault is in code that two sets share, so one build can have a fault in each set.
fn rounds(faults: &[Fault]) -> impl Iterator<Item = Vec<&Fault>> {
    let nth = |n, set| faults.iter().filter(|fault| fault.structure == set).nth(n);
    (0..)
        .map(move |n| Vec::from_iter(PROVED.into_iter().filter_map(|set| nth(n, set))))
        .take_while(|round| !round.is_empty())
}

/// Unoptimised, since a mismatch comes sooner than an optimised build would.
fn build(copy: &Path) -> Result<()> {
    let unoptimised = ["handoverhand", "handoverhand-models"]
        .map(|package| format!("--config=profile.dev.package.{package}.opt-level=0"));
    run(Command::new(env!("CARGO"))
        .args(["build", "--quiet", "--target-dir", "target"])
        .args(["--package", "handoverhand-lockstep", "--examples"])
        .args(unoptimised)
        .env("CARGO_INCREMENTAL", "1")
        .current_dir(copy))
}

/// Where the copy's set first differs from its model. No other failure counts.
fn mismatch(copy: &Path, set: &str) -> Result<Option<String>> {
    let mut rust = Command::new(copy.join("target/debug/examples/transcribe"))
        .arg(set)
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()?;
    let model = Command::new(repository().join("target/lockstep/follow"))
        .arg(set)
        .stdin(rust.stdout.take().expect("it is piped"))
        .output();
    rust.kill()?;
    rust.wait()?;
    let complaint = String::from_utf8(model?.stderr)?;
    let first = complaint.lines().next().unwrap_or_default();
    Ok(first
        .split_once("mismatch at ")
        .map(|(_, at)| at.to_owned()))
}

/// Shows what the command says only if it fails: a fault often leaves a variable unused.
fn run(command: &mut Command) -> Result<()> {
    let output = command.output()?;
    if !output.status.success() {
        eprint!("{}", String::from_utf8_lossy(&output.stderr));
        return Err(format!("{command:?} failed").into());
    }
    Ok(())
}

#[test]
fn every_edit_still_applies_and_has_its_round() {
    let faults = faults().unwrap();
    faults.iter().for_each(Fault::assert_applies);
    assert_eq!(rounds(&faults).flatten().count(), faults.len());
}
