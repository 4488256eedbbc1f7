//! A class's marks, as a table, as JSON and as CSV.

use std::fmt;

use serde_json::{Value, json};

use super::exercises::Exercise;
use super::finding::{Finding, Mark};
use super::roster::{Enrolled, Roster, printable};
use super::workshop::Verdict;

/// What a [`Grader`](super::Grader) found. `Display` gives a table, and then each failure with its trace.
pub struct Marks {
    pub(super) roster: Roster,
    /// For each student, one for each exercise.
    pub(super) verdicts: Vec<Vec<Verdict>>,
}

/// One student's marks.
#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    pub enrolled: &'a Enrolled,
    exercises: &'a [Exercise],
    verdicts: &'a [Verdict],
}

/// One student's mark for one exercise.
pub(super) struct Cell<'a> {
    pub exercise: &'a Exercise,
    pub verdict: &'a Verdict,
    pub status: Status,
}

/// The worse comes later.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Status {
    Passed,
    Wrong,
    /// It did not pass, but the fault may be in the search, or in the choice of file.
    NeedsALook,
}

impl Status {
    pub fn name(self) -> &'static str {
        match self {
            Self::Passed => "passed",
            Self::Wrong => "wrong",
            Self::NeedsALook => "needs-a-look",
        }
    }
}

impl<'a> Row<'a> {
    pub fn cells(self) -> impl Iterator<Item = Cell<'a>> {
        let answers = self.enrolled.answers.iter().zip(self.verdicts);
        (self.exercises.iter().zip(answers)).map(|(exercise, (answer, verdict))| {
            let status = match verdict.finding.mark {
                Mark::Passed => Status::Passed,
                Mark::Violated | Mark::OffLesson | Mark::Missing | Mark::DoesNotCompile
                    if !answer.is_in_doubt =>
                {
                    Status::Wrong
                }
                _ => Status::NeedsALook,
            };
            Cell {
                exercise,
                verdict,
                status,
            }
        })
    }

    fn score(self) -> usize {
        self.cells().filter(Cell::passed).count()
    }

    pub fn points(self) -> f64 {
        total(self.cells().map(|cell| cell.points()))
    }

    pub fn out_of(self) -> f64 {
        total(self.exercises.iter().map(|exercise| exercise.weight))
    }

    fn status(self) -> Status {
        let worst = self.cells().map(|cell| cell.status).max();
        worst.unwrap_or(Status::Passed)
    }

    fn failures(self, prefix: &str) -> String {
        let failures = self.cells().filter(|cell| !cell.passed()).map(|cell| {
            let hidden = if cell.verdict.is_hidden {
                " (hidden scenario)"
            } else {
                ""
            };
            format!(
                "{prefix}{}{hidden}: {}",
                cell.exercise.name(),
                cell.verdict.finding
            )
        });
        Vec::from_iter(failures).join("\n")
    }
}

impl Cell<'_> {
    pub fn passed(&self) -> bool {
        self.status == Status::Passed
    }

    pub fn points(&self) -> f64 {
        if self.passed() {
            self.exercise.weight
        } else {
            0.0
        }
    }
}

/// Rounded, so that 0.1 and 0.2 make 0.3.
fn total(points: impl Iterator<Item = f64>) -> f64 {
    (points.sum::<f64>() * 1e6).round() / 1e6
}

