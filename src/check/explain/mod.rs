//! From an execution's events to something a student can read.
//!
//! | Files | Answer |
//! |---|---|
//! | `step`, `steps`, `narrate`, `place` | What does one line say, and where is its source? |
//! | `trace`, `rounds`, `waits` | Which lines are there, and which of them repeat for ever? |
//! | `table`, `picture` | How do they look as text? |
//! | `finding`, `alternatives` | What is wrong, and what would have been right? |
//! | `blame` | Which steps got in each other's way? |
//! | `access`, `stores`, `chain` | Which store did a load read, and what did it hand over? |
//! | `missing` | Which synchronization would have ruled out a data race, or a stale read? |
//! | `contention` | How does a run of thousands of calls end? |
//! | `violation`, `example` | The whole, for a wrong execution and for a right one. |

mod access;
mod alternatives;
mod blame;
mod chain;
mod contention;
mod example;
mod finding;
mod missing;
mod narrate;
mod picture;
mod place;
mod rounds;
mod step;
mod steps;
mod stores;
mod table;
mod trace;
mod violation;
mod waits;

pub(super) use alternatives::final_state;
pub(super) use contention::contended_violation;
pub use example::Example;
pub(super) use example::example;
pub(super) use finding::{finding, outcome};
pub(super) use narrate::{intention, obstacle};
pub(super) use place::place;
pub use step::{Step, StepKind};
pub(super) use steps::steps_of_turn;
pub use violation::Violation;
pub(super) use violation::violation;
