//! The steps as a table: a column for each thread, and a picture whenever memory changes.

use std::fmt::Write;

use super::step::{Step, StepKind};
use crate::check::machine::{Heap, thread_name};

/// With more threads than this, they share one column.
const MAX_COLUMNS: usize = 4;

/// Of a longer trace, the text shows only the start and the end.
const MAX_ROWS: usize = 240;

pub(super) fn table(start: &Heap, steps: &[Step], threads: usize) -> String {
    let cell = |step: &Step| match threads > MAX_COLUMNS {
        true => (0, format!("{} {}", thread_name(step.thread), step.text)),
        false => (step.thread, step.text.clone()),
    };
    let headings = match threads > MAX_COLUMNS {
        true => vec!["thread and step".to_owned()],
        false => (0..threads)
            .map(|thread| format!("thread {}", thread_name(thread)))
            .collect(),
    };
    let mut widths = Vec::from_iter(headings.iter().map(String::len));
    for (column, text) in steps.iter().map(cell) {
        widths[column] = widths[column].max(text.chars().count());
    }
    let row = |number: &str, texts: &dyn Fn(usize) -> String, source: &str| {
        let mut row = format!("{number:>4} ");
        for (column, width) in widths.iter().enumerate() {
            let _ = write!(row, "{:width$}   ", texts(column));
        }
        (row + source).trim_end().to_owned() + "\n"
    };

    let mut picture = start.to_string();
    let mut text = if picture.is_empty() {
        String::new()
    } else {
        format!("{picture}\n\n")
    };
    text += &row("", &|column| headings[column].clone(), "source");
    let round = steps.iter().position(|step| step.repeats);
    let hidden = MAX_ROWS / 4..steps.len().saturating_sub(MAX_ROWS * 3 / 4);
    for (index, step) in steps.iter().enumerate() {
        if hidden.contains(&index) {
            if index == hidden.start {
                let _ = writeln!(
                    text,
                    "     ... {} steps, which the JSON report has ...",
                    hidden.len()
                );
            }
            continue;
        }
        let (own, words) = cell(step);
        let texts = |column| {
            if column == own {
                words.clone()
            } else {
                String::new()
            }
        };
        if Some(index) == round {
            text += "   +- one round, marked |, which can repeat for ever\n";
        }
        let margin = if step.repeats { '|' } else { ' ' };
        text += &row(&format!("{}{margin}", index + 1), &texts, &source(step));
        let next = step.heap.to_string();
        if next != picture {
            next.lines()
                .for_each(|line| _ = writeln!(text, "   {margin}   {line}"));
            picture = next;
        }
    }
    text
}

/// `lazy.rs:41`, for a step that has a line of its own.
fn source(step: &Step) -> String {
    if step.borrows_line
        || matches!(
            step.kind,
            StepKind::Call | StepKind::Return(_) | StepKind::Unlock
        )
    {
        return String::new();
    }
    let file = step.file.rsplit(['/', '\\']).next().unwrap_or_default();
    format!("{file}:{}", step.line)
}
