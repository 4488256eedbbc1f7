//! The files of this project's own course, built in.

use std::fs;
use std::path::Path;

macro_rules! files {
    ($($file:literal,)*) => {
        const EXERCISES: &[(&str, &str)] =
            &[$(($file, include_str!(concat!("../../course/exercises/", $file, ".rs")))),*];

        /// A handout turns the feature off, so that nothing which a student builds has them.
        #[cfg(feature = "solutions")]
        const SOLUTIONS: &[(&str, &str)] =
            &[$(($file, include_str!(concat!("../../course/solutions/", $file, ".rs")))),*];

        #[cfg(not(feature = "solutions"))]
        const SOLUTIONS: &[(&str, &str)] = &[];
    };
}

files![
    "01_lost_increment",
    "02_check_then_act",
    "03_lock_order",
    "04_monitor",
    "05_spin_lock",
    "06_ticket_lock",
    "07_publish",
    "08_coarse_list",
    "09_hand_over_hand",
    "10_optimistic_list",
    "11_lazy_list",
    "12_stack",
    "13_lock_free_list",
    "14_skip_list",
    "15_field",
    "16_rw_lock",
    "17_two_lock_buffer",
    "18_lock_free_find",
];

pub const MANIFEST: &str = include_str!("../../course/course.toml");

/// The first handouts have only this many exercises.
pub const FIRST_EDITION: usize = 14;

pub fn starting_code(file: &str) -> Option<String> {
    find(EXERCISES, file)
}

/// Without the feature `solutions`, it is read from the source that this was built from.
pub fn solution(file: &str) -> Option<String> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("course/solutions");
    find(SOLUTIONS, file).or_else(|| fs::read_to_string(folder.join(format!("{file}.rs"))).ok())
}

fn find(files: &[(&str, &str)], file: &str) -> Option<String> {
    let (_, text) = files.iter().find(|(name, _)| *name == file)?;
    Some(text.replace("\r\n", "\n"))
}
