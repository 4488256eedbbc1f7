//! `page`, `play` and `svg`.

use std::fs;
use std::path::Path;

use clap::{Args, ValueEnum};
use handoverhand::check::Engine;
use handoverhand_models::{Page, race, races, write_site};
use serde_json::json;

use super::{Findings, Result, Status};

#[derive(Args)]
pub struct Showing {
    /// A structure or a race, as `list` gives them
    structure: String,
    /// Initial contents, then the threads [default: the race's own]
    scenario: Option<String>,
    /// What finds the run [default: exhaustive, or the race's own on its own scenario]
    #[arg(long, value_enum, ignore_case = true)]
    engine: Option<Finder>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Finder {
    /// Every interleaving
    Exhaustive,
    /// The interleavings that loom tells apart, and some stale reads; best for two threads
    Loom,
    /// Every execution that the RC11 memory model allows
    Weak,
}

pub fn site(dir: &Path) -> Result<Findings> {
    write_site(dir).map_err(|error| format!("cannot write to {}: {error}", dir.display()))?;
    let (count, index) = (races().count(), dir.join("index.html"));
    let text = format!("Wrote {count} races; open {}\n", index.display());
    Findings::new(text, json!({ "written": count }), Status::Holds)
}

pub fn play(showing: &Showing, file: &Path) -> Result<Findings> {
    let page = showing.page()?;
    let cannot_write = |error| format!("cannot write {}: {error}", file.display());
    fs::write(file, page.html()).map_err(cannot_write)?;
    let report = page.report();
    let (structure, verdict) = (&report.structure, report.verdict);
    let text = format!("{structure}: {verdict}\nWrote {}\n", file.display());
    Findings::new(text, report, Status::Holds)
}

pub fn svg(showing: &Showing, steps: &[usize]) -> Result<Findings> {
    let page = showing.page()?;
    let last = page.steps();
    let svg = match steps {
        [] => page.svg(&[last]),
        _ => page.svg(steps),
    };
    let svg = svg.ok_or_else(|| format!("no such step: this run has steps 0 to {last}"))?;
    let json = json!({ "svg": svg, "steps": last });
    Findings::new(svg, json, Status::Holds)
}

impl Showing {
    fn page(&self) -> Result<Page> {
        let name = &self.structure;
        handoverhand_models::checker(name).map(drop)?;
        let (scenario, usual) = match (&self.scenario, race(name)) {
            (Some(scenario), Ok(race)) if is_same(race, scenario) => (&**scenario, race.engine),
            (Some(scenario), _) => (&**scenario, Engine::Exhaustive),
            (None, Ok(race)) => (race.scenario, race.engine),
            (None, Err(_)) => {
                return Err(format!("`{name}` is no race, so it needs a scenario").into());
            }
        };
        let engine = self.engine.map_or(usual, |finder| match finder {
            Finder::Exhaustive => Engine::Exhaustive,
            Finder::Loom => Engine::Loom,
            Finder::Weak => Engine::Weak,
        });
        Ok(Page::named(name, engine, scenario)?)
    }
}

fn is_same(race: &handoverhand_models::Race, scenario: &str) -> bool {
    let checker = race.checker();
    checker.parse(scenario) == checker.parse(race.scenario)
}
