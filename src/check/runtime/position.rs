//! Where a thread stands between two turns: all that a search knows of it.

use std::sync::Arc;

use crate::check::machine::{Action, CellId, Machine, Move, Pending, Seen};

/// The cells that a spin loop has been reading, and what it has been seeing there.
pub(crate) type Stall = Arc<[(CellId, Seen)]>;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Position {
    /// A hash of all that it has read in this operation. For deterministic code, that decides its
    /// variables and its next step.
    pub digest: u128,
    pub thread: usize,
    /// How many of its operations have returned.
    pub operation: usize,
    /// `None` once it has finished.
    pub pending: Option<Pending>,
    /// Set if it has gone round the same rounds twice: another is pointless until memory changes.
    pub stall: Option<Stall>,
    /// Set after a stall. Whatever it could miss now, it could have missed without spinning, and a
    /// store does become visible in the end.
    pub sees_newest: bool,
    /// Set if the operation has reached the step limit.
    pub is_overdue: bool,
}

impl Position {
    /// Its next action, unless a lock, a futex or a spin loop holds it up.
    pub fn ready(&self, machine: &Machine) -> Option<Action> {
        let is_new = |&(cell, seen): &(CellId, Seen)| machine.newest(cell) != seen;
        let action = self.pending?.action;
        let has_news = (self.stall.as_ref()).is_none_or(|stall| stall.iter().any(is_new));
        (has_news && machine.is_enabled(self.thread, action)).then_some(action)
    }

    /// The turns that are worth giving it.
    pub fn moves(&self, machine: &Machine) -> impl Iterator<Item = Move> {
        let action = self.ready(machine).filter(|_| !self.is_overdue);
        (action.into_iter())
            .flat_map(|action| machine.alternatives(self.thread, action))
            .take_while(|turn| turn.staleness == 0 || !self.sees_newest)
    }
}
