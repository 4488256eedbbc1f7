//! Tables and charts. Whatever was not measured is left out.

use std::fs;
use std::path::Path;

use crate::Fallible;
use crate::chart::{Panel, chart};
use crate::contenders::{ARCTIC, BLOCK, GENERAL, SKIP};
use crate::results::{Cell, Results};
use crate::sets::{MIXES, SIZES, workload};
use crate::workload::Keys;

const RESULTS: &str = "results.tsv";

const KEYS: [(Keys, &str); 4] = [
    (Keys::U64, "u64"),
    (Keys::String, "20-byte `String`"),
    (Keys::Url, "64-byte URL"),
    (Keys::Map, "u64 to u64 map"),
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

/// How many times as fast as each peer `ours` is, for each type of key.
fn summary(results: &Results, ours: &str) -> Option<String> {
    let peers = Vec::from_iter(GENERAL.into_iter().chain([ARCTIC]));
    let rows = KEYS.map(|(keys, name)| {
        let ratios = |peers: &[&str]| {
            let cases = SIZES
                .iter()
                .flat_map(|&size| MIXES.map(|mix| workload(keys, size, mix)));
            Vec::from_iter(cases.filter_map(|case| ratio(results, &case.to_string(), ours, peers)))
        };
        let best = ratios(&GENERAL);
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
                    &GENERAL,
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
    let median = |name: &&str| Some(results.get("sets", case, name)?.median());
    Some(median(&ours)? / peers.iter().filter_map(median).reduce(f64::max)?)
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
