//! Who gets a row, and which file is graded, in each sort of download.

use crate::support::{Files, Roster, scratch};

const HANDED_OUT: &str = include_str!("../../course/exercises/01_lost_increment.rs");

#[test]
fn moodle() {
    let work = Files::of(&[
        "course/exercises/@",
        "course/checks/@",
        "__MACOSX/course/._@",
    ]);
    Files::of(&[
        "Bo Åberg_12_assignsubmission_file_/@",
        "Bo Åberg_12_assignsubmission_onlinetext_/onlinetext.html",
        "Ann Ek_13_assignsubmission_file_@",
        "Cy_14_assignsubmission_file/report.pdf",
        "Default team_assignsubmission_file/a/b/c/d/e/f/@",
        "@",
    ])
    .with("Ann Ek_11_assignsubmission_file/work.zip", work.zipped())
    .roster("moodle")
    .is(
        &[
            "Ann Ek (11): Ann Ek_11_assignsubmission_file/work.zip/course/exercises/@",
            "Ann Ek (13): Ann Ek_13_assignsubmission_file_@",
            "Bo Åberg (12): Bo Åberg_12_assignsubmission_file_/@",
            "Cy (14): nothing",
            "Default team: Default team_assignsubmission_file/a/b/c/d/e/f/@",
        ],
        &[&["Cy", "report.pdf"], &["@ is not graded"]],
    );
}

#[test]
fn canvas() {
    let untouched = Files::default().with("exercises/@", HANDED_OUT.replace('\n', "\r\n"));
    Files::of(&[
        "ekann_11_999_@",
        "ekann_LATE_11_1002_01_lost_increment-1.rs",
        "ekann_12_501_@",
        "anon_x7Kq2_640_@",
        "libo_13_link.html",
    ])
    .with("ekann_11_1003_work.zip", untouched.zipped())
    .roster("canvas")
    .is(
        &[
            "anon_x7Kq2 (x7Kq2): anon_x7Kq2_640_@",
            "ekann (11): ekann_LATE_11_1002_01_lost_increment-1.rs",
            "ekann (12): ekann_12_501_@",
            "libo (13): nothing",
        ],
        &[
            &["ekann (11)", "ekann_11_999_@ is not graded"],
            &["libo", "link.html"],
        ],
    );
}

#[test]
fn gradescope() {
    let list = "---
submission_7:
  :submitters:
  - :name: Ann Ek
    :sid: '007'
  - :name: \"Bo \\u00C5berg\"
    :sid:
    :email: bo@example.org
  :created_at: 2026-01-09 10:00:00.000000000 Z
submission_8:
  :submitters:
  - :name: Ann Ek
    :sid: '007'
  :created_at: 2026-01-02 10:00:00.000000000 Z
submission_9:
  :submitters:
  - :name: Cy
    :sid: 3
";
    Files::of(&[
        "export/submission_7/@",
        "export/submission_8/@",
        "export/submission_1000/@",
    ])
    .with("export/submission_metadata.yml", list)
    .roster("gradescope")
    .is(
        &[
            "Ann Ek (007) in submission_7: export/submission_7/@",
            "Bo Åberg (bo@example.org) in submission_7: export/submission_7/@",
            "Cy (3): nothing",
            "submission_1000: export/submission_1000/@",
        ],
        &[
            &["Ann Ek", "submission_8/@"],
            &["Cy", "not in the export"],
            &["submission_1000", "not list"],
        ],
    );
    let damaged = Files::of(&["submission_700/@", "submission_800/@"])
        .with("submission_metadata.yml", "a: [");
    damaged.roster("gradescope-damaged").is(
        &[
            "submission_700: submission_700/@",
            "submission_800: submission_800/@",
        ],
        &[&["submission_metadata.yml is not read"]],
    );
}

#[test]
fn github_classroom() {
    Files::of(&[
        "lab-1-submissions/lab-1-ann-ek/.git/HEAD",
        "lab-1-submissions/lab-1-ann-ek/exercises/@",
        "lab-1-submissions/lab-1-ann-ek/target/debug/@",
        "lab-1-submissions/lab-1-ann-li/.git/HEAD",
    ])
    .roster("classroom-clones")
    .is(
        &[
            "lab-1-ann-ek (ann-ek): lab-1-submissions/lab-1-ann-ek/exercises/@",
            "lab-1-ann-li (ann-li): nothing",
        ],
        &[&["lab-1-ann-li", "nothing to grade"]],
    );
}

