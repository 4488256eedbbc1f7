//! One state of the search.

use crate::check::machine::MAX_THREADS;
use crate::check::search::automaton::LocalId;
use crate::check::search::pasts::PastId;
use crate::check::search::tally::{KINDS, rank};
use crate::check::verdict::Kind;

pub(super) type MachineId = u32;

/// The numbers from here up stand for no machine, but for the ways in which a turn can end badly.
const FIRST_DEAD_END: MachineId = MachineId::MAX - KINDS.len() as MachineId;

/// The machine, the past, and then each thread.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct State([u32; 2 + MAX_THREADS]);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum DeadEnd {
    Fault(Kind),
    /// A loop keeps adding stores that some thread could still read.
    TooManyStores,
}

impl State {
    pub fn new(machine: MachineId, locals: &[LocalId]) -> Self {
        Self::from_words(&[&[machine, 0], locals].concat())
    }

    pub fn from_words(words: &[u32]) -> Self {
        let mut state = Self::default();
        state.0[..words.len()].copy_from_slice(words);
        state
    }

    pub fn words(&self, threads: usize) -> &[u32] {
        &self.0[..2 + threads]
    }

    pub fn machine(&self) -> MachineId {
        self.0[0]
    }

    pub fn past(&self) -> PastId {
        self.0[1]
    }

    pub fn local(&self, thread: usize) -> LocalId {
        self.0[2 + thread]
    }

    /// All ways to one dead end lead to the same state.
    pub fn set_machine(&mut self, machine: MachineId) {
        if machine >= FIRST_DEAD_END {
            *self = Self::default();
        }
        self.0[0] = machine;
    }

    pub fn set_past(&mut self, past: PastId) {
        self.0[1] = past;
    }

    pub fn set_local(&mut self, thread: usize, local: LocalId) {
        self.0[2 + thread] = local;
    }

    pub fn dead_end(&self) -> Option<DeadEnd> {
        DeadEnd::of(self.machine())
    }
}

impl DeadEnd {
    pub fn of(machine: MachineId) -> Option<Self> {
        let kind = KINDS.get(machine.checked_sub(FIRST_DEAD_END)? as usize);
        Some(kind.map_or(Self::TooManyStores, |&kind| Self::Fault(kind)))
    }

    pub fn number(self) -> MachineId {
        match self {
            Self::Fault(kind) => FIRST_DEAD_END + rank(kind) as MachineId,
            Self::TooManyStores => MachineId::MAX,
        }
    }
}
