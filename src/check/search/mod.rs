//! The engines, which decide who moves when.
//!
//! | File | Is |
//! |---|---|
//! | `exhaustive/` | the exhaustive and weak engines, which differ only in their machine |
//! | `loom`, `random`, `unpruned` | the engines that run every execution on the real code |
//! | `liveness/` | the search for starvation, and for an operation that cannot finish alone |
//! | `contention`; `pace` | the schedules that make one call try again and again; when its backoff has grown too long |
//! | `tally` | what any search has found so far |
//! | `automaton`, `learner` | what each thread does next, as learnt from executions |
//! | `spinners` | the test of whether a spin loop is back where it was |
//! | `audit` | the test of a search's assumptions, before it says `holds` |
//! | `cycles` | fair cycles and clear paths in a graph of turns |
//! | `endings` | one schedule's end: finished, stuck, or going round for ever |

mod audit;
mod automaton;
mod contention;
mod cycles;
mod dispatch;
mod endings;
mod exhaustive;
mod learner;
mod liveness;
#[cfg(feature = "loom")]
mod loom;
mod pace;
mod pasts;
mod random;
mod spinners;
mod tally;
#[cfg(test)]
mod tests;
mod unpruned;
mod walk;

pub(super) use contention::{Contest, Played, Stop};
pub(super) use dispatch::search;
pub(super) use endings::{Misfit, conclude, is_at_an_end, play};
pub(super) use liveness::play_endless;
pub(super) use pasts::Pasts;
pub(super) use tally::{Goal, NOT_REPEATABLE, Search};
