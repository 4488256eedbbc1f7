//! What a thread can do.

use std::panic::Location;
use std::sync::Arc;
use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Release, SeqCst};

use super::heap::{CellKind, Description};
use super::ids::{CellId, NodeId};
use crate::sync::primitives::{Arithmetic, Width};
use crate::sync::shape::Label;

/// A line of users' code.
pub(crate) type Site = &'static Location<'static>;

/// A function that std calls, as an iterator's `next` may be, has std for its caller.
pub(crate) fn is_in_std(at: Site) -> bool {
    let folders = ["library/core/", "library/alloc/", "library/std/"];
    folders
        .iter()
        .any(|folder| at.file().replace('\\', "/").contains(folder))
}

/// What a thread learns from a step: a value, and the version of any hidden data behind it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Seen {
    pub value: u64,
    pub version: u64,
}

/// A step for which a thread waits its turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Action {
    Load(CellId, Ordering),
    Update(CellId, Update, Ordering),
    Fence(Ordering),
    Lock(CellId),
    /// Finds 0 and takes the lock, or finds 1.
    TryLock(CellId),
    /// The turn in which a thread leaves a critical section that has no step, or one that a
    /// `TryLock` could notice. It accesses nothing.
    Unlock(CellId),
    /// Has a monitor's data to itself for this turn. That orders nothing: see [`Effect::Give`].
    Enter {
        cell: CellId,
        entry: Entry,
    },
    Plain {
        cell: CellId,
        writes: bool,
    },
    /// Reads a cell that no other thread may be using: through `&mut`, or to drop it.
    Own {
        cell: CellId,
        drops: bool,
    },
    /// Joins the futex's sleepers if it holds this value.
    Wait(CellId, u64),
    /// Enabled once woken.
    Sleep(CellId),
    Wake {
        cell: CellId,
        all: bool,
    },
    /// Goes round a spin loop once more.
    Spin,
    /// Picks one of this many heights.
    Choose(u8),
    /// Finds 0, or 1 for a wake-up or a failure that has no cause. An execution can have this many.
    Toss(u8),
    Peek(NodeId),
    Free(NodeId),
    /// The one step of an operation that takes none.
    Idle,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Update {
    Store(u64),
    Swap(u64),
    Fetch {
        how: Arithmetic,
        operand: u64,
        width: Width,
    },
    Exchange {
        current: u64,
        new: u64,
        on_failure: Ordering,
    },
}

/// Why a thread enters a monitor, and when it can.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Entry {
    /// Such as `receive from {}`, where the braces stand for the monitor.
    pub purpose: &'static str,
    /// It waits until all of these conditions, one bit each, are met.
    pub until: u32,
    /// Whether it makes one of the monitor's choices.
    pub picks: bool,
    pub bearing: Bearing,
}

/// What an entry has to do with those of other threads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Bearing {
    Conflicts,
    /// No other can tell when it comes, or keep it out, unless that one observes.
    Commutes,
    Observes,
}

impl Entry {
    /// The purpose of a thread that waits to be spawned.
    pub const START: &str = "start";

    /// That of a thread which sleeps on a condition variable.
    pub const NOTIFIED: &str = "be notified through {}";

    pub const fn to(purpose: &'static str) -> Self {
        Self {
            purpose,
            until: 0,
            picks: false,
            bearing: Bearing::Conflicts,
        }
    }

    pub const fn that(self, bearing: Bearing) -> Self {
        Self { bearing, ..self }
    }

    pub const fn when(self, until: u32) -> Self {
        Self { until, ..self }
    }
}

/// What a thread will do in its next turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Pending {
    pub action: Action,
    pub at: Site,
    /// An operation is called at its first step and returns at its last: the tightest interval.
    pub calls: bool,
    /// Pinning takes effect at the next step, which is as late as it can.
    pub pinned: bool,
}

/// What a thread does between two steps.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Effect {
    Create(CellId, CellKind, u64),
    /// Makes a node, or dates and names it anew. With `None`, names the structure's own fields.
    Describe(Option<NodeId>, Arc<Description>),
    /// Gives a node that is written in place these keys and values, and this name.
    ListKeys(NodeId, Arc<Description>),
    /// The cell lies inside this node, though no description says so.
    Enclose(CellId, NodeId),
    /// Changes a cell that only this thread can reach.
    Set(CellId, u64),
    /// Gives the data in a lock or plain cell a new version.
    Revise(CellId, u64),
    /// The same, if this thread was the last to write the plain cell.
    Renew(CellId, u64),
    /// Takes a revision back, unless there has been another since.
    Rewind {
        cell: CellId,
        from: u64,
        to: u64,
    },
    Unlock(CellId),
    /// What a monitor's data now amounts to.
    Settle {
        cell: CellId,
        version: u64,
        conditions: u32,
        choices: u8,
    },
    /// All that this thread has done happens before any later `Take` of the cell.
    Give(CellId),
    Take(CellId),
    /// A `Take` that has to wait for the thread's next acquire fence, as a relaxed load does.
    Glimpse(CellId),
    /// What an [`Action::Own`] left in an atomic. Only the first thread to use it again has to say so.
    GiveBack(CellId, u64),
    /// Drops the cell.
    Destroy(CellId),
    /// Uses something that lies in this allocation.
    Visit(CellId),
    /// Names a cell that no description does.
    Name(CellId, Label),
    /// Looks at a node's fields that never change.
    Use(NodeId),
    Retire(NodeId),
    Free(NodeId),
    Unpin,
    /// The thread has no more operations.
    Exit,
}

