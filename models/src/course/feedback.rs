//! What each student is told of their marks. It gives away no hidden scenario, and no other student.

use std::collections::HashSet;
use std::fs;
use std::path::{MAIN_SEPARATOR, Path};

use super::Error;
use super::finding::{Finding, Mark};
use super::marks::{Cell, Marks, Row, Status};
use crate::page::{check_replaceable, escape, fill};

/// File systems allow 255 bytes, and the name has more added to it.
const MOST_NAME_BYTES: usize = 200;

impl Marks {
    /// Writes a page for each student into `dir`, called `NAME_feedback.html`.
    ///
    /// # Errors
    /// If one cannot be written, or a file of its name is there that is not such a page.
    pub fn write_feedback(&self, dir: &Path) -> Result<(), Error> {
        let mut taken = HashSet::new();
        for row in self.rows() {
            let student = &row.enrolled.student;
            let name = match &student.id {
                Some(id) if !student.submission.contains(id) => {
                    file_name(&format!("{}_{id}", student.submission))
                }
                _ => file_name(&student.submission),
            };
            let mut names = [name.clone()]
                .into_iter()
                .chain((2..).map(|copy| format!("{name}_{copy}")));
            let name = names
                .find(|name| taken.insert(name.to_lowercase()))
                .unwrap_or_default();
            let file = dir.join(format!("{name}_feedback.html"));
            (fs::create_dir_all(dir).and_then(|()| check_replaceable(&file)))
                .and_then(|()| fs::write(&file, page(row)))
                .map_err(|error| format!("cannot write {}: {error}", file.display()))?;
        }
        Ok(())
    }
}

/// The finding, as its student may see it.
pub(super) fn for_student(cell: &Cell<'_>) -> Finding {
    match (cell.verdict.is_hidden, cell.status) {
        (false, _) => cell.verdict.finding.clone(),
        (true, _) if cell.verdict.finding.mark == Mark::Violated => Finding::new(
            Mark::Violated,
            "it passes the scenarios of the handout, but goes wrong in a hidden one",
        ),
        (true, _) => Finding::new(
            cell.verdict.finding.mark,
            "it passes the scenarios of the handout, but not a hidden one",
        ),
    }
}

/// The student's warnings, without the folders of whoever graded.
pub(super) fn warnings(row: Row<'_>) -> Vec<String> {
    let warnings = row.enrolled.warnings.iter();
    warnings
        .map(|warning| without_folders(row, warning))
        .collect()
}

fn without_folders(row: Row<'_>, text: &str) -> String {
    let outer = row
        .enrolled
        .student
        .path
        .parent()
        .map(Path::to_string_lossy);
    match outer.filter(|outer| outer.len() > 1) {
        Some(outer) => [MAIN_SEPARATOR, '/']
            .iter()
            .fold(text.to_owned(), |text, separator| {
                text.replace(&format!("{outer}{separator}"), "")
            }),
        None => text.to_owned(),
    }
}

pub(super) fn headline(status: Status) -> &'static str {
    match status {
        Status::Passed => "Passed",
        Status::Wrong => "Not passed",
        Status::NeedsALook => "Not passed, but it may be right",
    }
}

fn page(row: Row<'_>) -> String {
    let (mut lines, mut sections) = (String::new(), String::new());
    for (cell, answer) in row.cells().zip(&row.enrolled.answers) {
        let (number, name) = (cell.exercise.number(), cell.exercise.name());
        let (class, headline) = (cell.status.name(), headline(cell.status));
        let Finding { reason, trace, .. } = for_student(&cell);
        lines += &format!(
            "<tr><td><a href=\"#{name}\">{number}. {name}</a></td><td class=\"{class}\">{headline}</td><td>{} / {}</td></tr>\n",
            cell.points(),
            cell.exercise.weight
        );
        sections += &format!(
            "<h2 id=\"{name}\">{number}. {name}</h2>\n<p><strong class=\"{class}\">{headline}:</strong> {}</p>\n",
            escape(&reason)
        );
        if !trace.trim().is_empty() {
            sections += &format!("<pre>{}</pre>\n", escape(trace.trim_end()));
        }
        if let Ok((path, text)) = &answer.file {
            let numbered = (1..)
                .zip(text.lines())
                .map(|(line, text)| format!("{line:3}  {text}\n"));
            sections += &format!(
                "<details><summary>The file that was graded: {}</summary><pre>{}</pre></details>\n",
                escape(&without_folders(row, &path.to_string_lossy())),
                escape(&String::from_iter(numbered).replace('\t', "    "))
            );
        }
    }
    let warnings = warnings(row)
        .into_iter()
        .map(|warning| format!("<p class=\"warning\">Warning: {}</p>\n", escape(&warning)));
    let slots = [
        ("student", &*escape(&row.enrolled.student.to_string())),
        ("points", &row.points().to_string()),
        ("out_of", &row.out_of().to_string()),
        ("warnings", &String::from_iter(warnings)),
        ("lines", &lines),
        ("sections", &sections),
    ];
    fill(include_str!("../../course/feedback.html"), &slots)
}

/// A student chooses their name, so it is made one that is plain on every system.
fn file_name(name: &str) -> String {
    let is_plain = |c: char| !c.is_control() && !r#"/\:*?"<>|"#.contains(c);
    let plain = name.trim_start_matches('.').replace(|c| !is_plain(c), "_");
    plain[..plain.floor_char_boundary(MOST_NAME_BYTES)].to_owned()
}
