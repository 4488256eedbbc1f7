//! Figures, names of cases and Markdown tables.

/// Three significant digits, or all those before the point.
pub fn figure(value: f64) -> String {
    if value == 0.0 {
        return "0".to_owned();
    }
    let decimals = (2.0 - value.abs().log10().floor()).clamp(0.0, 4.0) as usize;
    format!("{value:.decimals$}")
}

/// `None` also if a contender finished nothing within a sample.
pub fn geometric_mean(ratios: &[f64]) -> Option<f64> {
    let logarithms: f64 = ratios.iter().map(|ratio| ratio.ln()).sum();
    (!ratios.is_empty() && logarithms.is_finite()).then(|| (logarithms / ratios.len() as f64).exp())
}

pub fn times(ratio: f64) -> String {
    format!("{ratio:.2}×")
}

/// A case's settings in words, without those that all of `cases` share.
pub fn label(case: &str, cases: &[&str]) -> String {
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

pub fn with_commas(digits: &str) -> String {
    match digits.len().checked_sub(3) {
        Some(at @ 1..) => format!("{},{}", with_commas(&digits[..at]), &digits[at..]),
        _ => digits.to_owned(),
    }
}

/// Markdown, padded so that it reads in a terminal too. Rows with no value are dropped.
pub fn table(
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
