//! Tables and charts. Whatever was not measured is left out.

use std::fs;
use std::path::Path;

use crate::Fallible;
use crate::chart::{Panel, chart};
use crate::contenders::{ARCTIC, BLOCK, PEERS, SKIP};
use crate::results::{Better, Cell, Results};
use crate::sets::{MIXES, SIZES, workload};
use crate::table::{figure, geometric_mean, label, table, times, with_commas};
use crate::targets::targets;
use crate::workload::Keys;

const RESULTS: &str = "results.tsv";

const KEYS: [(Keys, &str); 5] = [
    (Keys::U64, "u64"),
    (Keys::String, "20-byte `String`"),
    (Keys::Url, "64-byte URL"),
    (Keys::Map, "u64 to u64 map"),
    (Keys::StringMap, "`String` to u64 map"),
];
const MAIN: &str = "keys=u64 access=uniform threads=2 ";
const STRINGS: &str = "keys=string access=uniform threads=2 ";

/// Every table that has a row, with its name.
pub fn tables(results: &Results) -> Vec<(&'static str, String)> {
    let plain = |cell: &Cell| figure(cell.median());
    let seconds = |cell: &Cell| figure(1.0 / cell.median()) + &spread(cell);
    let rate = |cell: &Cell| figure(cell.median()) + &spread(cell);
    let tables = [
        ("sets", cells(results, "sets", rate)),
        ("forms", forms(results)),
        ("lists", cells(results, "lists", seconds)),
        ("stacks", cells(results, "stacks", rate)),
        ("ends", cells(results, "ends", rate)),
        ("latency", cells(results, "latency", plain)),
        ("memory", cells(results, "memory", plain)),
        ("churn", cells(results, "churn", plain)),
        ("instructions", cells(results, "instructions", plain)),
        ("BlockSet", summary(results, BLOCK)),
        ("LazySkipSet", summary(results, SKIP)),
        ("mixes", mixes(results)),
        ("targets", targets(results)),
    ];
    (tables.into_iter())
        .filter_map(|(name, table)| Some((name, table?)))
        .collect()
}

/// Writes the samples, the table of every cell and the charts.
pub fn save(results: &Results, directory: &Path) -> Fallible {
    fs::create_dir_all(directory)?;
    fs::write(directory.join(RESULTS), results.to_string())?;
    let tables = tables(results);
    let named = |wanted| tables.iter().find(|(name, _)| *name == wanted);
    if let Some((_, table)) = named("sets") {
        let forms = named("forms").map_or(String::new(), |(_, forms)| {
            format!("\n## The fastest peer\n\n{forms}")
        });
        let heading = "# Every cell\n\nMillions of operations a second, from `cargo bench`. \
                       [Performance](../performance.md) gives the method.";
        fs::write(
            directory.join("cells.md"),
            format!("{heading}\n\n{table}{forms}"),
        )?;
    }
    for (file, experiment, group, columns, title) in [
        ("u64", "sets", MAIN, 3, "u64 keys, 2 threads"),
        ("strings", "sets", STRINGS, 3, "String keys, 2 threads"),
        (
            "lists",
            "lists",
            "keys=u64 access=uniform ",
            2,
            "The lists, 10% updates",
        ),
        (
            "stacks",
            "stacks",
            "",
            3,
            "The stacks, push and pop in turn",
        ),
    ] {
        let panels = panels(results, experiment, group);
        if !panels.is_empty() {
            fs::write(
                directory.join(format!("{file}.svg")),
                chart(title, &panels, columns),
            )?;
        }
    }
    eprintln!("samples and charts are in {}", directory.display());
    Ok(())
}

/// Adds `newer` to the results kept under `docs`, and refills each `<!-- name -->` to
/// `<!-- end -->` of the page with the table of that name.
pub fn publish(newer: Results, docs: &Path) -> Fallible {
    let (directory, path) = (docs.join("performance"), docs.join("performance.md"));
    let read = |path: &Path| {
        fs::read_to_string(path).map_err(|error| format!("{}: {error}", path.display()))
    };
    let mut results = Results::parse(&read(&directory.join(RESULTS))?)?;
    results.replace(newer);
    // From the rounded samples that are saved, so that `redraw` gives the same page.
    let results = Results::parse(&results.to_string())?;
    save(&results, &directory)?;
    let mut page = read(&path)?;
    for (name, table) in tables(&results) {
        let marker = format!("<!-- {name} -->\n");
        if let Some(start) = page.find(&marker).map(|at| at + marker.len()) {
            let len = (page[start..].find("<!-- end -->"))
                .ok_or_else(|| format!("the table `{name}` has no end marker"))?;
            page.replace_range(start..start + len, &format!("\n{table}\n"));
        }
    }
    Ok(fs::write(path, page)?)
}

