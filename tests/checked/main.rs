//! The structures under the checker, and the checker under test. Tests marked "deep" run with
//! `--ignored`.
#![cfg(feature = "shuttle")]

mod blocks;
#[cfg(feature = "loom")]
mod bridge;
#[cfg(feature = "loom")]
mod chain;
#[cfg(feature = "loom")]
mod limits;
#[cfg(feature = "loom")]
mod locks;
#[cfg(feature = "loom")]
mod loom_facts;
#[cfg(feature = "loom")]
mod pitfalls;
#[cfg(feature = "loom")]
mod progress;
#[cfg(feature = "loom")]
mod readers;
#[cfg(feature = "loom")]
mod reclamation;
mod scans;
mod sets;
mod shapes;
#[cfg(feature = "loom")]
mod structures;
mod support;
#[cfg(feature = "loom")]
mod sweeps;
mod towers;
#[cfg(feature = "loom")]
mod traces;
#[cfg(feature = "loom")]
mod verdicts;
#[cfg(feature = "loom")]
mod violations;
#[cfg(feature = "loom")]
mod workbench;
