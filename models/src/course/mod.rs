//! A course of exercises, graded by the checker.
//!
//! [`write_course`] makes the crate that students work in, and [`Grader`] marks what they hand in.
//! Their code is written against the [`kit`].
//!
//! | Files | Are about |
//! |---|---|
//! | `exercises`, `kit/` | what is asked, and what it is written with |
//! | `exams/`, `finding` | how an answer is checked, and what came of that |
//! | `examiner` | the process that runs one answer |
//! | `handout`, `workshop`, `source` | the crate on disk; building and running in it; reading an answer |
//! | `tutor`; `grader`, `submission`, `marks` | the student's command; the lecturer's |

mod examiner;
pub mod exams;
mod exercises;
mod finding;
mod grader;
mod handout;
pub mod kit;
mod marks;
mod source;
mod submission;
mod tutor;
mod workshop;

// What the files of a handout call. They stay, so that one written by any release keeps building.
#[doc(hidden)]
pub use self::{
    examiner::{Allocator, allocator, examine},
    tutor::tutor,
};

pub use self::finding::{Finding, Mark};
pub use self::grader::Grader;
pub use self::handout::{Library, write_course};
pub use self::marks::Marks;

/// Why a course could not be written or graded. An answer that fails is a [`Finding`] instead.
pub type Error = Box<dyn std::error::Error + Send + Sync>;
