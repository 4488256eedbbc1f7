//! A course of exercises, graded by the checker.
//!
//! [`Course::write`] makes the crate that students work in, and [`Grader`] marks what they hand in.
//! Their code is written against the [`kit`].
//!
//! | Files | Are about |
//! |---|---|
//! | `exercises`, `manifest`, `stock` | what is asked: a course, its `course.toml`, and this project's own |
//! | `kit/` | what an answer is written with |
//! | `exams/`, `finding` | how an answer is checked, and what came of that |
//! | `rules` | what an answer may use besides the kit |
//! | `examiner`, `stall` | the process that runs one answer, and telling when it is stuck |
//! | `handout`, `library`; `workshop`; `source` | the crate on disk; building and running in it; reading an answer |
//! | `tutor` | the student's command |
//! | `submissions/`, `roster`; `grader`; `marks`, `feedback` | the lecturer's: who handed in what; checking it; saying what came of it |
//! | `gradescope`, `classroom` | grading on those two services |

mod classroom;
mod examiner;
pub mod exams;
mod exercises;
mod feedback;
mod finding;
mod grader;
mod gradescope;
mod handout;
pub mod kit;
mod library;
mod manifest;
mod marks;
mod roster;
mod rules;
mod source;
mod stall;
mod stock;
mod submissions;
mod tutor;
mod workshop;

// What the files of a handout call. They stay, so that one written by any release keeps building.
#[doc(hidden)]
pub use self::{
    examiner::{Allocator, allocator, examine},
    tutor::tutor,
};

// For the tests, which compile many answers into one program.
#[doc(hidden)]
pub use self::{rules::objection, stall::stalls};

pub use self::exercises::Course;
pub use self::finding::{Finding, Mark};
pub use self::grader::Grader;
pub use self::handout::write_course;
pub use self::library::Library;
pub use self::marks::Marks;
pub use self::roster::Roster;

/// Why a course could not be written or graded. An answer that fails is a [`Finding`] instead.
pub type Error = Box<dyn std::error::Error + Send + Sync>;
