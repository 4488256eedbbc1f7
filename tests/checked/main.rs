//! The structures under the checker, and the checker under test. Tests marked "deep" run with
//! `--ignored`.
#![cfg(any(feature = "loom", feature = "shuttle"))]

mod blocks;
#[cfg(all(feature = "loom", feature = "shuttle"))]
mod bridge;
#[cfg(all(feature = "loom", feature = "shuttle"))]
mod chain;
#[cfg(all(feature = "loom", feature = "shuttle"))]
mod limits;
#[cfg(all(feature = "loom", feature = "shuttle"))]
mod locks;
#[cfg(all(feature = "loom", feature = "shuttle"))]
mod loom_facts;
#[cfg(all(feature = "loom", feature = "shuttle"))]
mod pitfalls;
#[cfg(all(feature = "loom", feature = "shuttle"))]
mod progress;
#[cfg(all(feature = "loom", feature = "shuttle"))]
mod readers;
#[cfg(all(feature = "loom", feature = "shuttle"))]
mod reclamation;
#[cfg(feature = "shuttle")]
mod scans;
mod sets;
#[cfg(feature = "shuttle")]
mod shapes;
#[cfg(all(feature = "loom", feature = "shuttle"))]
mod structures;
mod support;
#[cfg(all(feature = "loom", feature = "shuttle"))]
mod sweeps;
mod towers;
#[cfg(all(feature = "loom", feature = "shuttle"))]
mod verdicts;
#[cfg(all(feature = "loom", feature = "shuttle"))]
mod violations;
#[cfg(all(feature = "loom", feature = "shuttle"))]
mod workbench;
