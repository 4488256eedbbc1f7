//! What an execution leaves behind: its events, and why it stopped if it did not finish.

use std::panic::Location;

use super::memory::NodeId;
use super::{Action, Heap, Needs, Pending};
use crate::sync::primitives::CellId;

/// One thing that a thread did. Events are kept only while tracing.
#[derive(Clone)]
pub(crate) struct Event {
    pub thread: usize,
    /// The place in the schedule of the turn in which it happened.
    pub turn: usize,
    pub at: &'static Location<'static>,
    pub deed: Deed,
    /// Memory just afterwards.
    pub heap: Heap,
}

#[derive(Clone, Copy)]
pub(crate) enum Deed {
    Call,
    Return,
    Step {
        action: Action,
        /// The value read, the choice made, or the threads woken.
        found: u64,
        /// Set if a load missed a newer store.
        stale: Option<Stale>,
    },
    Unlock(CellId),
    Retire(NodeId),
    Free(NodeId),
    /// The last guard that protected a retired node went away.
    Reclaim(NodeId),
    /// The access that a [`Fault`] kept from happening.
    Attempt(Action),
}

#[derive(Clone, Copy)]
pub(crate) struct Stale {
    /// The turn of the store that was read, unless that was the initial value.
    pub turn: Option<usize>,
}

/// The end of an execution before its threads finished.
pub(crate) enum Halt {
    Fault(Box<Fault>),
    /// Nothing is to be learnt from the rest of it.
    Abandoned,
    /// The search has to start again, and look more closely.
    Restart(Needs),
}

/// A cause, with the state of things before the threads were unwound.
pub(crate) struct Fault {
    pub cause: Cause,
    pub thread: usize,
    pub heap: Heap,
    pub pending: Vec<Option<Pending>>,
}

pub(crate) enum Cause {
    /// No thread can move. That is in order if the specification makes them all wait.
    Stuck,
    /// The thread goes on and on, with nobody left to stop it.
    Runaway,
    /// Only this thread can move, and an operation that should not wait for it does.
    #[cfg(feature = "shuttle")]
    Blocking {
        waiter: usize,
    },
    /// The state after this turn has come round again. If `fair`, no thread was passed over.
    #[cfg(feature = "shuttle")]
    Cycle {
        from_turn: usize,
        fair: bool,
    },
    Race {
        place: Place,
        writes: bool,
        other: usize,
        /// What the other thread did: "read", "wrote" or "created".
        other_did: &'static str,
    },
    UseAfterFree(NodeId),
    DoubleFree(NodeId),
    Leak(Vec<NodeId>),
    Invariant(String),
    Panic(String),
}

#[derive(Clone, Copy)]
pub(crate) enum Place {
    Cell(CellId),
    Node(NodeId),
}
