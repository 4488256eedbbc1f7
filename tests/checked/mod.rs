//! The structures under the checker, and the checker under test. Tests marked "deep" run with
//! `--ignored`.
#![cfg(feature = "loom")]

mod block_ends;
mod blocks;
mod bridge;
mod chain;
mod hidden;
mod limits;
mod liveness;
mod locks;
mod loom_facts;
mod loops;
mod orderings;
mod pasted;
mod pitfalls;
mod progress;
mod reach;
mod readers;
mod reclamation;
mod scans;
mod sets;
mod shapes;
mod soundness;
mod structures;
mod support;
mod sweeps;
mod towers;
mod traces;
mod verdicts;
mod violations;
mod wait_free;
mod workbench;
