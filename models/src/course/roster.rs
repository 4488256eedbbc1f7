//! Who has handed in what, before anything is built.

use std::fmt;

use serde_json::{Value, json};

use super::exercises::Exercise;
use super::submissions::{Answer, Class, Student};

/// The students that a [`Grader`](super::Grader) finds, and the file that it would grade for each
/// exercise. `Display` lists them.
pub struct Roster {
    pub(super) exercises: Vec<Exercise>,
    pub(super) students: Vec<Enrolled>,
    pub(super) warnings: Vec<String>,
}

pub(super) struct Enrolled {
    pub student: Student,
    /// One for each exercise.
    pub answers: Vec<Answer>,
    pub warnings: Vec<String>,
}

impl Roster {
    pub(super) fn new(class: Class<'_>, exercises: Vec<Exercise>) -> Self {
        let (mut students, mut warnings) = (Vec::new(), class.warnings);
        for submission in class.submissions {
            let (answers, own) = submission.answers(&exercises);
            let student = submission.student;
            warnings.extend(own.iter().map(|warning| format!("{student}: {warning}")));
            students.push(Enrolled {
                student,
                answers,
                warnings: own,
            });
        }
        warnings.extend(namesakes(&students));
        Self {
            exercises,
            students,
            warnings,
        }
    }

    /// Whatever was ambiguous or unread. Each names its file, and its student if there is one.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// As [`Marks::json`](super::Marks::json), without the marks.
    pub fn json(&self) -> Value {
        let submissions = self.students.iter().map(|one| one.json(&self.exercises));
        json!({ "submissions": Vec::from_iter(submissions), "warnings": self.warnings })
    }
}

impl Enrolled {
    pub fn json(&self, exercises: &[Exercise]) -> Value {
        let answer = |(exercise, answer): (&Exercise, &Answer)| {
            let file = answer
                .file
                .as_ref()
                .ok()
                .map(|(path, _)| path.to_string_lossy());
            json!({ "name": exercise.name(), "weight": exercise.weight, "file": file })
        };
        let Student {
            submission,
            name,
            id,
            group,
            path,
        } = &self.student;
        json!({
            "name": submission,
            "path": path.to_string_lossy(),
            "student": name,
            "id": id,
            "group": group,
            "warnings": self.warnings,
            "exercises": Vec::from_iter(exercises.iter().zip(&self.answers).map(answer)),
        })
    }
}

/// Two rows with one name and no id to tell them apart may be one student.
fn namesakes(students: &[Enrolled]) -> impl Iterator<Item = String> {
    students
        .iter()
        .enumerate()
        .filter_map(|(index, Enrolled { student, .. })| {
            let mut earlier = students[..index].iter().map(|other| &other.student);
            let twin = earlier.find(|other| {
                other.name.to_lowercase() == student.name.to_lowercase() && other.id == student.id
            })?;
            let (first, second) = (twin.path.display(), student.path.display());
            Some(format!(
                "{student}: {first} and {second} have a row each, though they may be one student's"
            ))
        })
}

/// A student's text must do nothing to a terminal.
pub(super) fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

impl fmt::Display for Roster {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for Enrolled {
            student, answers, ..
        } in &self.students
        {
            writeln!(f, "{}", printable(&student.to_string()))?;
            for (exercise, answer) in self.exercises.iter().zip(answers) {
                if let Ok((path, _)) = &answer.file {
                    writeln!(
                        f,
                        "{:4}  {}",
                        exercise.number(),
                        printable(&path.to_string_lossy())
                    )?;
                }
            }
        }
        Ok(())
    }
}
