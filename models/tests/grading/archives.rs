//! A bad archive costs only the student whose it is.

use std::fs;

use crate::support::{Files, Roster, scratch};

/// The archive, whose index now claims that its last file has this many bytes.
fn claiming(size: u32, mut zip: Vec<u8>) -> Vec<u8> {
    let header = zip
        .windows(4)
        .rposition(|bytes| bytes == b"PK\x01\x02")
        .unwrap();
    zip[header + 24..][..4].copy_from_slice(&size.to_le_bytes());
    zip
}

#[test]
fn each_bad_archive_is_refused_with_its_cause() {
    let good = Files::of(&["@"]);
    let nested = |depth| {
        (0..depth).fold(good.zipped(), |inner, _| {
            Files::default().with("in.zip", inner).zipped()
        })
    };
    for (archive, cause) in [
        (
            claiming(1 << 30, good.clone().with("padding", "").zipped()),
            "limit of 256 MiB",
        ),
        (claiming(1, good.zipped()), "work.zip/@ is not graded"),
        (
            Files::default().with("@", vec![b' '; 300 << 10]).zipped(),
            "limit of 256 KiB",
        ),
        (
            Files::of(&["@", "../outside.rs"]).zipped(),
            "leaves its folder",
        ),
        (
            Files::of(&["@", r"a\..\..\outside.rs"]).zipped(),
            "leaves its folder",
        ),
        (
            Files::of(&["@", "/outside.rs"]).zipped(),
            "leaves its folder",
        ),
        (
            Files::of(&["@", r"C:\outside.rs"]).zipped(),
            "leaves its folder",
        ),
        (
            Files::of(&[&("a/".repeat(20_000) + "@")]).zipped(),
            "folders deep",
        ),
        (nested(8), "nested"),
        (good.zipped()[..60].to_vec(), "not a whole zip"),
    ] {
        for ann in [
            "Ann_1_assignsubmission_file/work.zip",
            "Ann_1_501_work.zip",
            "Ann/work.zip",
        ] {
            let roster = Files::of(&["bo/@"])
                .with(ann, archive.clone())
                .roster("bad");
            let [first, second] = &roster.rows[..] else {
                panic!("{roster:#?}")
            };
            assert!(
                first.starts_with("Ann") && first.ends_with("nothing"),
                "{cause}: {roster:#?}"
            );
            assert_eq!(second, "bo: bo/@");
            assert!(
                roster.warns(&["Ann", "work.zip", cause]),
                "{cause}: {roster:#?}"
            );
        }
    }
    let roster = Files::of(&["bo/@"])
        .with("ann.zip", nested(7))
        .roster("nested");
    assert!(roster.rows[0].ends_with("in.zip/@"), "{roster:#?}");
}

#[test]
fn what_cargo_leaves_does_not_count_towards_the_size() {
    let work = claiming(
        1 << 30,
        Files::of(&["exercises/@", "target/debug/course"]).zipped(),
    );
    let class = Files::of(&["bo/@"]).with("ann.zip", work);
    class
        .roster("target")
        .is(&["ann: ann.zip/exercises/@", "bo: bo/@"], &[]);
}

#[test]
fn a_path_that_leaves_an_export_costs_only_its_owner() {
    let export = scratch("escape").join("export.zip");
    let files = Files::of(&[
        "Ann_1_assignsubmission_file/../../@",
        "Bo_2_assignsubmission_file/@",
        "../@",
    ]);
    fs::write(&export, files.zipped()).unwrap();
    Roster::of(&export).is(
        &["Ann (1): nothing", "Bo (2): Bo_2_assignsubmission_file/@"],
        &[&["Ann (1)", "leaves"], &["../@ is not graded"]],
    );
    assert_eq!(fs::read_dir(export.parent().unwrap()).unwrap().count(), 1);
}

#[test]
fn windows_writes_backslashes() {
    let class = Files::of(&["bo/@"]).with("ann.ZIP", Files::of(&[r"course\exercises\@"]).zipped());
    class
        .roster("backslashes")
        .is(&["ann: ann.ZIP/course/exercises/@", "bo: bo/@"], &[]);
}

#[test]
fn the_archives_inside_one_share_its_limits() {
    let good = Files::of(&["@"]);
    let half = claiming(200 << 20, good.clone().with("padding", "").zipped());
    let halves = Files::default()
        .with("v1.zip", half.clone())
        .with("v2.zip", half);
    let many = (0..100).fold(good.clone(), |files, index| {
        files.with(&format!("{index}.zip"), good.zipped())
    });
    for (archive, warning) in [
        (halves, ["v2.zip", "limit of 256 MiB"]),
        (many, ["99.zip", "more than 100 archives"]),
    ] {
        let roster = Files::default()
            .with("Ann_1_501_work.zip", archive.zipped())
            .roster("shared-limits");
        assert!(roster.warns(&warning), "{roster:#?}");
    }
}

#[test]
fn a_bad_archive_in_a_section_costs_only_its_owner() {
    let (good, bad) = (
        Files::of(&["@"]).zipped(),
        Files::of(&["@", "../x"]).zipped(),
    );
    let section = Files::default().with("ann.zip", good).with("bo.zip", bad);
    Files::of(&["cy/@"])
        .with("monday.zip", section.zipped())
        .roster("section")
        .is(
            &[
                "cy: cy/@",
                "ann in monday: monday.zip/ann.zip/@",
                "bo in monday: nothing",
            ],
            &[&["monday", "group"], &["bo.zip", "leaves"]],
        );
}
