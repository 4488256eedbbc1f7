//! Spin loops. A thread that makes the same round twice has learnt nothing, so its history is
//! wound back; if the round also changed nothing, the thread sleeps until what it read changes.

use std::panic::Location;

use super::{Action, Heap};
use crate::sync::primitives::CellId;

/// One access within a round.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Access {
    pub at: &'static Location<'static>,
    pub action: Action,
    pub read: Option<u128>,
    pub wrote: Option<u128>,
}

/// The current operation's accesses, cut at each spin hint.
#[derive(Default)]
pub(super) struct Rounds {
    current: Vec<Access>,
    previous: Vec<Access>,
    /// The thread's history at the last hint.
    history: Option<u128>,
    last_hint: Option<&'static Location<'static>>,
    /// The locks whose data this round borrowed only to share, with their versions before and after.
    shared_borrows: Vec<(CellId, u128, u128)>,
    /// Whether a round after the first has borrowed a lock's data mutably.
    borrows_mutably: bool,
}

impl Rounds {
    pub fn clear(&mut self) {
        self.current.clear();
        self.previous.clear();
        self.shared_borrows.clear();
        (self.history, self.last_hint, self.borrows_mutably) = (None, None, false);
    }

    pub fn record(&mut self, access: Access) {
        self.current.push(access);
    }

    /// Notes that an unlock has changed the version of the data under `lock`.
    pub fn record_borrow(&mut self, lock: CellId, before: u128, after: u128, mutably: bool) {
        if mutably {
            self.borrows_mutably |= self.last_hint.is_some();
        } else {
            self.shared_borrows.push((lock, before, after));
        }
    }

    /// Whether this loop might be an honest wait, whose rounds only look as if they all differ.
    pub fn may_be_waiting(&self) -> bool {
        self.borrows_mutably
    }

    /// Ends a round at the hint `at`, and says whether another is pointless until memory changes.
    pub fn end(
        &mut self,
        at: &'static Location<'static>,
        history: &mut u128,
        heap: &mut Heap,
    ) -> bool {
        if self.current.is_empty() {
            return false;
        }
        // A shared borrow can change a `Cell`. Only a full round of a spin loop is trusted not to.
        let is_full_round = self.last_hint.replace(at) == Some(at);
        for (lock, before, after) in self.shared_borrows.drain(..).rev() {
            let version = &mut heap.cells[usize::from(lock)].version;
            if is_full_round && *version == after {
                *version = before;
            }
        }
        let repeats = self.current == self.previous && self.can_repeat();
        match self.history {
            Some(earlier) if repeats => *history = earlier,
            _ => self.history = Some(*history),
        }
        std::mem::swap(&mut self.current, &mut self.previous);
        self.current.clear();
        let changes = |access: &Access| access.wrote.is_some_and(|new| Some(new) != access.read);
        repeats && !self.previous.iter().any(changes)
    }

    /// The cells that the last round read.
    pub fn watched(&self) -> impl Iterator<Item = (CellId, u128)> {
        let accesses = self.previous.iter();
        accesses.filter_map(|access| access.action.cell().zip(access.read))
    }

    pub fn would_see_a_change(&self, heap: &Heap) -> bool {
        self.watched().any(|(cell, seen)| heap.seen(cell) != seen)
    }

    /// Whether the round could follow itself with no help from other threads. One that takes a
    /// lock, releases it and then finds it taken could not: that is two loops, not one.
    fn can_repeat(&self) -> bool {
        let twice = self.current.iter().chain(&self.current);
        let mut view: Vec<(CellId, u128)> = Vec::new();
        twice.into_iter().all(|access| {
            let Some(cell) = access.action.cell() else {
                return true;
            };
            let known = view.iter().rfind(|(known, _)| *known == cell).copied();
            view.extend(access.wrote.or(access.read).map(|value| (cell, value)));
            known.zip(access.read).is_none_or(|(k, read)| k.1 == read)
        })
    }
}
