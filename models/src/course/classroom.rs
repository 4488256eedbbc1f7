//! The workflow with which GitHub Classroom scores each push.

use std::path::Path;

use super::Error;
use super::exercises::{Course, Exercise};
use super::handout::{template, write_all_new};
use super::library::Library;

const WORKFLOW: &str = ".github/workflows/classroom.yml";

impl Course {
    /// Writes the handout as [`write`](Self::write) does, with GitHub Classroom's workflow in it.
    ///
    /// # Errors
    /// As `write`; or if `library` is no git URL, or a weight is not whole, as GitHub Classroom needs it to be.
    pub fn write_for_classroom(&self, dir: &Path, library: &Library) -> Result<Vec<String>, Error> {
        if !library.is_portable() {
            return Err("GitHub cannot reach a folder here, so give --library a git URL".into());
        }
        if let Some(odd) = self.exercises.iter().find(|one| one.weight.fract() != 0.0) {
            let (name, weight) = (odd.name(), odd.weight);
            return Err(format!(
                "GitHub Classroom gives whole points, and {name} is worth {weight}"
            )
            .into());
        }
        // The reporter finds a step's results in a variable that is named after the step.
        let id = |exercise: &Exercise| format!("exercise{}", exercise.number());
        let step = |exercise: &Exercise| {
            template(include_str!("../../course/classroom/step.yml"))
                .replace("{{name}}", &exercise.name())
                .replace("{{id}}", &id(exercise))
                .replace("{{weight}}", &exercise.weight.to_string())
        };
        let ids = Vec::from_iter(self.exercises.iter().map(id));
        let results = ids.iter().map(|id| {
            let variable = id.to_uppercase();
            format!("          {variable}_RESULTS: ${{{{ steps.{id}.outputs.result }}}}\n")
        });
        let workflow = template(include_str!("../../course/classroom/workflow.yml"))
            .replace(
                "{{steps}}\n",
                &String::from_iter(self.exercises.iter().map(step)),
            )
            .replace("{{results}}\n", &String::from_iter(results))
            .replace("{{ids}}", &ids.join(","));
        let mut kept = self.write(dir, library, false)?;
        kept.extend(write_all_new(dir, vec![(WORKFLOW.to_owned(), workflow)])?);
        Ok(kept)
    }
}
