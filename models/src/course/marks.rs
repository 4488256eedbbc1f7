//! A class's marks, as a table, as JSON and as CSV.

use std::fmt;
use std::path::PathBuf;

use serde_json::{Value, json};

use super::exercises::Exercise;
use super::finding::Finding;

/// What a [`Grader`](super::Grader) found. `Display` gives a table, and then each failure with its trace.
pub struct Marks {
    pub(super) exercises: Vec<&'static Exercise>,
    pub(super) rows: Vec<Row>,
    pub(super) warnings: Vec<String>,
}

pub(super) struct Row {
    pub name: String,
    pub dir: PathBuf,
    /// One for each exercise.
    pub findings: Vec<Finding>,
}

impl Row {
    fn score(&self) -> usize {
        self.findings
            .iter()
            .filter(|finding| finding.passed())
            .count()
    }
}

impl Marks {
    /// Whether every submission passed every exercise.
    pub fn all_passed(&self) -> bool {
        self.rows
            .iter()
            .all(|row| row.score() == self.exercises.len())
    }

    /// What looked like somebody's work, and was not graded.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// `{"submissions": [{"name", "path", "score", "exercises": [{"name", "passed", ..}]}]}`
    pub fn json(&self) -> Value {
        let submission = |row: &Row| {
            let answers = self.answers(row).map(|(exercise, finding)| {
                let Finding { mark, reason, trace } = finding;
                json!({ "name": exercise.name, "passed": finding.passed(), "mark": mark, "reason": reason, "trace": trace })
            });
            let (name, path) = (&row.name, row.dir.to_string_lossy());
            json!({ "name": name, "path": path, "score": row.score(), "exercises": Vec::from_iter(answers) })
        };
        json!({ "submissions": Vec::from_iter(self.rows.iter().map(submission)), "warnings": self.warnings })
    }

    /// A line for each submission: its score, 1 or 0 for each exercise, and the failures with their traces.
    pub fn csv(&self) -> String {
        let mut csv = csv::Writer::from_writer(Vec::new());
        let names = self.exercises.iter().map(|exercise| exercise.name);
        let heading = ["submission", "path", "score"]
            .into_iter()
            .chain(names)
            .chain(["failures"]);
        let mut records = vec![Vec::from_iter(heading.map(str::to_owned))];
        records.extend(self.rows.iter().map(|row| {
            let marks = row
                .findings
                .iter()
                .map(|finding| u8::from(finding.passed()).to_string());
            let start = [
                as_text(&row.name),
                as_text(&row.dir.to_string_lossy()),
                row.score().to_string(),
            ];
            start
                .into_iter()
                .chain(marks)
                .chain([self.failures(row, "")])
                .collect()
        }));
        records
            .iter()
            .for_each(|record| csv.write_record(record).expect("memory takes any write"));
        String::from_utf8(csv.into_inner().expect("memory takes any write"))
            .expect("only text went in")
    }

    fn answers<'a>(
        &'a self,
        row: &'a Row,
    ) -> impl Iterator<Item = (&'static Exercise, &'a Finding)> {
        self.exercises.iter().copied().zip(&row.findings)
    }

    fn failures(&self, row: &Row, prefix: &str) -> String {
        let failures = self.answers(row).filter(|(_, finding)| !finding.passed());
        let failures =
            failures.map(|(exercise, finding)| format!("{prefix}{}: {finding}", exercise.name));
        Vec::from_iter(failures).join("\n")
    }
}

/// A spreadsheet would run a name such as `=1+1`, and turn `007` or `1-2` into a number or a date.
fn as_text(name: &str) -> String {
    match name.starts_with(char::is_alphabetic)
        || name.starts_with(['/', '.']) && name.contains('/')
    {
        true => name.to_owned(),
        false => format!("'{name}"),
    }
}

impl fmt::Display for Marks {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let label = |row: &Row| {
            let is_shared = self
                .rows
                .iter()
                .filter(|other| other.name == row.name)
                .count()
                > 1;
            let label = if is_shared {
                row.dir.to_string_lossy()
            } else {
                (&row.name).into()
            };
            label.replace(char::is_control, " ")
        };
        let width = self
            .rows
            .iter()
            .map(|row| label(row).chars().count())
            .max()
            .unwrap_or(0);
        let numbers = String::from_iter(
            self.exercises
                .iter()
                .map(|one| format!("{:>3}", one.number())),
        );
        writeln!(f, "{:width$} {numbers}  score", "")?;
        for row in &self.rows {
            let marks = row
                .findings
                .iter()
                .map(|finding| if finding.passed() { "  ✓" } else { "  ✗" });
            let (marks, all) = (String::from_iter(marks), self.exercises.len());
            writeln!(f, "{:width$} {marks}  {}/{all}", label(row), row.score())?;
        }
        for row in self
            .rows
            .iter()
            .filter(|row| row.score() < self.exercises.len())
        {
            write!(
                f,
                "\n{}",
                self.failures(row, &format!("== {}, ", label(row)))
            )?;
        }
        Ok(())
    }
}
