//! Shared memory, locks and epochs as plain data, with a step function.
//!
//! Nothing here runs a thread. A [`Machine`] is told what a thread does, and answers with what the
//! thread sees, or with the [`Cause`] of a violation. The runtime drives one from real code, and
//! the search drives copies of one from what it has learnt about that code.
//!
//! One *turn* is one [`Action`], with the [`Effect`]s of the local work that follows it: unlocks,
//! retirements, allocations. Doing those at once loses no behaviour, since no other thread is held
//! up by their being early.

mod action;
mod cause;
mod effects;
mod epochs;
mod heap;
mod ids;
mod inspect;
mod lock_state;
mod locks;
mod memory;
mod portrait;
mod rules;
mod step;
#[cfg(test)]
mod tests;

pub(crate) use action::{
    Action, Bearing, Effect, Entry, Move, Pending, Seen, Site, Update, acquires, is_in_std,
    releases,
};
pub(crate) use cause::{Access, Cause, Guarantee, Place, Race, Touch};
pub(crate) use heap::{CellKind, Description, TAG_BITS, pack, pack_raw, unpack, unpack_raw};
pub use heap::{Heap, Life};
pub use ids::thread_name;
pub(crate) use ids::{CellId, MAX_THREADS, NodeId, SOLO, first_id, share_a_creator};
pub use inspect::{Content, HeapField, HeapNode, Write};
pub use lock_state::LockState;
pub(crate) use locks::{LockKind, READABLE, Usage};
pub(crate) use memory::Precision;
pub(crate) use portrait::Portrait;
pub(crate) use rules::Rules;
pub(crate) use step::Machine;