#[test]
fn a_stray_answer_costs_nobody_a_row() {
    Files::of(&[
        "@",
        "ann/@",
        "bo/notes.pdf",
        "pages/@",
        "target/@",
        "cy.tar.gz",
        "marks.csv",
    ])
    .roster("stray")
    .is(
        &[
            "ann: ann/@",
            "bo: nothing",
            "cy: nothing",
            "pages: pages/@",
            "target: target/@",
        ],
        &[
            &["@ is not graded"],
            &["bo", "notes.pdf"],
            &["cy", "cy.tar.gz", "unpack it"],
        ],
    );
}

#[test]
fn a_group_is_told_from_one_students_versions() {
    Files::of(&[
        "group/ann/exercises/@",
        "group/bo/exercises/@",
        "cy/v1/exercises/@",
        "cy/v2/exercises/@",
        "di/counter/@",
        "ed/concurrency/exercises/@",
        "ed/upload/exercises/@",
        "di/locks/05_spin_lock.rs",
    ])
    .roster("groups")
    .is(
        &[
            "cy: cy/v2/exercises/@",
            "di: di/counter/@",
            "ed: ed/concurrency/exercises/@",
            "ann in group: group/ann/exercises/@",
            "bo in group: group/bo/exercises/@",
        ],
        &[
            &["group", "ann, bo"],
            &["di", "counter, locks"],
            &["ed", "upload"],
            &["cy", "v1/exercises/@ is not graded"],
        ],
    );
}

#[test]
fn a_resubmission_replaces_what_came_before() {
    Files::of(&[
        "ann/@",
        "bo/01_lost_increment (1).rs",
        "cy/exercises/@",
        "di/@",
        "ed/@",
    ])
    .dated("ann/01_lost_increment (1).rs", 2)
    .dated("bo/@", 2)
    .dated("cy/backup/@", 2)
    .with("di (1).zip", Files::default().dated("@", 2).zipped())
    .dated("resubmissions/ed/@", 2)
    .roster("resubmissions")
    .is(
        &[
            "ann: ann/01_lost_increment (1).rs",
            "bo: bo/@",
            "cy: cy/exercises/@",
            "di: di (1).zip/@",
            "ed: resubmissions/ed/@",
        ],
        &[
            &["ann: ann/@"],
            &["bo: bo/01"],
            &["cy: cy/backup/@"],
            &["di: di/@"],
            &["di", "the same student's"],
            &["ed: ed/@"],
        ],
    );
}

#[test]
fn renamed_files() {
    Files::of(&[
        "Ann Ek - @",
        "01_lost_increment_bo.rs",
        "Ann Ek - 05_spin_lock.rs",
    ])
    .roster("signed")
    .is(&["Ann Ek: Ann Ek - @", "bo: 01_lost_increment_bo.rs"], &[]);
    Files::of(&[
        "ann/1-Lost-Increment.RS",
        "bo/@.txt",
        "cy/lost_increment.rs",
        "di/main.rs",
        "ed/lab_1_101_@",
    ])
    .roster("renamed")
    .is(
        &[
            "ann: ann/1-Lost-Increment.RS",
            "bo: bo/@.txt",
            "cy: cy/lost_increment.rs",
            "di: nothing",
            "ed: ed/lab_1_101_@",
        ],
        &[&["cy", "is taken for"], &["di", "main.rs"]],
    );
}

#[test]
fn one_students_folder_is_one_row() {
    Files::of(&[
        "exercises/@",
        "checks/@",
        "docs/notes.pdf",
        "old/@",
        "Cargo.toml",
    ])
    .roster("single")
    .is(&["download: exercises/@"], &[&["old/@ is not graded"]]);
}

