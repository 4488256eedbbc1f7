//! From an execution's events to something a student can read.

mod blame;
mod finding;
mod narrate;
mod picture;
mod step;
mod steps;
mod table;
mod violation;

pub(super) use finding::finding;
pub(super) use narrate::{intention, obstacle};
pub use step::{Step, StepKind};
pub(super) use steps::steps;
pub use violation::Violation;
pub(super) use violation::violation;