impl Marks {
    pub(super) fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        let exercises = &self.roster.exercises;
        let students = self.roster.students.iter().zip(&self.verdicts);
        students.map(|(enrolled, verdicts)| Row {
            enrolled,
            exercises,
            verdicts,
        })
    }

    /// Whether every submission passed every exercise.
    pub fn all_passed(&self) -> bool {
        self.rows().all(|row| row.status() == Status::Passed)
    }

    /// Whatever was ambiguous or unread. Each names its file, and its student if there is one.
    pub fn warnings(&self) -> &[String] {
        self.roster.warnings()
    }

    /// `{"submissions": [{"name", "path", "score", "exercises": [{"name", "passed", ..}], ..}], "warnings"}`
    pub fn json(&self) -> Value {
        let mut all = self.roster.json();
        for (index, row) in self.rows().enumerate() {
            let submission = &mut all["submissions"][index];
            submission["score"] = row.score().into();
            submission["points"] = row.points().into();
            submission["out_of"] = row.out_of().into();
            submission["status"] = row.status().name().into();
            for (index, cell) in row.cells().enumerate() {
                let answer = &mut submission["exercises"][index];
                let Finding {
                    mark,
                    reason,
                    trace,
                } = &cell.verdict.finding;
                answer["passed"] = cell.passed().into();
                answer["status"] = cell.status.name().into();
                answer["mark"] = json!(mark);
                answer["reason"] = json!(reason);
                answer["trace"] = json!(trace);
                answer["hidden"] = cell.verdict.is_hidden.into();
            }
        }
        all
    }

    /// A line for each student: the score, 1 or 0 for each exercise, the failures with their traces, and
    /// then the id, the points, and what needs a look.
    pub fn csv(&self) -> String {
        let names = self.roster.exercises.iter().map(Exercise::name);
        let heading = (["submission", "path", "score"]
            .map(String::from)
            .into_iter())
        .chain(names)
        .chain(
            [
                "failures",
                "student",
                "id",
                "group",
                "points",
                "out_of",
                "status",
                "needs_a_look",
                "warnings",
            ]
            .map(String::from),
        );
        let mut csv = csv::Writer::from_writer(Vec::new());
        for record in [heading.collect()]
            .into_iter()
            .chain(self.rows().map(record))
        {
            csv.write_record(record).expect("memory takes any write");
        }
        String::from_utf8(csv.into_inner().expect("memory takes any write"))
            .expect("only text went in")
    }
}

fn record(row: Row<'_>) -> Vec<String> {
    let Enrolled {
        student, warnings, ..
    } = row.enrolled;
    let doubtful = row.cells().filter(|cell| cell.status == Status::NeedsALook);
    let mut record = vec![
        as_text(&student.submission),
        as_text(&student.path.to_string_lossy()),
        row.score().to_string(),
    ];
    record.extend(row.cells().map(|cell| u8::from(cell.passed()).to_string()));
    record.extend([
        row.failures(""),
        as_text(&student.name),
        as_id(student.id.as_deref().unwrap_or_default()),
        as_text(student.group.as_deref().unwrap_or_default()),
        row.points().to_string(),
        row.out_of().to_string(),
        row.status().name().to_owned(),
        Vec::from_iter(doubtful.map(|cell| cell.exercise.name())).join(" "),
        as_text(&warnings.join("\n")),
    ]);
    record
}

/// A spreadsheet would run a name such as `=1+1`, and turn `007` or `1-2` into a number or a date.
fn as_text(name: &str) -> String {
    match name.is_empty()
        || name.starts_with(char::is_alphabetic)
        || name.starts_with(['/', '.']) && name.contains('/')
    {
        true => name.to_owned(),
        false => format!("'{name}"),
    }
}

/// A gradebook looks students up by their ids, so a number that a spreadsheet keeps whole stays bare.
fn as_id(id: &str) -> String {
    match id.parse::<u64>() {
        Ok(number) if number.to_string() == id && id.len() <= 11 => id.to_owned(),
        _ => as_text(id),
    }
}

impl fmt::Display for Marks {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (exercises, students) = (&self.roster.exercises, &self.roster.students);
        let names = Vec::from_iter(students.iter().map(|one| one.student.to_string()));
        let labels = Vec::from_iter(students.iter().zip(&names).map(|(one, name)| {
            match names.iter().filter(|other| *other == name).count() {
                1 => printable(name),
                _ => printable(&one.student.path.to_string_lossy()),
            }
        }));
        let width = labels
            .iter()
            .map(|label| label.chars().count())
            .max()
            .unwrap_or(0);
        let numbers =
            String::from_iter(exercises.iter().map(|one| format!(" {:>2}", one.number())));
        writeln!(f, "{:width$} {numbers}  score", "")?;
        for (row, label) in self.rows().zip(&labels) {
            let marks = String::from_iter(row.cells().map(|cell| {
                let sign = match cell.status {
                    Status::Passed => '✓',
                    Status::Wrong => '✗',
                    Status::NeedsALook => '?',
                };
                format!(
                    " {sign:>0$}",
                    cell.exercise.number().to_string().len().max(2)
                )
            }));
            writeln!(
                f,
                "{label:width$} {marks}  {}/{}",
                row.points(),
                row.out_of()
            )?;
        }
        if self.rows().any(|row| row.status() == Status::NeedsALook) {
            writeln!(
                f,
                "\nA ? needs a look: it did not pass, but it may be right."
            )?;
        }
        for (row, label) in self.rows().zip(&labels) {
            if row.status() != Status::Passed {
                write!(f, "\n{}", row.failures(&format!("== {label}, ")))?;
            }
        }
        Ok(())
    }
}
