//! What `course` and `grade` do before anything is built.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

const FIRST: &str = "exercises/01_lost_increment.rs";

#[test]
fn the_handout_has_no_solution_and_nothing_is_overwritten() {
    let dir = scratch("handout").join("Übung 1");
    let name = dir.to_str().unwrap();
    assert_eq!(run(&["course", name]).0, 0);
    let read = |file| fs::read_to_string(dir.join(file)).unwrap();
    assert!(!read(FIRST).contains("if count.compare_and_set"));
    assert!(read("README.md").contains("exercises/14_skip_list.rs"));
    assert_eq!(fs::read_dir(dir.join("exercises")).unwrap().count(), 18);

    fs::write(dir.join(FIRST), "// mine").unwrap();
    fs::remove_file(dir.join("exercises/12_stack.rs")).unwrap();
    let (status, said) = run(&["course", name, "--solutions"]);
    assert!(
        status == 0 && said.contains(&format!("Left {FIRST} as it was")),
        "{said}"
    );
    assert_eq!(read(FIRST), "// mine");
    assert!(!read("exercises/12_stack.rs").contains("todo!"));
}

#[test]
fn a_library_is_named_as_text() {
    let dir = scratch("library");
    let url = "https://example.org/a\"b\\c.git";
    assert_eq!(
        run(&["course", dir.to_str().unwrap(), "--library", url]).0,
        0
    );
    let manifest = fs::read_to_string(dir.join("Cargo.toml")).unwrap();
    assert!(manifest.contains(r#"{ git = "https://example.org/a\"b\\c.git" }"#));
}

#[test]
fn bad_input_is_refused_before_anything_is_written() {
    let dir = scratch("refused");
    fs::write(dir.join("Cargo.toml"), "[package]").unwrap();
    let name = dir.to_str().unwrap();
    for (arguments, cause) in [
        (&["course", name][..], "holds another crate"),
        (&["course", name, "--library", "nowhere"], "is no clone"),
        (&["grade", name, "--cache", name], "found no answer"),
        (&["grade", "no such folder"], "cannot read no such folder"),
        (
            &["grade", name, "--only", "lazy-lits"],
            "did you mean `lazy-list`",
        ),
    ] {
        let (status, said) = run(arguments);
        assert!(status == 2 && said.contains(cause), "{arguments:?}: {said}");
    }
    assert_eq!(fs::read_dir(&dir).unwrap().count(), 1);
}

fn scratch(name: &str) -> PathBuf {
    let dir = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("course-{name}"));
    let _ = fs::remove_dir_all(&dir);
    fs::create_dir_all(&dir).unwrap();
    dir
}

/// The exit status, and all that it printed.
fn run(arguments: &[&str]) -> (i32, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_handoverhand"))
        .args(arguments)
        .output()
        .unwrap();
    let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    (output.status.code().unwrap(), said)
}
