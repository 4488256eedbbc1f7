//! Freeing retired nodes on real threads.
//!
//! The lists and stacks share crossbeam's collector ([`shared`]). Each tree has one of its own
//! ([`private`]), so that its keys never outlive it.

mod epochs;
mod garbage;
pub(super) mod private;
pub(super) mod shared;
#[cfg(all(test, feature = "shuttle"))]
mod tests;

pub(super) use garbage::Garbage;
