//! A lecturer's own exercises.

use std::fs;
use std::path::Path;

use crate::support::{Files, run, scratch};

const EXAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/course/private-example");

fn all_text(dir: &Path) -> String {
    let text = |entry: fs::DirEntry| match entry.path() {
        folder if folder.is_dir() => all_text(&folder),
        file => fs::read_to_string(file).unwrap(),
    };
    fs::read_dir(dir).unwrap().flatten().map(text).collect()
}

#[test]
fn a_handout_has_no_solution_and_no_hidden_scenario() {
    let dir = scratch("private");
    let written = |name: &str, flags: &[&str]| {
        let path = dir.join(name);
        let (status, said) = run(&[
            &["course", path.to_str().unwrap(), "--exercises", EXAMPLE],
            flags,
        ]
        .concat());
        assert_eq!(status, 0, "{said}");
        all_text(&path)
    };
    let (handout, solved) = (written("handout", &[]), written("solved", &["--solutions"]));
    let private = all_text(Path::new(EXAMPLE));
    let (solution, hidden) = (
        "if best.compare_and_set(seen, score)",
        "record(1) | record(2) | record(3)",
    );
    assert!(private.contains(solution) && solved.contains(solution) && !handout.contains(solution));
    assert!(private.contains(hidden) && !solved.contains(hidden) && !handout.contains(hidden));
    assert!(
        handout.contains("exercises/02_check_then_act.rs")
            && !handout.contains("01_lost_increment")
    );
}

#[test]
fn an_autograder_has_the_whole_course_in_it() {
    let dir = scratch("autograder");
    let pack = |exercises: &str, name: &str| {
        let file = dir.join(format!("{name}.zip"));
        let arguments = [
            "autograder",
            file.to_str().unwrap(),
            "--exercises",
            exercises,
            "--library",
            "https://example.org/$(x)",
        ];
        assert_eq!(run(&arguments).0, 0);
        assert_eq!(run(&arguments).0, 2, "it is not overwritten");
        let mut zip = zip::ZipArchive::new(fs::File::open(file).unwrap()).unwrap();
        zip.extract(dir.join(name)).unwrap();
        dir.join(name).join("course")
    };
    let first = pack(EXAMPLE, "first");
    let manifest = |course: &Path| fs::read_to_string(course.join("course.toml")).unwrap();
    assert!(manifest(&first).contains("record(1) | record(2) | record(3)"));
    assert_eq!(
        manifest(&first),
        manifest(&pack(first.to_str().unwrap(), "second"))
    );
    assert!(
        !fs::read_to_string(dir.join("first/setup.sh"))
            .unwrap()
            .contains("$(x)")
    );
}

#[test]
fn a_mistake_in_the_folder_is_named() {
    for (entries, files, cause) in [
        ("", &[][..], "no [[exercise]]"),
        ("format = 2", &[], "has format 2"),
        (
            "[[exercise]]\nlike = '11'\nhiden = []",
            &[],
            "unknown field `hiden`",
        ),
        (
            "[[exercise]]\nlike = 'lazy-lits'",
            &[],
            "did you mean `lazy-list`",
        ),
        (
            "[[exercise]]\ntask = 'x'",
            &[],
            "neither a `file` nor a `like`",
        ),
        (
            "[[exercise]]\nlike = '11'\nweight = -1",
            &[],
            "a weight is from 0",
        ),
        (
            "[[exercise]]\nlike = '11'\nfile = '../1_x'",
            &[],
            "not a number and a name",
        ),
        (
            "[[exercise]]\nlike = '11'\nfile = '1_list'",
            &[],
            "`list` is taken",
        ),
        (
            "[[exercise]]\nlike = '11'\n[[exercise]]\nlike = '2'\nfile = '11_b'",
            &[],
            "same number or name",
        ),
        (
            "[[exercise]]\nfile = '1_a'",
            &["exercises/1_a.rs"],
            "no exams/1_a.rs",
        ),
        (
            "[[exercise]]\nfile = '1_a'",
            &["exams/1_a.rs"],
            "no solutions/1_a.rs",
        ),
        (
            "[[exercise]]\nlike = '11'",
            &["exercises/11_lazy.rs"],
            "exercises/11_lazy.rs",
        ),
    ] {
        let dir = scratch("mistakes");
        Files::of(files).with("course.toml", entries).write(&dir);
        let handout = dir.join("handout");
        let (status, said) = run(&[
            "course",
            handout.to_str().unwrap(),
            "--exercises",
            dir.to_str().unwrap(),
        ]);
        assert!(status == 2 && said.contains(cause), "{entries}: {said}");
        assert!(!handout.exists());
    }
}

#[test]
fn the_private_folder_is_never_made_the_handout() {
    let dir = scratch("same-folder");
    Files::default()
        .with("course.toml", "\u{feff}[[exercise]]\r\nlike = '11'\r\n")
        .write(&dir);
    let name = dir.to_str().unwrap();
    let (status, said) = run(&["course", name, "--exercises", name]);
    assert!(status == 2 && said.contains("not for students"), "{said}");
}
