//! The programs for [`handoverhand::shim::model()`].

use handoverhand::shim as imports;

#[path = "programs/mod.rs"]
mod programs;

pub use programs::*;
