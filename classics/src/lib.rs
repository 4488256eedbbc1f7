//! Eight textbook programs in ordinary std style, each with its classic bugs.
//!
//! The files in `programs/` are compiled three times, and only their imports differ: [`on_std`],
//! [`on_shim`] and [`on_loom`]. Each has an enum `Bug`, and a `test` that takes one, or `None` for
//! the correct version. Most of the bugs are undefined behaviour outside a checker.
//!
//! `cargo bench -p handoverhand-classics` compares the shim with loom on them.

#![expect(clippy::duplicate_mod, reason = "one source, three sets of imports")]

use std::fmt;

use handoverhand::check::Kind;

pub mod on_loom;
pub mod on_shim;
pub mod on_std;

/// One version of a program, with its test.
#[derive(Clone, Copy, Debug)]
pub struct Case {
    /// The program's module.
    pub program: &'static str,
    /// The bug's name, and the ways it may show first. `None` for the correct version.
    pub bug: Option<(&'static str, &'static [Kind])>,
    /// The closure to check.
    pub test: fn(),
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.bug {
            Some((bug, _)) => write!(f, "{}::{bug}", self.program),
            None => f.write_str(self.program),
        }
    }
}
