//! What `course` and `grade` do before anything is built.

use std::fs;

use crate::support::{run, scratch};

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
    assert!(manifest.contains(r#"{ git = "https://example.org/a\"b\\c.git", "#));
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
        (&["grade", name, "--weights", "9"], "as in 9=2.5"),
        (&["grade", name, "--weights", "9=-1"], "a weight is from 0"),
        (&["grade", name, "--weights", "9=NaN"], "a weight is from 0"),
        (&["grade", name, "--weights", "99=1"], "numbered from 1 to"),
        (&["grade", name, "--exercises", name], "there is no"),
        (&["autograder", name], "give --library a git URL"),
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

#[test]
fn a_class_with_the_first_handout_is_not_graded_on_later_exercises() {
    let dir = scratch("editions");
    let name = dir.to_str().unwrap();
    assert_eq!(run(&["course", name]).0, 0);
    let graded = || {
        run(&["grade", name, "--dry-run", "--json"])
            .1
            .matches("\"weight\"")
            .count()
    };
    assert_eq!(graded(), 18);
    for file in fs::read_dir(dir.join("exercises")).unwrap().flatten() {
        if file.file_name().to_str().unwrap() > "15" {
            fs::remove_file(file.path()).unwrap();
        }
    }
    assert_eq!(graded(), 14);
}

#[test]
fn classroom_gets_a_step_and_a_result_for_each_exercise() {
    let dir = scratch("classroom");
    let course = [
        "course",
        dir.to_str().unwrap(),
        "--library",
        "https://example.org/x#v1",
        "--classroom",
        "--only",
        "2,11",
        "--weights",
    ];
    let (status, said) = run(&[&course[..], &["11=0.5"]].concat());
    assert!(status == 2 && said.contains("whole points"), "{said}");
    assert_eq!(fs::read_dir(&dir).unwrap().count(), 0);
    assert_eq!(run(&[&course[..], &["11=3"]].concat()).0, 0);

    let manifest = fs::read_to_string(dir.join("Cargo.toml")).unwrap();
    assert!(manifest.contains(r#"git = "https://example.org/x", rev = "v1""#));
    let text = fs::read_to_string(dir.join(".github/workflows/classroom.yml")).unwrap();
    let workflow = yaml_rust2::YamlLoader::load_from_str(&text).unwrap();
    let steps = workflow[0]["jobs"]["run-autograding-tests"]["steps"]
        .as_vec()
        .unwrap();
    let [.., _, lazy, reporter] = &steps[..] else {
        panic!()
    };
    assert_eq!(lazy["with"]["max-score"].as_i64(), Some(3));
    assert_eq!(
        lazy["with"]["command"].as_str(),
        Some("cargo run --quiet -- lazy-list")
    );
    assert_eq!(
        reporter["with"]["runners"].as_str(),
        Some("exercise2,exercise11")
    );
    let result = format!(
        "${{{{ steps.{}.outputs.result }}}}",
        lazy["id"].as_str().unwrap()
    );
    assert_eq!(
        reporter["env"]["EXERCISE11_RESULTS"].as_str(),
        Some(&*result)
    );
}
