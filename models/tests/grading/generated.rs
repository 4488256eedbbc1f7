//! Seeded classes in each platform's form. Whoever makes one knows who is in it and what they meant
//! to hand in, and that is the oracle.

use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::support::Files;

const NAMES: &[&str] = &[
    "Ann Ek",
    "Bo Åberg",
    "Cy O'Neil",
    "Di New",
    "李 明",
    "Ed Late",
    "s1041",
    "s1042",
    "Pages",
];
const FOLDERS: &[&str] = &[
    "",
    "exercises/",
    "course/exercises/",
    "a/b/c/d/e/",
    "Ny mapp/lab 1/",
];
const FILES: &[&str] = &[
    "@",
    "@.txt",
    "01_Lost_Increment (2).rs",
    "01_lost_increment-1.rs",
];

#[derive(Clone, Copy, Debug)]
enum Platform {
    Moodle,
    FlatMoodle,
    Canvas,
    Gradescope,
    Classroom,
    Folders,
}

#[derive(Clone, Debug)]
struct Work {
    folder: &'static str,
    file: &'static str,
    archives: usize,
    has_earlier_version: bool,
    is_only_a_report: bool,
}

impl Work {
    /// Its files, and the path of the one that was meant.
    fn files(&self, must_be_flat: bool) -> (Files, String) {
        let folder = if must_be_flat && self.archives == 0 {
            ""
        } else {
            self.folder
        };
        let mut meant = format!("{folder}{}", self.file);
        let mut files = Files::default();
        if self.has_earlier_version && !self.is_only_a_report {
            files = files.dated(&format!("{folder}01_lost_increment (1).rs"), 3);
        }
        files = files.dated(
            if self.is_only_a_report {
                "report.pdf"
            } else {
                &meant
            },
            9,
        );
        for _ in 0..self.archives {
            files = Files::default().with("work.zip", files.zipped());
            meant = format!("work.zip/{meant}");
        }
        (files, meant)
    }
}

fn work() -> impl Strategy<Value = Work> {
    let parts = (
        select(FOLDERS),
        select(FILES),
        0..3_usize,
        any::<bool>(),
        prop::bool::weighted(0.2),
    );
    parts.prop_map(
        |(folder, file, archives, has_earlier_version, is_only_a_report)| Work {
            folder,
            file,
            archives,
            has_earlier_version,
            is_only_a_report,
        },
    )
}

#[test]
fn each_student_has_one_row_with_the_file_that_they_meant() {
    use Platform::*;
    let platforms = select(&[Moodle, FlatMoodle, Canvas, Gradescope, Classroom, Folders][..]);
    let wrappers = select(&["", "Lab 1/", "TDA 384/spring/", "export.zip/"][..]);
    let classes = (
        platforms,
        wrappers,
        subsequence(NAMES, 2..7),
        prop::collection::vec(work(), 7),
    );
    let mut runner = TestRunner::new(Config {
        cases: 300,
        rng_seed: RngSeed::Fixed(19),
        failure_persistence: None,
        ..Config::default()
    });
    let outcome = runner.run(&classes, |(platform, wrapper, names, mut works)| {
        works[0].is_only_a_report = false;
        check(platform, wrapper, &names, &works);
        Ok(())
    });
    outcome.unwrap();
}

fn check(platform: Platform, wrapper: &str, names: &[&str], works: &[Work]) {
    let (mut class, mut list, mut expected) = (Files::default(), String::new(), Vec::new());
    for ((id, name), work) in (101..).zip(names).zip(works) {
        let name = match platform {
            Platform::Canvas | Platform::Classroom => name.to_lowercase().replace([' ', '\''], ""),
            _ => name.to_string(),
        };
        let prefix = |upload: usize| match platform {
            Platform::Moodle => format!("{name}_{id}_assignsubmission_file/"),
            Platform::FlatMoodle => format!("{name}_{id}_assignsubmission_file_"),
            Platform::Canvas => format!("{name}_{}{id}_{}_", ["", "LATE_"][id % 2], 999 + upload),
            Platform::Gradescope => format!("submission_{id}/"),
            Platform::Classroom => format!("lab1-{name}/"),
            Platform::Folders => format!("{name}/"),
        };
        let (files, meant) = work.files(!prefix(0).ends_with('/'));
        let meant = format!("{wrapper}{}{meant}", prefix(files.0.len() - 1));
        for (upload, (path, contents, day)) in files.0.into_iter().enumerate() {
            class.0.push((prefix(upload) + &path, contents, day));
        }
        if let Platform::Classroom = platform {
            class = class.with(&(prefix(0) + ".git/HEAD"), "");
        }
        list += &format!("submission_{id}:\n  :submitters:\n  - :name: {name}\n    :sid: '{id}'\n");
        expected.push((name, meant, work));
    }
    if let Platform::Gradescope = platform {
        class = class.with("submission_metadata.yml", list);
    }
    match wrapper.strip_suffix(".zip/") {
        Some(_) => class = Files::default().with("export.zip", class.zipped()),
        None => class
            .0
            .iter_mut()
            .for_each(|(path, ..)| path.insert_str(0, wrapper)),
    }

    let roster = class.roster("generated");
    assert_eq!(roster.rows.len(), expected.len(), "{roster:#?}");
    for (name, meant, work) in &expected {
        let file = if work.is_only_a_report {
            "nothing"
        } else {
            meant
        };
        let is_theirs = |row: &&String| {
            row.split_once(": ")
                .is_some_and(|(who, what)| who.contains(name) && what == file)
        };
        assert_eq!(
            roster.rows.iter().filter(is_theirs).count(),
            1,
            "{name}, {file}: {roster:#?}"
        );
        assert!(
            !work.is_only_a_report || roster.warns(&[name, "report.pdf"]),
            "{roster:#?}"
        );
        assert!(
            work.is_only_a_report
                || !work.has_earlier_version
                || roster.warns(&[name, "(1).rs is not graded"]),
            "{roster:#?}"
        );
    }
    let doubts = expected
        .iter()
        .filter(|(.., work)| work.is_only_a_report || work.has_earlier_version);
    assert_eq!(roster.warnings.len(), doubts.count(), "{roster:#?}");
}
