//! An autograder for Gradescope, and the results that it reads.

use std::fs::File;
use std::io::{Cursor, Write};
use std::path::Path;

use serde_json::{Value, json};
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::exercises::Course;
use super::handout::template;
use super::library::Library;
use super::marks::{Cell, Marks};
use super::{Error, feedback};

impl Course {
    /// Writes the zip archive that Gradescope builds an autograder from. It has the solutions and the
    /// hidden scenarios in it, so it is not for students.
    ///
    /// # Errors
    /// If `library` is no git URL, or `file` is there already or cannot be written.
    pub fn write_gradescope_autograder(&self, file: &Path, library: &Library) -> Result<(), Error> {
        let url = (library.url())
            .ok_or("Gradescope cannot reach a folder here, so give --library a git URL")?;
        let scripts = [
            ("setup.sh", include_str!("../../course/gradescope/setup.sh")),
            (
                "run_autograder",
                include_str!("../../course/gradescope/run_autograder"),
            ),
        ];
        let mut files = Vec::from(scripts.map(|(name, text)| (name.to_owned(), template(text))));
        // In a file of its own, the URL is never read as part of a script.
        files.push(("library".to_owned(), url.to_owned()));
        files.extend(
            (self.files().into_iter()).map(|(path, text)| (format!("course/{path}"), text)),
        );

        let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
        for (path, text) in files {
            zip.start_file(path, SimpleFileOptions::default().unix_permissions(0o755))?;
            zip.write_all(text.as_bytes())?;
        }
        let bytes = zip.finish()?.into_inner();
        let written = File::create_new(file).and_then(|mut file| file.write_all(&bytes));
        written.map_err(|error| format!("cannot write {}: {error}", file.display()).into())
    }
}

impl Marks {
    /// The `results.json` of Gradescope's autograder, which the student gets to see.
    ///
    /// # Errors
    /// Unless there is exactly one student.
    pub fn gradescope(&self) -> Result<Value, Error> {
        let [row] = Vec::from_iter(self.rows())[..] else {
            return Err("Gradescope's results are for one submission at a time".into());
        };
        let test = |cell: Cell<'_>| {
            json!({
                "number": cell.exercise.number().to_string(),
                "name": cell.exercise.name(),
                "score": cell.points(),
                "max_score": cell.exercise.weight,
                "status": if cell.passed() { "passed" } else { "failed" },
                "output": format!("{}: {}", feedback::headline(cell.status), feedback::for_student(&cell)),
            })
        };
        Ok(json!({
            "output": feedback::warnings(row).join("\n"),
            "output_format": "text",
            "test_output_format": "text",
            "test_name_format": "text",
            "stdout_visibility": "hidden",
            "tests": Vec::from_iter(row.cells().map(test)),
        }))
    }
}
