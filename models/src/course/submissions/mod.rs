//! Finds out who has handed in what, from an export as it was downloaded.
//!
//! Each student gets one submission. Whatever looks like somebody's work and is not graded gets a
//! warning. Archives are read in memory, and nothing in them is ever written to disk.
//!
//! | File | Does |
//! |---|---|
//! | `files`, `archive` | read folders and zip archives as one tree |
//! | `names` | says what a name suggests: an exercise, a version of some work, or a person |
//! | `platforms` | knows how Moodle, Canvas and Gradescope name their students |
//! | `class`, `layout` | divide the tree among the students |
//! | `submission` | picks the file to grade for each exercise |

mod archive;
mod class;
mod files;
mod layout;
mod names;
mod platforms;
mod student;
mod submission;

pub use self::class::Class;
pub use self::student::Student;
pub use self::submission::Answer;
