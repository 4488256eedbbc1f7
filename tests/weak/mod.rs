//! The weak engine against RC11, the memory model of Lahav, Vafeiadis, Kang, Hur and Dreyer,
//! "Repairing Sequential Consistency in C/C++11" (2017).
//!
//! A small program runs on the checker, and an oracle works out from the model's axioms what it may
//! do. The two must agree exactly: an outcome too few could hide a bug, and one too many could
//! blame correct code. Tests marked "deep" run with `--ignored`.
#![cfg(feature = "shuttle")]

mod engine;
mod fences;
mod litmus;
mod oracle;
mod program;
mod random;
mod relation;
