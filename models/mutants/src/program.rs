//! Compiles many mutants into one program, leaving out those that the compiler refuses.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::{env, fs};

use serde_json::Value;

use crate::{Candidate, Error};

const LIBRARIES: [&str; 2] = ["handoverhand_models", "handoverhand_mutants"];

/// The compiler's search for advice takes time in the square of this.
const CHECKED_AT_ONCE: usize = 30;

/// Returns the program, and the candidates that are in it, in order. It is put into `dir` with their
/// files.
pub fn build(dir: &Path, candidates: Vec<Candidate>) -> Result<(PathBuf, Vec<Candidate>), Error> {
    let libraries = libraries()?;
    fs::create_dir_all(dir)?;
    for candidate in &candidates {
        fs::write(dir.join(candidate.file()), &candidate.mutant.source)?;
    }
    let compile = |candidates: &[Candidate], emit: &str| -> Result<Output, Error> {
        fs::write(dir.join("main.rs"), main_file(candidates))?;
        let mut rustc = Command::new(env::var_os("RUSTC").unwrap_or_else(|| "rustc".into()));
        rustc.args([
            "main.rs",
            "--edition=2024",
            "--error-format=json",
            "--cap-lints=allow",
            emit,
        ]);
        for (name, file) in LIBRARIES.iter().zip(&libraries) {
            rustc.arg(format!("--extern={name}={}", file.display()));
        }
        let dependencies = libraries[0].with_file_name("");
        Ok(rustc
            .arg("-L")
            .arg(dependencies)
            .current_dir(dir)
            .output()?)
    };
    let (mut rest, mut accepted) = (candidates.into_iter().peekable(), Vec::new());
    while rest.peek().is_some() {
        let mut batch = Vec::from_iter(rest.by_ref().take(CHECKED_AT_ONCE));
        // One error may hide others, so it can take a few rounds.
        while let output = compile(&batch, "--emit=metadata")?
            && !output.status.success()
        {
            let (refused, before) = (files_with_errors(&output.stderr), batch.len());
            batch.retain(|candidate| !refused.contains(&candidate.file()));
            if batch.len() == before {
                return Err(complaint(&output));
            }
        }
        accepted.extend(batch);
    }
    match compile(&accepted, "--emit=link")? {
        output if output.status.success() => Ok((
            dir.join(format!("main{}", env::consts::EXE_SUFFIX)),
            accepted,
        )),
        output => Err(complaint(&output)),
    }
}

fn complaint(output: &Output) -> Error {
    let rendered = |line: Value| line["rendered"].as_str().map(str::to_owned);
    let messages = String::from_iter(lines(&output.stderr).filter_map(rendered));
    format!("the mutants do not compile:\n{messages}").into()
}

fn main_file(candidates: &[Candidate]) -> String {
    let (mut modules, mut exams) = (String::new(), String::new());
    for (index, candidate) in candidates.iter().enumerate() {
        modules += &format!("#[path = {:?}] mod m{index};\n", candidate.file());
        let functions = candidate
            .functions
            .iter()
            .map(|name| format!("m{index}::{name}"));
        let (exam, functions) = (&candidate.exam, Vec::from_iter(functions).join(", "));
        exams += &format!("|| exams::{exam}({functions}),\n");
    }
    format!(
        "use handoverhand_models::course::{{exams, kit}};\n{modules}\
         fn main() {{ handoverhand_mutants::main(&[\n{exams}]) }}\n"
    )
}

/// Where cargo has put the [`LIBRARIES`].
fn libraries() -> Result<Vec<PathBuf>, Error> {
    let output = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()))
        .args(["build", "--quiet", "--lib", "--message-format=json"])
        .current_dir(Path::new(env!("CARGO_MANIFEST_DIR")))
        .stderr(Stdio::inherit())
        .output()?;
    let find = |name: &&str| {
        let built = lines(&output.stdout)
            .find(|line| line["target"]["name"] == *name && line["filenames"].is_array());
        let file = built.and_then(|built| in_deps(&built));
        file.ok_or_else(|| format!("cargo did not build {name}").into())
    };
    LIBRARIES.iter().map(find).collect()
}

/// Cargo names its copy of the package's own library, which lies apart from its dependencies.
fn in_deps(built: &Value) -> Option<PathBuf> {
    let mut files = built["filenames"]
        .as_array()?
        .iter()
        .filter_map(Value::as_str);
    let metadata = files.find(|file| file.ends_with(".rmeta"))?;
    Some(Path::new(metadata).with_extension("rlib"))
}

fn files_with_errors(messages: &[u8]) -> BTreeSet<String> {
    let errors = lines(messages).filter(|message| message["level"] == "error");
    let spans = errors.flat_map(|error| error["spans"].as_array().cloned().unwrap_or_default());
    spans
        .filter_map(|span| span["file_name"].as_str().map(str::to_owned))
        .collect()
}

fn lines(output: &[u8]) -> impl Iterator<Item = Value> {
    (output.split(|&byte| byte == b'\n')).filter_map(|line| serde_json::from_slice(line).ok())
}
