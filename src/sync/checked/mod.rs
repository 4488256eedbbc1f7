//! The backend that the checker watches.
//!
//! Its atomics, locks and nodes are numbers in a [`World`]: one execution's memory and threads,
//! held as plain data. Threads are coroutines of loom or shuttle. Before each access a thread
//! announces an [`Action`] and waits for its turn; then the world carries the action out.
//!
//! One turn is one access, with the local work, unlocks and retirements that follow it. Doing
//! those at once loses no behaviour, since no other thread is held up by their being early.

mod action;
mod backend;
mod clock;
pub(crate) mod halting;
mod heap;
mod key;
mod lock;
mod log;
#[cfg(feature = "loom")]
pub(crate) mod loom;
mod memory;
mod perform;
mod reclaim;
mod round;
#[cfg(feature = "shuttle")]
mod shuttle;
pub(crate) mod turn;
mod world;

pub(crate) use action::{Action, Update};
pub use heap::{Content, Heap, HeapField, HeapNode, Life, Write};
pub use key::Key;
pub(crate) use log::{Cause, Deed, Event, Fault, Halt, Place};
#[cfg(feature = "shuttle")]
pub(crate) use memory::mix;
pub(crate) use world::{
    Boundary, MAX_THREADS, Move, Needs, Pending, Phase, QUIET_STEP_LIMIT, Rules, SOLO, World,
};

/// The backend for every engine of the [checker](crate::check).
///
/// Its types exist only inside a check, and panic anywhere else.
#[derive(Clone, Copy, Debug, Default)]
pub struct Checked;

/// [`Checked`], by the name of the engine that the `loom` feature adds.
#[cfg(feature = "loom")]
pub type Loom = Checked;

/// [`Checked`], by the name of the scheduler that the `shuttle` feature adds.
#[cfg(feature = "shuttle")]
pub type Shuttle = Checked;