/// One turn of a schedule.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Move {
    pub thread: u8,
    /// Which tower height, which sleeper to wake, or [`Self::SPURIOUS`].
    pub choice: u8,
    /// How many newer stores a read misses, or a write is ordered before.
    pub staleness: u16,
}

impl Move {
    /// The choice of a toss that finds 1.
    pub(crate) const SPURIOUS: u8 = u8::MAX;

    /// Whether a trace is clearer without it.
    pub(crate) fn is_unusual(self) -> bool {
        self.staleness > 0 || self.choice == Self::SPURIOUS
    }

    /// The thread's first alternative, which is always possible if any is.
    pub(crate) fn of(thread: usize) -> Self {
        Self {
            thread: thread as u8,
            ..Self::default()
        }
    }

    pub(crate) fn mover(self) -> usize {
        self.thread.into()
    }
}

impl Action {
    pub(crate) fn cell(self) -> Option<CellId> {
        match self {
            Self::Load(cell, _)
            | Self::Update(cell, ..)
            | Self::Lock(cell)
            | Self::TryLock(cell)
            | Self::Enter { cell, .. }
            | Self::Own { cell, .. }
            | Self::Plain { cell, .. }
            | Self::Wait(cell, _)
            | Self::Sleep(cell)
            | Self::Wake { cell, .. } => Some(cell),
            Self::Fence(_)
            | Self::Unlock(_)
            | Self::Spin
            | Self::Choose(_)
            | Self::Toss(_)
            | Self::Peek(_)
            | Self::Free(_)
            | Self::Idle => None,
        }
    }

    /// Whether it writes an atomic without reading it.
    pub(crate) fn is_store(self) -> bool {
        matches!(self, Self::Update(_, Update::Store(_), _))
    }

    /// Whether it is an atomic access that is not `SeqCst` throughout.
    pub(crate) fn is_weak(self) -> bool {
        match self {
            Self::Update(_, Update::Exchange { on_failure, .. }, order) => {
                (order, on_failure) != (SeqCst, SeqCst)
            }
            Self::Load(_, order) | Self::Update(_, _, order) => order != SeqCst,
            _ => false,
        }
    }

    /// Whether it can take part in the one order of `SeqCst` accesses.
    pub(crate) fn has_seq_cst(self) -> bool {
        matches!(
            self,
            Self::Load(_, SeqCst)
                | Self::Update(_, _, SeqCst)
                | Self::Update(
                    _,
                    Update::Exchange {
                        on_failure: SeqCst,
                        ..
                    },
                    _
                )
                | Self::Wait(..)
        )
    }

    /// What it writes to an atomic in which it finds `old`.
    pub(crate) fn writes_over(self, old: u64) -> Option<u64> {
        match self {
            Self::Update(_, update, _) => update.writes_over(old),
            _ => None,
        }
    }
}

impl Update {
    pub(crate) fn writes_over(self, old: u64) -> Option<u64> {
        match self {
            Self::Store(new) | Self::Swap(new) => Some(new),
            Self::Fetch {
                how,
                operand,
                width,
            } => Some(compute(how, old, operand, width)),
            Self::Exchange { current, new, .. } => (old == current).then_some(new),
        }
    }
}

/// A signed number is kept with its sign in all of the upper bits.
fn compute(how: Arithmetic, old: u64, operand: u64, Width { bits, signed }: Width) -> u64 {
    let rank = |&value: &u64| value ^ u64::from(signed) << 63;
    let result = match how {
        Arithmetic::Add => old.wrapping_add(operand),
        Arithmetic::Sub => old.wrapping_sub(operand),
        Arithmetic::And => old & operand,
        Arithmetic::Nand => !(old & operand),
        Arithmetic::Or => old | operand,
        Arithmetic::Xor => old ^ operand,
        Arithmetic::Max => std::cmp::max_by_key(old, operand, rank),
        Arithmetic::Min => std::cmp::min_by_key(old, operand, rank),
    };
    let unused = 64 - bits;
    match signed {
        true => ((result << unused).cast_signed() >> unused).cast_unsigned(),
        false => result << unused >> unused,
    }
}

pub(crate) fn acquires(order: Ordering) -> bool {
    matches!(order, Acquire | AcqRel | SeqCst)
}

pub(crate) fn releases(order: Ordering) -> bool {
    matches!(order, Release | AcqRel | SeqCst)
}
