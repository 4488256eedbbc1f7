//! A course's exercises: this project's own, or a lecturer's.

use handoverhand::check;
use serde::{Deserialize, Serialize};

use super::{Error, stock};

/// A list of exercises, in teaching order.
///
/// ```
/// use handoverhand_models::course::Course;
///
/// let week_five = Course::stock().weigh(&[("lazy-list", 2.5)])?.only(&["10", "lazy-list"])?;
/// # Ok::<(), handoverhand_models::course::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Course {
    pub(super) exercises: Vec<Exercise>,
}

/// A handout has these in a file, and so gets only the fields that are not skipped.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Exercise {
    /// The name of its file without `.rs`, such as `11_lazy_list`.
    pub file: String,
    pub task: String,
    /// Each gives away more than the one before.
    pub hints: Vec<String>,
    /// The brief, and the code that is handed out.
    pub starting_code: String,
    pub exam: ExamSource,
    /// Checked besides those of the exam.
    pub scenarios: Vec<String>,
    pub weight: f64,
    /// Checked by the grader alone.
    #[serde(skip)]
    pub hidden: Vec<String>,
    /// `None` stands for the solution of the stock exam.
    #[serde(skip)]
    pub solution: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum ExamSource {
    /// That of the stock exercise in `file`, which takes an answer's `functions` in this order.
    Stock {
        file: String,
        functions: Vec<String>,
    },
    /// The text of a lecturer's module.
    Own(String),
}

impl Course {
    /// Keeps only the exercises with these numbers or names, or all if none is given.
    ///
    /// # Errors
    /// If there is no such exercise.
    pub fn only(mut self, names: &[impl AsRef<str>]) -> Result<Self, Error> {
        let wanted = (names.iter()).map(|name| Ok(self.find(name.as_ref())?.file.clone()));
        let wanted: Vec<_> = wanted.collect::<Result<_, Error>>()?;
        (self.exercises).retain(|one| wanted.is_empty() || wanted.contains(&one.file));
        Ok(self)
    }

    /// Makes each exercise that is named, by its number or name, worth that many points.
    ///
    /// # Errors
    /// If there is no such exercise, or the points are not from 0 to a million.
    pub fn weigh(mut self, weights: &[(impl AsRef<str>, f64)]) -> Result<Self, Error> {
        for (name, points) in weights {
            let index = self.position(name.as_ref())?;
            self.exercises[index].weight = checked_weight(*points)?;
        }
        Ok(self)
    }

    /// The exercise with this number, name or file.
    pub(super) fn find(&self, typed: &str) -> Result<&Exercise, Error> {
        Ok(&self.exercises[self.position(typed)?])
    }

    fn position(&self, typed: &str) -> Result<usize, Error> {
        let last = typed.trim().rsplit(['/', '\\']).next().unwrap_or_default();
        let name = (last.to_lowercase().trim_end_matches(".rs")).replace('_', "-");
        let is_meant = |one: &Exercise| {
            name.parse() == Ok(one.number())
                || name == one.name()
                || name == one.file.replace('_', "-")
        };
        (self.exercises.iter().position(is_meant)).ok_or_else(|| {
            if name.parse::<i64>().is_ok() {
                return format!("the exercises are numbered {}", self.numbers()).into();
            }
            let names = Vec::from_iter(self.exercises.iter().map(Exercise::name));
            check::Error::unknown("exercise", typed, names.iter().map(String::as_str)).into()
        })
    }

    fn numbers(&self) -> String {
        let numbers = Vec::from_iter(self.exercises.iter().map(Exercise::number));
        match numbers[..] {
            [first, _, .., last] if numbers.iter().copied().eq(first..=last) => {
                format!("from {first} to {last}")
            }
            _ => Vec::from_iter(numbers.iter().map(u32::to_string)).join(", "),
        }
    }
}

impl Exercise {
    pub fn path(&self) -> String {
        format!("exercises/{}.rs", self.file)
    }

    pub fn number(&self) -> u32 {
        let digits = self.file.split('_').next().unwrap_or_default();
        digits.parse().unwrap_or_default()
    }

    /// Such as `lazy-list`.
    pub fn name(&self) -> String {
        without_number(&self.file).replace('_', "-")
    }

    pub fn solution(&self) -> Result<String, Error> {
        let of_exam = || match &self.exam {
            ExamSource::Stock { file, .. } => stock::solution(file),
            ExamSource::Own(_) => None,
        };
        (self.solution.clone().or_else(of_exam))
            .ok_or_else(|| format!("this build has no solution of {}", self.name()).into())
    }

    /// Whether a lecturer has changed what passes, which this project's tests then say nothing about.
    pub fn is_customised(&self) -> bool {
        self.solution.is_some() || !self.scenarios.is_empty() || !self.hidden.is_empty()
    }
}

pub(super) fn without_number(file: &str) -> &str {
    file.split_once('_').map_or(file, |(_, name)| name)
}

pub(super) fn checked_weight(points: f64) -> Result<f64, String> {
    match (0.0..=1e6).contains(&points) {
        true => Ok(points.abs()),
        false => Err(format!(
            "a weight is from 0 to 1000000, which {points} is not"
        )),
    }
}
