//! The steps that a thread can take.

use std::sync::atomic::Ordering;

use super::memory::NodeId;
use crate::sync::primitives::CellId;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Action {
    Load(CellId, Ordering),
    Update(CellId, Update, Ordering),
    Lock(CellId),
    /// The turn in which a thread leaves a critical section that has no step. It accesses nothing.
    Unlock(CellId),
    Plain {
        cell: CellId,
        writes: bool,
    },
    /// Joins the futex's sleepers if it holds this value.
    Wait(CellId, u64),
    /// Enabled once woken.
    Sleep(CellId),
    Wake {
        cell: CellId,
        all: bool,
    },
    /// Enabled once something that the last round read has changed.
    Spin,
    /// Picks one of this many heights.
    Choose(u8),
    Peek(NodeId),
    Free(NodeId),
    /// The one step of an operation that takes none.
    Idle,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Update {
    Store(u64),
    Swap(u64),
    Add {
        amount: u64,
        mask: u64,
    },
    Exchange {
        current: u64,
        new: u64,
        on_failure: Ordering,
    },
}

impl Action {
    pub(crate) fn cell(self) -> Option<CellId> {
        match self {
            Self::Load(cell, _)
            | Self::Update(cell, ..)
            | Self::Lock(cell)
            | Self::Plain { cell, .. }
            | Self::Wait(cell, _)
            | Self::Sleep(cell)
            | Self::Wake { cell, .. } => Some(cell),
            Self::Unlock(_)
            | Self::Spin
            | Self::Choose(_)
            | Self::Peek(_)
            | Self::Free(_)
            | Self::Idle => None,
        }
    }
}

impl Update {
    /// What it writes over `old`; nothing, if it is a compare-and-swap that fails.
    pub(crate) fn apply(self, old: u64) -> Option<u64> {
        match self {
            Self::Store(new) | Self::Swap(new) => Some(new),
            Self::Add { amount, mask } => Some(old.wrapping_add(amount) & mask),
            Self::Exchange { current, new, .. } => (old == current).then_some(new),
        }
    }
}
