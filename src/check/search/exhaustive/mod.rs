//! The exhaustive and weak engines: a search over plain data that never expands a state twice.
//!
//! A state is a few numbers: one for the machine, one for the past calls and returns, and one for
//! each thread's place in its [automaton](super::automaton). A turn is a few table look-ups. The
//! real code runs only when a look-up fails, and once for each distinct end.
//!
//! | File | Is |
//! |---|---|
//! | `state`, `space` | one state; all the states and the edges between them |
//! | `machines`, `stepper` | the machines, numbered; one turn, with its answers remembered |
//! | `reductions`, `late_reads`; `classes` | which turns to try from a state; which states count as alike |
//! | `crew`, `explorer` | the work for each core; the loop that hands it out and takes it in |
//! | `errands` | what an execution of the real code teaches the search |
//! | `paths` | the clearest schedule to a violation, and endless schedules |
//! | `passes` | a whole search |

mod classes;
mod crew;
mod errands;
mod explorer;
mod late_reads;
mod machines;
mod passes;
mod paths;
mod reductions;
mod space;
mod state;
mod stepper;

#[cfg(test)]
pub(super) use passes::quick_pass_alone;
pub(super) use passes::search;
