//! A grid of small bar charts, as SVG. Every bar carries its name and its value, so colour only
//! has to tell this crate's structures from the others.

use crate::results::Cell;
use crate::table::figure;

pub struct Panel<'a> {
    pub title: String,
    pub bars: Vec<(&'a str, &'a Cell)>,
}

const MARGIN: f64 = 16.0;
const HEADING: f64 = 60.0;
const NAMES: f64 = 128.0;
const PANEL: f64 = 240.0;
/// What a panel's longest bar leaves for its value.
const VALUE: f64 = 56.0;
const ROW: f64 = 19.0;

/// The panels of one row must have the same contenders. Each panel has a scale of its own.
pub fn chart(title: &str, panels: &[Panel<'_>], columns: usize) -> String {
    let mut body = text(MARGIN, 26.0, "font-size='16' font-weight='bold'", title);
    let note =
        "Millions of operations a second: median and quartiles. Each panel has its own scale.";
    body += &text(MARGIN, 45.0, "fill='#555'", note);
    let mut top = HEADING;
    for row in panels.chunks(columns) {
        for (line, (name, _)) in row[0].bars.iter().enumerate() {
            let y = top + ROW * (line + 2) as f64 - 5.0;
            body += &text(MARGIN + NAMES - 8.0, y, "text-anchor='end'", name);
        }
        for (column, panel) in row.iter().enumerate() {
            body += &bars(panel, MARGIN + NAMES + PANEL * column as f64, top);
        }
        top += ROW * (row[0].bars.len() + 2) as f64;
    }
    let width = 2.0 * MARGIN + NAMES + PANEL * columns as f64;
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{top}' \
         viewBox='0 0 {width} {top}' font-family='sans-serif' font-size='12' fill='#222' \
         role='img'>\n<title>{}</title>\n<rect width='100%' height='100%' fill='#fff'/>\n\
         {body}</svg>\n",
        escape(title)
    )
}

fn bars(panel: &Panel<'_>, left: f64, top: f64) -> String {
    let mut svg = text(left, top + 13.0, "font-weight='bold'", &panel.title);
    let longest =
        (panel.bars.iter()).fold(f64::MIN_POSITIVE, |most, bar| most.max(bar.1.spread().1));
    let x = |value: f64| left + value / longest * (PANEL - VALUE);
    for (line, (name, cell)) in panel.bars.iter().enumerate() {
        let middle = top + ROW * (line as f64 + 1.5);
        let (low, high) = cell.spread();
        svg += &format!(
            "<path d='M{left} {middle}H{:.1}' stroke='{}' stroke-width='14'/>\
             <path d='M{:.1} {middle}H{:.1}' stroke='#222'/>\n",
            x(cell.median()),
            colour(name),
            x(low),
            x(high),
        );
        svg += &text(x(high) + 5.0, middle + 4.5, "", &figure(cell.median()));
    }
    svg
}

fn colour(contender: &str) -> &'static str {
    match contender {
        crate::contenders::BLOCK => "#d9731a",
        ours if ours.ends_with("Set") || ours.ends_with("Stack") => "#4a90c9",
        _ => "#b4b9bf",
    }
}

fn text(x: f64, y: f64, style: &str, content: &str) -> String {
    format!(
        "<text x='{x:.1}' y='{y}' {style}>{}</text>\n",
        escape(content)
    )
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;")
}
