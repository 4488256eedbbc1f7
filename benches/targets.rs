//! What the tree aims at, and whether the results reach it.

use crate::contenders::{BLOCK, PEERS};
use crate::memory::{FILLED, THINNED};
use crate::results::{Better, Results};
use crate::sets::{MIXES, SIZES, workload};
use crate::table::{figure, geometric_mean, label, table, times};
use crate::workload::{Access, Keys};

enum Aim {
    AtLeast(f64),
    AtMost(f64),
    /// Shown for completeness.
    None,
}

/// A figure, and what it was taken from.
type Measured = Option<(f64, String)>;

/// A row for each target of which something was measured.
pub fn targets(results: &Results) -> Option<String> {
    use Aim::{AtLeast, AtMost};

    let mean = |keys| mean(results, keys);
    let worst = |experiment, part, better| worst(results, experiment, part, better);
    let bytes = |case| Some((results.get("memory", case, BLOCK)?.median(), String::new()));
    let ratios = [
        ("Set of u64, mean", AtLeast(1.5), mean(Keys::U64)),
        ("Set of strings, mean", AtLeast(1.5), mean(Keys::String)),
        (
            "Map of u64, mean without scans",
            AtLeast(1.2),
            mean(Keys::Map),
        ),
        (
            "Map of strings, mean without scans",
            AtLeast(1.2),
            mean(Keys::StringMap),
        ),
        ("Worst cell", AtLeast(0.9), worst("sets", "", Better::More)),
        (
            "Rising keys, worst",
            AtLeast(0.9),
            worst("ends", "rising", Better::More),
        ),
        (
            "Priority queue, worst",
            Aim::None,
            worst("ends", "queue", Better::More),
        ),
        (
            "99.9th percentile, worst",
            AtMost(1.4),
            worst("latency", "", Better::Less),
        ),
    ];
    let sizes = [
        ("Bytes a u64 key", AtMost(14.0), bytes(FILLED)),
        ("Bytes a u64 key, after thinning", Aim::None, bytes(THINNED)),
    ];
    let rows = (ratios.into_iter().map(|target| row(target, times)))
        .chain(sizes.into_iter().map(|target| row(target, figure)));
    table(
        ["Measured", "Target", "", "From"].map(String::from),
        rows.flatten(),
    )
}

fn row(
    (name, aim, measured): (&str, Aim, Measured),
    show: fn(f64) -> String,
) -> Option<(String, Vec<Option<String>>)> {
    let (value, source) = measured?;
    let aim = match aim {
        Aim::AtLeast(least) => Some((format!("≥ {least}"), value >= least)),
        Aim::AtMost(most) => Some((format!("≤ {most}"), value <= most)),
        Aim::None => None,
    };
    let verdict = (aim.as_ref()).map(|&(_, met)| if met { "met" } else { "**missed**" }.to_owned());
    let aim = aim.map(|(text, _)| text);
    Some((
        name.to_owned(),
        vec![Some(show(value)), aim, verdict, Some(source)],
    ))
}

/// The geometric mean over the best peer of each cell. A map's scans would lift it, so they are left out.
fn mean(results: &Results, keys: Keys) -> Measured {
    let mixes = (MIXES.iter()).filter(|(access, ..)| *access != Access::Scan || !keys.is_map());
    let cases = mixes.flat_map(|&mix| SIZES.map(|size| workload(keys, size, mix).to_string()));
    let cases = Vec::from_iter(cases);
    let ratio = |case: &String| results.ratio("sets", case, BLOCK, &PEERS, Better::More);
    let ratios = Vec::from_iter(cases.iter().filter_map(ratio));
    let source = match ratios.len() {
        all if all == cases.len() => format!("{all} cells"),
        some => format!("only {some} of {} cells", cases.len()),
    };
    Some((geometric_mean(&ratios)?, source))
}

/// The worst ratio among the cases with `part` in their name, and who wins there.
fn worst(results: &Results, experiment: &str, part: &str, better: Better) -> Measured {
    let cases = results.cases(experiment).into_iter();
    let ratio = |case| {
        Some((
            results.ratio(experiment, case, BLOCK, &PEERS, better)?,
            case,
        ))
    };
    let (ratio, case) = (cases.filter(|case| case.contains(part)).filter_map(ratio))
        .min_by(|a, b| better.score(a.0).total_cmp(&better.score(b.0)))?;
    let peer = results.best(experiment, case, &PEERS, better)?.contender();
    Some((ratio, format!("{}; `{peer}`", label(case, &[]))))
}
