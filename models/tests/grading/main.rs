//! Handing a course out and reading what comes back, up to the point where something is built.
//! `.ci/course` takes it from there.

mod archives;
mod commands;
mod exports;
mod generated;
mod private;
mod support;
