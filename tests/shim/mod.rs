//! The shim: each type, with code that it must pass and code that it must catch.
#![cfg(feature = "loom")]

mod arcs;
mod atomics;
mod channels;
mod locks;
mod pointers;
mod reports;
mod structures;
mod support;
mod threads;
mod waiting;
