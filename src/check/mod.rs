//! The checker: run a scenario under many schedules, and judge each run.
//!
//! A [`Checker`] holds a structure, built on the [`Checked`] backend, and its sequential [`Spec`].
//! A scenario gives the initial contents and then each thread's operations:
//!
//! ```
//! use handoverhand::LazySet;
//! use handoverhand::check::{Checked, Checker, Engine, Key};
//!
//! let checker = Checker::set::<LazySet<Key, Checked>>();
//! let report = checker.assert_holds(Engine::Exhaustive, "{1} remove(1) | insert(1)");
//! assert_eq!(report.outcomes.len(), 2);
//! ```
//!
//! Every failure is a [`Violation`] with a trace: results that no sequential order gives, a broken
//! invariant, a deadlock, a data race, misuse of memory, or a panic.
//!
//! The structure must be deterministic, and must share nothing except through
//! [`sync`](crate::sync): the checker cannot see a `std` atomic or a thread-local. It looks
//! for signs of such hidden state, and if it finds any, the verdict is not `holds`.

mod adapters;
pub mod builtin;
mod checker;
mod closure;
mod contention;
mod digest;
mod engine;
mod error;
mod examples;
mod explain;
mod graph;
pub mod invariant;
mod investigate;
mod judge;
mod key;
pub(crate) mod machine;
mod model;
mod ordered;
mod panics;
mod parse;
mod progress;
mod report;
pub(crate) mod runtime;
mod scans;
mod scenario;
mod scenarios;
mod schedule;
mod search;
mod settings;
mod shrink;
mod snapshots;
mod sources;
mod spec;
pub mod specs;
mod subject;
mod sweep;
mod transcripts;
mod verdict;
mod words;

pub use checker::Checker;
pub use contention::Contention;
pub use engine::Engine;
pub use error::Error;
pub use explain::{Example, Step, StepKind, Violation};
pub use graph::{Edge, End, Graph, SequentialOrder, Standing, State};
pub use key::Key;
pub use machine::{Content, Heap, HeapField, HeapNode, Life, LockState, Write, thread_name};
pub use progress::Progress;
pub use report::Report;
pub use runtime::Checked;
pub use scenario::Scenario;
pub use scenarios::Sweep;
#[doc(hidden)]
pub use snapshots::Snapshot;
pub use sources::SOURCES;
pub use spec::{Op, Signature, Spec, Value};
pub use sweep::SweepReport;
pub use verdict::{Kind, Outcome, Verdict};
