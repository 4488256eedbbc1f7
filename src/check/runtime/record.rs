//! What an execution leaves behind.

use std::ops::Range;

use super::position::Position;
use super::program::Needs;
use crate::check::key::Key;
use crate::check::machine::{
    Action, Cause, CellId, Effect, Heap, Move, NodeId, Pending, Seen, Site,
};
use crate::check::schedule::Schedule;
use crate::check::spec::Value;

#[derive(Default)]
pub(crate) struct Record {
    pub schedule: Schedule,
    pub boundaries: Vec<(usize, Boundary)>,
    pub results: Vec<Vec<Value>>,
    /// Unknown if it halted before they were read.
    pub contents: Option<Vec<Key>>,
    pub halt: Option<Halt>,
    /// Where each thread stood before its first turn.
    pub opening: Vec<Position>,
    /// The threads' turns, in order, and the effects that those refer to.
    pub transitions: Vec<Transition>,
    pub effects: Vec<Effect>,
    /// Set if something changed that is no atomic, lock or cell. It says what and where.
    pub hidden_write: Option<String>,
    /// In a closure's check, which goes on after a panic: who panicked, and with what words.
    pub panics: Vec<(usize, String)>,
    /// Whether its threads were left where they stood, because real memory was misused.
    pub is_wrecked: bool,
    /// Memory when the threads started, and what they did; both only while tracing.
    pub start: Heap,
    pub events: Vec<Event>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Boundary {
    Call,
    Return,
}

/// One turn, as its thread saw it.
pub(crate) struct Transition {
    pub thread: usize,
    pub pending: Pending,
    pub seen: Seen,
    pub effects: Range<usize>,
    pub returned: Option<Value>,
    pub next: Next,
    pub repeats: Option<Repetition>,
    /// Whether it ends a round of a loop that is known to count its rounds.
    pub counts: bool,
}

/// A spin loop has made the same rounds twice, and is taken to be back where it was.
#[derive(Clone, Copy)]
pub(crate) struct Repetition {
    pub hint: Site,
    pub rounds: usize,
    pub steps: usize,
    /// True if the execution does not read stacks.
    pub has_the_same_stack: bool,
}

#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Next {
    At(Position),
    Panic,
    /// The execution halted part of the way through the turn.
    Unknown,
}

/// One thing that a thread did.
#[derive(Clone)]
pub(crate) struct Event {
    pub thread: usize,
    /// How many of the thread's operations had returned before the one that it belongs to.
    pub operation: usize,
    /// The place in the schedule of the turn in which it happened.
    pub turn: usize,
    pub at: Site,
    pub deed: Deed,
    /// Memory just afterwards.
    pub heap: Heap,
    /// A spin hint that came next, and took no turn of its own.
    pub hint: Option<Site>,
}

#[derive(Clone, Copy)]
pub(crate) enum Deed {
    Call,
    Return,
    Step {
        action: Action,
        taken: Move,
        /// The value read, the choice made, or the threads woken.
        found: u64,
    },
    Unlock(CellId),
    Retire(NodeId),
    Free(NodeId),
    /// The last guard that protected a retired node went away.
    Reclaim(NodeId),
    /// The access that a [`Fault`] kept from happening.
    Attempt(Action),
    /// What the code says of itself.
    Note(&'static str),
    /// What it did in a monitor.
    Remark(Remark),
    Drop(CellId),
    Panic,
}

#[derive(Clone, Copy)]
pub(crate) struct Remark {
    pub cell: CellId,
    /// With `{}` for the monitor's name.
    pub text: &'static str,
    pub gives: [Option<CellId>; 2],
    pub takes: [Option<CellId>; 2],
    /// Whether what it takes orders nothing before an acquire fence.
    pub is_glimpse: bool,
}

impl Remark {
    pub(super) fn about(cell: CellId) -> Self {
        Self {
            cell,
            text: "",
            gives: [None; 2],
            takes: [None; 2],
            is_glimpse: false,
        }
    }
}

/// The end of an execution before its threads finished.
pub(crate) enum Halt {
    Fault(Box<Fault>),
    /// The engine has seen enough of it.
    Abandoned,
    /// An operation went on for longer than the step limit allows.
    Overdue,
    /// The search has to start again, and look more closely.
    Restart(Needs),
}

/// A cause, with the state of things before the threads were unwound.
pub(crate) struct Fault {
    pub cause: Cause,
    pub thread: usize,
    pub heap: Heap,
    /// What each thread was about to do, unless it was running or had finished.
    pub pending: Vec<Option<Pending>>,
    /// Whether one of those was in a spin loop.
    pub someone_spins: bool,
}

impl Record {
    pub fn fault(&self) -> Option<&Fault> {
        match &self.halt {
            Some(Halt::Fault(fault)) => Some(fault),
            _ => None,
        }
    }
}