/// Half the distance between the quartiles, as a share of the median. One sample has none.
fn spread(cell: &Cell) -> String {
    if cell.samples() == 1 {
        return String::new();
    }
    let (low, high) = cell.spread();
    format!(" ±{:.0}%", 50.0 * (high - low) / cell.median())
}

/// A row for each case of an experiment, and a column for each contender.
fn cells(results: &Results, experiment: &str, show: impl Fn(&Cell) -> String) -> Option<String> {
    let (cases, contenders) = (results.cases(experiment), results.contenders(experiment));
    let rows = cases.iter().map(|case| {
        let cell = |contender: &&str| results.get(experiment, case, contender).map(&show);
        (label(case, &cases), contenders.iter().map(cell).collect())
    });
    table(contenders.iter().map(|name| format!("`{name}`")), rows)
}

/// How many times as fast as each peer `ours` is, for each type of key.
fn summary(results: &Results, ours: &str) -> Option<String> {
    let peers = Vec::from_iter(PEERS.into_iter().chain([ARCTIC]));
    let rows = KEYS.map(|(keys, name)| {
        let ratios = |peers: &[&str]| {
            let cases = SIZES
                .iter()
                .flat_map(|&size| MIXES.map(|mix| workload(keys, size, mix)));
            Vec::from_iter(cases.filter_map(|case| ratio(results, &case.to_string(), ours, peers)))
        };
        let best = ratios(&PEERS);
        let overall = [geometric_mean(&best), best.into_iter().reduce(f64::min)];
        let each = peers.iter().map(|peer| geometric_mean(&ratios(&[peer])));
        let values = overall
            .into_iter()
            .chain(each)
            .map(|ratio| ratio.map(times));
        (name.to_owned(), values.collect())
    });
    let overall = ["Best of each cell", "Worst cell"].map(String::from);
    table(
        overall
            .into_iter()
            .chain(peers.iter().map(|peer| format!("`{peer}`"))),
        rows,
    )
}

/// The tree against the best general peer, cell by cell.
fn mixes(results: &Results) -> Option<String> {
    let rows = KEYS.iter().flat_map(|&(keys, name)| {
        SIZES.map(|size| {
            let cell = |mix| {
                ratio(
                    results,
                    &workload(keys, size, mix).to_string(),
                    BLOCK,
                    &PEERS,
                )
            };
            let name = format!("{name}, {} keys", with_commas(&size.to_string()));
            (name, MIXES.map(|mix| cell(mix).map(times)).to_vec())
        })
    });
    let headings = [
        "Lookups",
        "10% updates",
        "50% updates",
        "50%, 8 threads",
        "Scans",
    ];
    table(headings.map(String::from), rows)
}

/// `ours` over the fastest of `peers`.
fn ratio(results: &Results, case: &str, ours: &str, peers: &[&str]) -> Option<f64> {
    results.ratio("sets", case, ours, peers, Better::More)
}

/// Which peer was best in each case, in which form, and the tree's figure over that one's.
fn forms(results: &Results) -> Option<String> {
    let experiments = [
        ("sets", Better::More),
        ("ends", Better::More),
        ("latency", Better::Less),
    ];
    let rows = experiments.into_iter().flat_map(|(experiment, better)| {
        results.cases(experiment).into_iter().map(move |case| {
            let ratio = results.ratio(experiment, case, BLOCK, &PEERS, better);
            let best = results.best(experiment, case, &PEERS, better);
            let kind = if better == Better::Less {
                "99.9th percentile: "
            } else {
                ""
            };
            let values = vec![
                ratio.map(times),
                best.map(|cell| format!("`{}`", cell.form())),
            ];
            (format!("{kind}{}", label(case, &[])), values)
        })
    });
    table(["The tree over it", "Best peer"].map(String::from), rows)
}

fn panels<'a>(results: &'a Results, experiment: &str, group: &str) -> Vec<Panel<'a>> {
    let mut cases = results.cases(experiment);
    cases.retain(|case| case.starts_with(group));
    let panel = |case: &&str| Panel {
        title: label(case, &cases),
        bars: (results.contenders(experiment).into_iter())
            .filter_map(|name| Some((name, results.get(experiment, case, name)?)))
            .collect(),
    };
    cases.iter().map(panel).collect()
}
