//! `list`, `race` and `traces`.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use handoverhand::check::{Checker, Signature, Verdict, builtin};
use handoverhand_models::{Race, races, replay_command};
use serde_json::json;

use super::{Findings, Result, Status};

pub fn list() -> Result<Findings> {
    let operations =
        |checker: Checker| Vec::from_iter(checker.operations().iter().map(Signature::name));
    let mut text = "Structures: handoverhand check NAME \"SCENARIO\"\n".to_owned();
    let mut structures = Vec::new();
    for structure in builtin::ALL {
        let (name, summary, ops) = (
            structure.name,
            structure.summary,
            operations(structure.checker()),
        );
        writeln!(text, "  {name:20} {summary} ({})", ops.join(", "))?;
        structures.push(
            json!({ "name": name, "summary": summary, "file": structure.file, "operations": ops }),
        );
    }
    for (heading, is_broken) in [
        ("Races: handoverhand race NAME", true),
        ("Looks wrong, and holds", false),
    ] {
        writeln!(text, "\n{heading}")?;
        for race in races().filter(|race| race.expected.is_some() == is_broken) {
            writeln!(text, "  {:20} {}", race.name, race.summary)?;
        }
    }
    let races = Vec::from_iter(races().map(describe));
    Findings::new(
        text,
        json!({ "structures": structures, "races": races }),
        Status::Holds,
    )
}

pub fn race(name: &str) -> Result<Findings> {
    if let Ok(structure) = builtin::checker(name) {
        let name = structure.name();
        let advice = format!("try `handoverhand check {name} \"SCENARIO\"`");
        return Err(format!("`{name}` is a structure, not a race; {advice}").into());
    }
    let found = handoverhand_models::race(name)?.run();
    let status = match (found.is_as_expected(), found.report.verdict) {
        (true, _) => Status::Holds,
        (false, Verdict::Incomplete) => Status::Incomplete,
        (false, _) => Status::Violated,
    };
    let mut findings = Findings::new(found.to_string(), &found.report, status)?;
    findings.json["race"] = describe(found.race);
    findings.json["twin_verdict"] = json!(found.twin.verdict);
    if let Some(violation) = &found.report.violation {
        findings.json["replay"] = replay_command(found.race.name, violation).into();
    }
    Ok(findings)
}

pub fn traces(dir: &Path) -> Result<Findings> {
    let cannot_write = |error| format!("cannot write to {}: {error}", dir.display());
    fs::create_dir_all(dir).map_err(cannot_write)?;
    let mut surprises = Vec::new();
    for found in races().map(Race::run) {
        fs::write(
            dir.join(format!("{}.txt", found.race.name)),
            found.to_string(),
        )
        .map_err(cannot_write)?;
        surprises.extend((!found.is_as_expected()).then_some(found.race.name));
    }
    let mut text = format!("Wrote {} traces to {}\n", races().count(), dir.display());
    for name in &surprises {
        writeln!(text, "{name} did not give the catalogue's verdict")?;
    }
    let status = if surprises.is_empty() {
        Status::Holds
    } else {
        Status::Violated
    };
    Findings::new(
        text,
        json!({ "written": races().count(), "unexpected": surprises }),
        status,
    )
}

fn describe(race: &Race) -> serde_json::Value {
    let Race {
        name,
        summary,
        scenario,
        engine,
        expected,
        why,
        fix,
        twin,
        ..
    } = race;
    json!({
        "name": name, "summary": summary, "scenario": scenario, "engine": engine,
        "expected": expected, "why": why, "fix": fix, "twin": twin, "file": race.file(),
    })
}