#[test]
fn students_with_like_names_are_not_merged() {
    for names in [
        ["20231230", "20231231", "20231232"],
        ["01", "02", "03"],
        ["lab_1_1001_ann", "lab_1_1002_bo", "lab_1_1003_cy"],
        ["team-first", "team-second", "team-third"],
        ["Di", "Di New", "Di Old"],
    ] {
        for wrapper in ["", "class/"] {
            let paths = names.map(|name| format!("{wrapper}{name}/exercises/@"));
            let rows = Vec::from_iter(
                names
                    .iter()
                    .zip(&paths)
                    .map(|(name, path)| format!("{name}: {path}")),
            );
            if wrapper.is_empty() || names[0] != "Di" && names[0] != "team-first" {
                assert_eq!(
                    Files::of(&paths.each_ref().map(|path| &**path))
                        .roster("alike")
                        .rows,
                    rows
                );
            }
        }
    }
    let clones = Files::of(&[
        "h5-ann/.git/HEAD",
        "h5-ann/@",
        "h5-ann-v2/.git/HEAD",
        "h5-ann-v2/@",
    ]);
    assert_eq!(clones.roster("alike").rows.len(), 2);
}

#[test]
fn work_under_another_name_beside_the_starting_code_gets_a_warning() {
    Files::of(&[
        "ann/exercises/ex1.rs",
        "bo/01_lost_increment.txt",
        "cy/01_LostIncrement.rs",
        "di/mine/@",
    ])
    .with("ann/exercises/@", HANDED_OUT)
    .with("bo/@", HANDED_OUT)
    .with("di/exercises/@", "")
    .roster("misnamed")
    .is(
        &[
            "ann: ann/exercises/@",
            "bo: bo/@",
            "cy: cy/01_LostIncrement.rs",
            "di: di/mine/@",
        ],
        &[&["ann", "ex1.rs"], &["bo", "01_lost_increment.txt"]],
    );
}

#[test]
fn among_tutorials_one_with_a_single_answer_is_one_too() {
    Files::of(&["mon/ann/@", "mon/bo/@", "wed/cy/@", "wed/di/report.pdf"])
        .roster("tutorials")
        .is(
            &[
                "ann in mon: mon/ann/@",
                "bo in mon: mon/bo/@",
                "cy in wed: wed/cy/@",
                "di in wed: nothing",
            ],
            &[&["mon", "group"], &["wed", "group"], &["di", "report.pdf"]],
        );
}

#[test]
fn a_students_variants_are_no_students() {
    let roster = Files::of(&["@", "01_lost_increment_cas.rs", "01_lost_increment_alt.rs"])
        .roster("variants");
    assert_eq!(roster.rows, ["download: @"]);
}

#[test]
fn numbered_teams_in_a_wrapper_are_not_versions() {
    let teams = Files::of(&[
        "lab1-submissions/lab1-team-1/@",
        "lab1-submissions/lab1-team-2/05_spin_lock.rs",
    ]);
    assert_eq!(
        teams.roster("teams").rows,
        [
            "lab1-team-1 (team-1): lab1-submissions/lab1-team-1/@",
            "lab1-team-2 (team-2): nothing"
        ]
    );
}

#[test]
fn a_folder_of_late_work_is_no_student() {
    let class = Files::of(&["late/cy_@", "on-time/ann/@", "wed/di_@", "wed/ed_@"]);
    assert_eq!(
        class.roster("trays").rows,
        [
            "cy: late/cy_@",
            "ann: on-time/ann/@",
            "di: wed/di_@",
            "ed: wed/ed_@"
        ]
    );
}

#[test]
fn canvas_without_names() {
    Files::of(&["16_604_@", "16_605_05_spin_lock.rs", "LATE_17_606_@"])
        .roster("nameless")
        .is(
            &["anon_16 (16): 16_604_@", "anon_17 (17): LATE_17_606_@"],
            &[],
        );
}

#[cfg(unix)]
#[test]
fn a_link_may_not_lead_to_somebody_elses_answer() {
    let dir = scratch("links");
    Files::of(&["class/ann/@", "class/bo/notes.md", "elsewhere/@"]).write(&dir);
    let link =
        |to: &str, from: &str| std::os::unix::fs::symlink(dir.join(to), dir.join(from)).unwrap();
    link(
        "class/ann/01_lost_increment.rs",
        "class/bo/01_lost_increment.rs",
    );
    link("class/ann", "class/ann/again");
    link("elsewhere", "class/cy");
    Roster::of(&dir.join("class")).is(
        &["ann: ann/@", "bo: nothing", "cy: cy/@"],
        &[&["bo/@", "leaves its folder"], &["bo", "notes.md"]],
    );
}
