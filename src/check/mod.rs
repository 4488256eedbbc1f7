//! The checker: run a scenario under many schedules, and judge each run.
//!
//! A [`Checker`] holds a structure, built on the [`Checked`] backend, and its sequential [`Spec`].
//! A scenario gives the initial contents and then each thread's operations:
//!
//! ```
//! # #[cfg(feature = "shuttle")] {
//! use handoverhand::LazySet;
//! use handoverhand::check::{Checked, Checker, Engine, Key};
//!
//! let checker = Checker::set::<LazySet<Key, Checked>>();
//! let report = checker.assert_holds(Engine::Exhaustive, "{1} remove(1) | insert(1)");
//! assert_eq!(report.outcomes.len(), 2);
//! # }
//! ```
//!
//! Every failure is a [`Violation`] with a trace: results that no sequential order gives, a broken
//! invariant, a deadlock, a data race, misuse of memory, or a panic.
//!
//! The structure must be deterministic, and must share nothing except through
//! [`sync`](crate::sync): the checker cannot see a `std` atomic or a thread-local.

pub mod builtin;
mod checker;
mod engine;
mod error;
mod execution;
#[cfg(feature = "shuttle")]
mod graph;
pub mod invariant;
mod judge;
mod parse;
mod report;
mod scenario;
mod scenarios;
mod schedule;
mod shrink;
mod sources;
mod spec;
pub mod specs;
mod subject;
mod sweep;
mod trace;

pub use crate::sync::Checked;
pub use crate::sync::checked::{Content, Heap, HeapField, HeapNode, Key, Life, Write};
pub use checker::Checker;
pub use engine::Engine;
pub use error::Error;
#[cfg(feature = "shuttle")]
pub use graph::{Edge, End, Graph, SequentialOrder, Standing, State};
pub use report::{Kind, Outcome, Report, Verdict, Violation};
pub use scenario::Scenario;
pub use sources::SOURCES;
pub use spec::{Op, Signature, Spec, Value};
pub use sweep::{Sweep, SweepReport};
pub use trace::{Step, StepKind, thread_name};
