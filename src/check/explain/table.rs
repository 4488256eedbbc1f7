//! The steps as a table: a column for each thread, and a picture whenever memory changes.

use std::fmt::Write;

use super::step::{Step, StepKind};
use crate::check::machine::{Heap, thread_name};

/// With more threads than this, they share one column.
const MAX_COLUMNS: usize = 4;

/// Of a longer trace, the text shows only the start and the end.
const MAX_ROWS: usize = 240;

/// Columns overlap rather than make a table wider than this.
const MAX_WIDTH: usize = 100;

/// The room for a step's number, and that between two columns.
const MARGIN: usize = 5;
const GAP: usize = 3;

/// Overlapping columns begin at least this far apart, however wide that makes the table.
const MIN_PITCH: usize = 4;

/// Where each thread's steps begin in their rows, and where the source does.
struct Columns {
    starts: Vec<usize>,
    source: usize,
    /// Whether a step may reach under the next heading, so that it has to name its thread.
    overlap: bool,
}

impl Columns {
    fn new(steps: &[Step], threads: usize) -> Self {
        let mut widths = vec![heading(0).len(); threads];
        for step in steps {
            widths[step.thread] = widths[step.thread].max(step.text.chars().count());
        }
        let sources = steps.iter().map(|step| source(step).len());
        let room = MAX_WIDTH.saturating_sub(MARGIN + sources.max().unwrap_or(0));
        let fits = |columns: &Self| columns.source <= room;
        let spaced = Self::at_most(usize::MAX, &widths, false);
        if threads > MAX_COLUMNS {
            return Self::at_most(0, &widths, true);
        } else if threads < 2 || fits(&spaced) {
            return spaced;
        }
        // A row has one step only, so its neighbours' columns are free.
        let pitches = (MIN_PITCH..MAX_WIDTH).rev();
        let mut tries = pitches.map(|pitch| Self::at_most(pitch, &widths, true));
        (tries.find(fits)).unwrap_or_else(|| Self::at_most(MIN_PITCH, &widths, true))
    }

    /// Columns that begin no more than `pitch` apart.
    fn at_most(pitch: usize, widths: &[usize], overlap: bool) -> Self {
        let (mut starts, mut start, mut source) = (Vec::new(), 0, 0);
        for width in widths {
            let width = width + GAP + if overlap { "A ".len() } else { 0 };
            starts.push(start);
            source = source.max(start + width);
            start += width.min(pitch);
        }
        Self {
            starts,
            source,
            overlap,
        }
    }

    fn headings(&self) -> String {
        if self.starts.len() > MAX_COLUMNS {
            return self.row("", "thread and step", "source");
        }
        let is_tight = (self.starts.get(1)).is_some_and(|&pitch| pitch < heading(0).len() + GAP);
        let add = |line, (thread, &start)| match is_tight {
            true => format!("{line:start$}{}", thread_name(thread)),
            false => format!("{line:start$}{}", heading(thread)),
        };
        let headings = self.starts.iter().enumerate().fold(String::new(), add);
        self.row("", &headings, "source")
    }

    fn step(&self, number: &str, step: &Step) -> String {
        let mut text = " ".repeat(self.starts[step.thread]);
        text.extend(
            self.overlap
                .then(|| format!("{} ", thread_name(step.thread))),
        );
        self.row(number, &(text + &step.text), &source(step))
    }

    fn row(&self, number: &str, text: &str, source: &str) -> String {
        let row = format!("{number:>4} {text:width$}{source}", width = self.source);
        row.trim_end().to_owned() + "\n"
    }
}

fn heading(thread: usize) -> String {
    format!("thread {}", thread_name(thread))
}

pub(super) fn table(start: &Heap, steps: &[Step], threads: usize) -> String {
    let columns = Columns::new(steps, threads);
    let mut picture = start.to_string();
    let mut text = if picture.is_empty() {
        String::new()
    } else {
        format!("{picture}\n\n")
    };
    text += &columns.headings();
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
        if Some(index) == round {
            text += "   +- one round, marked |, which can repeat for ever\n";
        }
        let margin = if step.repeats { '|' } else { ' ' };
        text += &columns.step(&format!("{}{margin}", index + 1), step);
        let next = step.heap.to_string();
        if next != picture {
            next.lines()
                .for_each(|line| _ = writeln!(text, "   {margin}   {line}"));
            picture = next;
        }
    }
    text
}

/// The table and, under it, the explanation, whose lists of calls are broken to the same width.
pub(super) fn with_explanation(table: &str, explanation: &str) -> String {
    let mut text = format!("{table}\n");
    for line in explanation.split('\n') {
        let lists_calls = line.starts_with("This run gave ") || line.contains(", then ");
        let mut width = 0;
        for part in line.split_inclusive(", ") {
            let starts_a_call = part.starts_with("then ")
                || part.starts_with("ending ")
                || part.starts_with(|c: char| c.is_ascii_uppercase());
            let length = part.trim_end().chars().count();
            if lists_calls && starts_a_call && width > 0 && width + length > MAX_WIDTH {
                text = text.trim_end().to_owned() + "\n    ";
                width = 4;
            }
            text += part;
            width += part.chars().count();
        }
        text.push('\n');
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
