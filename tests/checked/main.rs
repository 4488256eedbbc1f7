//! The structures under the checker, and the checker under test. Tests marked "deep" run with
//! `--ignored`.
#![cfg(any(feature = "loom", feature = "shuttle"))]

mod sets;
mod support;
