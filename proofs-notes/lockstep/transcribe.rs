//! Prints executions of the real code, for `follow.ml` to take through a Coq model.
//!
//! Given a set's name, it prints every execution that the searches below run. Given a race's name,
//! it prints the one execution of that race's committed trace.

use std::error::Error;
use std::io::{self, Write};
use std::path::Path;
use std::{env, fs, process};

use handoverhand::check::{Checker, Engine, Sweep, SweepReport, Verdict, builtin};
use handoverhand_models::{Race, race};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Threads, operations of each, and keys.
type Size = (usize, usize, usize);

const EXHAUSTIVE: [Size; 2] = [(2, 2, 2), (3, 1, 2)];
const LONG: Size = (4, 30, 6);
const LONG_SCENARIOS: usize = 40;
const LONG_SCHEDULES: usize = 12;

/// In the long runs a tower has up to four levels, instead of two.
const EXTRA_LEVELS: usize = 2;

fn main() -> Result<()> {
    let name = env::args().nth(1).ok_or("name a set or a race")?;
    match race(&name) {
        Ok(race) => replay(race)?,
        Err(_) => search(&printing(builtin::checker(&name)?))?,
    }
    // Without this line the reader could take a crash for the end.
    print("complete\n");
    Ok(())
}

fn search(checker: &Checker) -> Result<()> {
    let sweep = |(threads, ops, keys)| Sweep::new(threads, ops, keys);
    let mut reports = Vec::new();
    for size in EXHAUSTIVE {
        reports.push(checker.sweep(Engine::Exhaustive, sweep(size))?);
    }
    let sampler = checker
        .clone()
        .widen(EXTRA_LEVELS)
        .executions(LONG_SCHEDULES);
    reports.push(sampler.sweep(Engine::Random, sweep(LONG).sample(LONG_SCENARIOS))?);
    // Only now, since a sweep stops at a violation, and a later one may yet show the mismatch.
    reports.iter().for_each(SweepReport::assert_holds);
    Ok(())
}

fn replay(race: &Race) -> Result<()> {
    let traces = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../models/traces");
    let trace = fs::read_to_string(traces.join(format!("{}.txt", race.name)))?;
    let command = trace.lines().find(|line| line.starts_with("Replay: "));
    let (_, schedule) = command
        .and_then(|command| command.rsplit_once(' '))
        .ok_or("the trace has no `Replay:` line")?;
    let report = printing(race.checker()).replay(race.scenario, schedule)?;
    match report.verdict {
        Verdict::Violated => Ok(()),
        _ => Err("the trace's schedule no longer goes wrong".into()),
    }
}

fn printing(checker: Checker) -> Checker {
    checker.shrink(false).transcripts(print)
}

/// The reader stops at the first mismatch, and has then said all that there is to say.
fn print(text: &str) {
    if io::stdout().write_all(text.as_bytes()).is_err() {
        process::exit(1);
    }
}
