//! Tables and charts. Whatever was not measured is left out.

use std::fs;
use std::path::Path;

use crate::Fallible;
use crate::chart::{Panel, chart};
use crate::contenders::{ARCTIC, BLOCK, BTREE, CROSSBEAM, SCC, SKIP};
use crate::memory::{CHURNED, FILLED};
use crate::results::{Cell, Results};

const RESULTS: &str = "results.tsv";

/// The groups of cases that get a row in the summary, by how their names start.
const GROUPS: [(&str, &str); 8] = [
    (MAIN, "u64, 2 threads"),
    ("keys=u64 access=uniform threads=1 ", "u64, 1 thread"),
    ("keys=u64 access=uniform threads=8 ", "u64, 8 threads"),
    ("keys=u64 access=skewed ", "u64, skewed, 2 threads"),
    ("keys=u64 access=scan ", "u64, scans, 2 threads"),
    (STRINGS, "String, 2 threads"),
    ("keys=string access=skewed ", "String, skewed, 2 threads"),
    ("keys=string access=scan ", "String, scans, 2 threads"),
];
const MAIN: &str = "keys=u64 access=uniform threads=2 ";
const STRINGS: &str = "keys=string access=uniform ";

/// Every table that has a row, with its name.
pub fn tables(results: &Results) -> Vec<(&'static str, String)> {
    let plain = |cell: &Cell| figure(cell.median());
    let seconds = |cell: &Cell| figure(1.0 / cell.median()) + &spread(cell);
    let rate = |cell: &Cell| figure(cell.median()) + &spread(cell);
    let tables = [
        ("sets", cells(results, "sets", rate)),
        ("lists", cells(results, "lists", seconds)),
        ("stacks", cells(results, "stacks", rate)),
        ("memory", cells(results, "memory", plain)),
        ("churn", cells(results, "churn", plain)),
        ("instructions", cells(results, "instructions", plain)),
        ("BlockSet", summary(results, BLOCK)),
        ("LazySkipSet", summary(results, SKIP)),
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
    if let Some((_, table)) = tables(results).iter().find(|(name, _)| *name == "sets") {
        let heading = "# Every cell\n\nMillions of operations a second, from `cargo bench`. \
                       [Performance](../performance.md) gives the method.";
        fs::write(directory.join("cells.md"), format!("{heading}\n\n{table}"))?;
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

/// Three significant digits, or all those before the point.
pub fn figure(value: f64) -> String {
    if value == 0.0 {
        return "0".to_owned();
    }
    let decimals = (2.0 - value.abs().log10().floor()).clamp(0.0, 4.0) as usize;
    format!("{value:.decimals$}")
}

/// Half the distance between the quartiles, as a share of the median.
fn spread(cell: &Cell) -> String {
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

/// How many times as fast as each peer `ours` is, for each group of cases.
fn summary(results: &Results, ours: &str) -> Option<String> {
    let peers = [CROSSBEAM, SCC, BTREE, ARCTIC];
    let rows = GROUPS.map(|(group, name)| {
        let mean = |peer| geometric_mean(&ratios(results, group, ours, peer)).map(times);
        (name.to_owned(), peers.map(mean).to_vec())
    });
    table(peers.map(|peer| format!("`{peer}`")), rows)
}

fn targets(results: &Results) -> Option<String> {
    let median = |experiment, case, name| Some(results.get(experiment, case, name)?.median());
    let mean = |group, ours, peer| geometric_mean(&ratios(results, group, ours, peer));
    let row = |what: String, target: String, outcome: Option<(String, bool)>| {
        let cells =
            outcome.map(|(value, met)| [target, value, if met { "yes" } else { "**no**" }.into()]);
        (what, cells.into_iter().flatten().map(Some).collect())
    };
    let at_least = |what: String, target: f64, ratio: Option<f64>| {
        row(
            what,
            format!("≥ {target}×"),
            ratio.map(|ratio| (times(ratio), ratio >= target)),
        )
    };
    let against = |ours, peer, target| {
        at_least(
            format!("`{ours}` against `{peer}`"),
            target,
            mean(MAIN, ours, peer),
        )
    };
    let worst = ratios(results, MAIN, BLOCK, SCC)
        .into_iter()
        .reduce(f64::min);
    let bytes = [FILLED, CHURNED].map(|case| median("memory", case, BLOCK));
    let bytes = bytes.into_iter().flatten().reduce(f64::max);
    let overhead = (results.cases("instructions").into_iter())
        .filter_map(|case| {
            let [ours, direct] =
                ["LazySet", "direct"].map(|name| median("instructions", case, name));
            Some(100.0 * (ours? / direct? - 1.0))
        })
        .reduce(f64::max);
    let rows = [
        against(BLOCK, CROSSBEAM, 2.5),
        against(BLOCK, SCC, 1.5),
        at_least(format!("`{BLOCK}` against `{SCC}`, worst cell"), 0.9, worst),
        against(BLOCK, BTREE, 1.3),
        at_least(
            format!("`{BLOCK}` against `{CROSSBEAM}`, String keys"),
            1.0,
            mean(STRINGS, BLOCK, CROSSBEAM),
        ),
        against(SKIP, CROSSBEAM, 1.1),
        row(
            "Instructions added by the backend, worst size".into(),
            "≤ 3%".into(),
            overhead.map(|share| (format!("{share:+.1}%"), share <= 3.0)),
        ),
        row(
            format!("`{BLOCK}`, bytes per u64 key"),
            "≤ 20".into(),
            bytes.map(|bytes| (figure(bytes), bytes <= 20.0)),
        ),
    ];
    table(["Target", "Measured", "Met"].map(String::from), rows)
}

/// `ours` over `peer`, for each case of `group`.
fn ratios(results: &Results, group: &str, ours: &str, peer: &str) -> Vec<f64> {
    let cases = results.cases("sets").into_iter();
    (cases.filter(|case| case.starts_with(group)))
        .filter_map(|case| {
            let [ours, peer] = [ours, peer].map(|name| results.get("sets", case, name));
            Some(ours?.median() / peer?.median())
        })
        .collect()
}

fn geometric_mean(ratios: &[f64]) -> Option<f64> {
    let logarithms: f64 = ratios.iter().map(|ratio| ratio.ln()).sum();
    (!ratios.is_empty()).then(|| (logarithms / ratios.len() as f64).exp())
}

fn times(ratio: f64) -> String {
    format!("{ratio:.2}×")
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

/// A case's settings in words, without those that all of `cases` share.
fn label(case: &str, cases: &[&str]) -> String {
    if !case.contains('=') {
        return case.to_owned();
    }
    let shared = |word: &&str| {
        cases.len() > 1 && (cases.iter()).all(|case| case.split(' ').any(|other| other == *word))
    };
    let settings = case.split(' ').filter(|word| !shared(word));
    let words = settings
        .filter_map(|word| word.split_once('='))
        .map(|setting| match setting {
            ("threads", "1") => "1 thread".to_owned(),
            ("threads", number) => format!("{number} threads"),
            ("size", number) => format!("{} keys", with_commas(number)),
            ("updates", share) => format!("{share}% updates"),
            (_, value) => value.to_owned(),
        });
    Vec::from_iter(words).join(", ")
}

fn with_commas(digits: &str) -> String {
    match digits.len().checked_sub(3) {
        Some(at @ 1..) => format!("{},{}", with_commas(&digits[..at]), &digits[at..]),
        _ => digits.to_owned(),
    }
}

/// Markdown, padded so that it reads in a terminal too. Rows with no value are dropped.
fn table(
    headings: impl IntoIterator<Item = String>,
    rows: impl IntoIterator<Item = (String, Vec<Option<String>>)>,
) -> Option<String> {
    let mut lines = vec![Vec::from_iter([String::new()].into_iter().chain(headings))];
    for (name, values) in rows {
        if values.iter().any(Option::is_some) {
            let values = values.into_iter().map(Option::unwrap_or_default);
            lines.push([name].into_iter().chain(values).collect());
        }
    }
    lines.get(1)?;
    let width = |column: usize| {
        lines
            .iter()
            .fold(3, |most, line| line[column].chars().count().max(most))
    };
    let widths = Vec::from_iter((0..lines[0].len()).map(width));
    let rule = |(column, width): (usize, &usize)| {
        "-".repeat(width - 1) + if column == 0 { "-" } else { ":" }
    };
    lines.insert(1, widths.iter().enumerate().map(rule).collect());
    let mut text = String::new();
    for line in lines {
        for (column, (value, &width)) in line.iter().zip(&widths).enumerate() {
            text += &match column {
                0 => format!("| {value:<width$} "),
                _ => format!("| {value:>width$} "),
            };
        }
        text += "|\n";
    }
    Some(text)
}
