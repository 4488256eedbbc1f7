//! Why an execution is wrong, other than by its results.

use super::ids::{CellId, NodeId};

#[derive(Clone, Debug)]
pub(crate) enum Cause {
    /// No thread can move. That is in order if the specification makes them all wait.
    Stuck,
    /// Only this thread can move, and an operation that should not wait for it does.
    Blocking {
        waiter: usize,
    },
    /// The turns from this one on can repeat for ever. If `fair`, no thread is passed over.
    Cycle {
        from_turn: usize,
        fair: bool,
    },
    /// The turns from this one on can repeat for ever, and the victim's operation never returns,
    /// in a run that the guarantee covers.
    Unfinished {
        victim: usize,
        from_turn: usize,
        guarantee: Guarantee,
    },
    /// The thread goes round and round without taking a turn.
    Runaway,
    Race(Race),
    UseAfterFree(NodeId),
    DoubleFree(NodeId),
    Leak(Vec<NodeId>),
    /// The same three for what lies outside any node: in a `Box`, say.
    UseAfterDrop(CellId),
    /// The cell is used where it was, in memory that has been freed since.
    UseAfterMove(CellId),
    /// With `None`, of memory that has nothing of the checker's in it.
    DoubleDrop(Option<CellId>),
    NeverDropped(Vec<CellId>),
    Invariant(String),
    Panic(String),
}

/// A promise that one call finishes, by the runs that it covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(clippy::enum_variant_names, reason = "these are the usual terms")]
pub(crate) enum Guarantee {
    /// Those in which all other threads stop.
    ObstructionFree,
    /// The fair ones.
    StarvationFree,
    /// All in which the call itself gets its turns.
    WaitFree,
}

/// Two accesses to one place, of which neither happens before the other.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Race {
    pub earlier: Access,
    pub later: Touch,
}

/// A thread's latest access of one sort to one place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Access {
    pub place: Place,
    pub touch: Touch,
    pub thread: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Place {
    Cell(CellId),
    Node(NodeId),
    /// The memory that a cell lies in, which even an atomic access uses.
    Home(CellId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Touch {
    Create,
    /// Of a node or a home, any use.
    Read,
    /// Of a node or a home, freeing it, or having it through `&mut`.
    Write,
}

impl Cause {
    /// Whether real memory has been, or is about to be, misused. A node's never is.
    pub fn corrupts_memory(&self) -> bool {
        match self {
            Self::Race(race) => matches!(race.earlier.place, Place::Home(_)),
            other => matches!(
                other,
                Self::UseAfterDrop(_) | Self::UseAfterMove(_) | Self::DoubleDrop(_)
            ),
        }
    }
}
