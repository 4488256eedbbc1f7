//! Reads a `course.toml`, and the files that it names.

use std::fs;
use std::path::Path;

use serde::Deserialize;
use serde_json::json;

use super::exercises::{Course, ExamSource, Exercise, checked_weight};
use super::{Error, source, stock};

pub const MANIFEST: &str = "course.toml";

const FORMAT: u32 = 1;

/// The tutor's commands, and names that cargo allows no program.
const RESERVED: &[&str] = &[
    "build",
    "course",
    "deps",
    "examples",
    "help",
    "hint",
    "incremental",
    "list",
];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Manifest {
    format: Option<u32>,
    #[serde(default)]
    exercise: Vec<Entry>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Entry {
    file: Option<String>,
    /// The stock exercise that gives whatever is left out.
    like: Option<String>,
    /// Only the stock course has these.
    functions: Option<Vec<String>>,
    task: Option<String>,
    hints: Option<Vec<String>>,
    scenarios: Vec<String>,
    hidden: Vec<String>,
    weight: Option<f64>,
}

impl Course {
    /// This project's own exercises.
    pub fn stock() -> Self {
        let exercise = |entry: Entry| {
            let file = entry.file?;
            Some(Exercise {
                task: entry.task?,
                hints: entry.hints?,
                starting_code: stock::starting_code(&file)?,
                exam: ExamSource::Stock {
                    file: file.clone(),
                    functions: entry.functions?,
                },
                file,
                scenarios: Vec::new(),
                weight: 1.0,
                hidden: Vec::new(),
                solution: None,
            })
        };
        let manifest: Manifest = toml::from_str(stock::MANIFEST).expect("our manifest is valid");
        let exercises = manifest.exercise.into_iter().map(exercise);
        let exercises = exercises.collect::<Option<_>>();
        let exercises = exercises.expect("each stock exercise has all its keys and files");
        Self { exercises }
    }

    /// The exercises that the `course.toml` in `folder` lists.
    ///
    /// # Errors
    /// If that file is not valid, a file that it needs is missing, or it leaves one out.
    pub fn open(folder: &Path) -> Result<Self, Error> {
        let folder = match folder.parent() {
            Some(parent) if folder.ends_with(MANIFEST) => parent,
            _ => folder,
        };
        let file = folder.join(MANIFEST);
        let text = read(&file)?.ok_or_else(|| format!("there is no {}", file.display()))?;
        let course = Self::parse(&text, folder);
        course.map_err(|error| format!("{}: {error}", file.display()).into())
    }

    /// The files of a folder that [`Self::open`] reads as this course, each with its path.
    pub(super) fn files(&self) -> Vec<(String, String)> {
        let (mut manifest, mut files) = (format!("format = {FORMAT}\n"), Vec::new());
        for exercise in &self.exercises {
            let Exercise {
                file,
                task,
                scenarios,
                hidden,
                weight,
                ..
            } = exercise;
            let mut add =
                |part: &str, text: &String| files.push((format!("{part}/{file}.rs"), text.clone()));
            add("exercises", &exercise.starting_code);
            exercise
                .solution
                .iter()
                .for_each(|text| add("solutions", text));
            // JSON's strings, lists and numbers are TOML's too.
            let mut keys = json!({ "file": file, "task": task, "hints": exercise.hints, "scenarios": scenarios, "hidden": hidden, "weight": weight });
            match &exercise.exam {
                ExamSource::Stock { file, .. } => keys["like"] = json!(file),
                ExamSource::Own(text) => add("exams", text),
            }
            let keys = keys.as_object().into_iter().flatten();
            manifest += "\n[[exercise]]\n";
            manifest.extend(keys.map(|(key, value)| format!("{key} = {value}\n")));
        }
        files.push((MANIFEST.to_owned(), manifest));
        files
    }

    fn parse(text: &str, folder: &Path) -> Result<Self, Error> {
        let manifest: Manifest = toml::from_str(text)?;
        if let Some(format) = manifest.format.filter(|&format| format != FORMAT) {
            return Err(format!("it has format {format}, and this release reads {FORMAT}").into());
        }
        let (stock, mut exercises) = (Self::stock(), Vec::<Exercise>::new());
        for (place, entry) in (1..).zip(manifest.exercise) {
            let new = (entry.complete(folder, &stock))
                .map_err(|error| format!("in [[exercise]] number {place}, {error}"))?;
            let clashes =
                |old: &&Exercise| old.number() == new.number() || old.name() == new.name();
            if let Some(old) = exercises.iter().find(clashes) {
                let (old, new) = (&old.file, &new.file);
                return Err(format!("{old} and {new} have the same number or name").into());
            }
            exercises.push(new);
        }
        if exercises.is_empty() {
            return Err("it has no [[exercise]]".into());
        }
        refuse_unlisted(folder, &exercises)?;
        Ok(Self { exercises })
    }
}

impl Entry {
    fn complete(self, folder: &Path, stock: &Course) -> Result<Exercise, Error> {
        if self.functions.is_some() {
            return Err("`functions` is only for the stock course; use `like` instead".into());
        }
        let like = self.like.map(|name| stock.find(&name)).transpose()?;
        let file = (self.file.or(like.map(|like| like.file.clone())))
            .ok_or("there is neither a `file` nor a `like`")?;
        let file = file.trim_end_matches(".rs").to_owned();
        check_file_name(&file)?;

        let own = |part: &str| read(&folder.join(part).join(format!("{file}.rs")));
        let lacks = |what: &str| format!("{file} has no {what}, and no `like` to take one from");
        let lacks_file = |part: &str| lacks(&format!("{part}/{file}.rs"));
        let exam = (own("exams")?.map(ExamSource::Own))
            .or(like.map(|like| like.exam.clone()))
            .ok_or_else(|| lacks_file("exams"))?;
        let solution = own("solutions")?;
        if solution.is_none() && matches!(exam, ExamSource::Own(_)) {
            return Err(
                format!("{file} has an exam of its own, but no solutions/{file}.rs").into(),
            );
        }
        Ok(Exercise {
            task: (self.task.or(like.map(|like| like.task.clone())))
                .ok_or_else(|| lacks("`task`"))?,
            hints: (self.hints.or(like.map(|like| like.hints.clone()))).unwrap_or_default(),
            starting_code: (own("exercises")?.or(like.map(|like| like.starting_code.clone())))
                .ok_or_else(|| lacks_file("exercises"))?,
            exam,
            scenarios: self.scenarios,
            weight: checked_weight(self.weight.unwrap_or(1.0))?,
            hidden: self.hidden,
            solution,
            file,
        })
    }
}

/// The name becomes part of paths, of Rust source and of commands, so it is kept plain.
fn check_file_name(file: &str) -> Result<(), String> {
    let is_plain = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '_';
    let (number, name) = file.split_once('_').unwrap_or_default();
    if !file.chars().all(is_plain)
        || !(1..=3).contains(&number.len())
        || number.parse::<u32>().is_err()
        || !name.starts_with(|c: char| c.is_ascii_lowercase())
    {
        return Err(format!(
            "{file:?} is not a number and a name in small letters, such as \"03_my_lock\""
        ));
    }
    match RESERVED.contains(&name) {
        true => Err(format!("the name `{name}` is taken; choose another")),
        false => Ok(()),
    }
}

/// With `like`, a misspelt file would be passed over for the stock one, and nobody would notice.
fn refuse_unlisted(folder: &Path, exercises: &[Exercise]) -> Result<(), String> {
    for part in ["exercises", "solutions", "exams"] {
        for entry in fs::read_dir(folder.join(part))
            .into_iter()
            .flatten()
            .flatten()
        {
            let name = entry.file_name().to_string_lossy().into_owned();
            if let Some(file) = name.strip_suffix(".rs").filter(|_| !name.starts_with('.'))
                && !exercises.iter().any(|exercise| exercise.file == file)
            {
                return Err(format!("no [[exercise]] has the file {part}/{name}"));
            }
        }
    }
    Ok(())
}

/// `None` if there is no such file.
fn read(file: &Path) -> Result<Option<String>, Error> {
    let text = file.exists().then(|| source::read(file)).transpose();
    text.map_err(|finding| format!("{}: {}", file.display(), finding.reason).into())
}
