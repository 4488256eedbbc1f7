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
}

impl Rounds {
    pub fn clear(&mut self) {
        self.current.clear();
        self.previous.clear();
        self.history = None;
    }

    pub fn record(&mut self, access: Access) {
        self.current.push(access);
    }

    pub fn has_spun(&self) -> bool {
        self.history.is_some()
    }

    /// Ends a round, and says whether another would be pointless until memory changes.
    pub fn end(&mut self, history: &mut u128) -> bool {
        let repeats = self.current == self.previous && self.can_repeat();
        match self.history {
            Some(earlier) if repeats => *history = earlier,
            _ => self.history = Some(*history),
        }
        std::mem::swap(&mut self.current, &mut self.previous);
        self.current.clear();
        let changes = |access: &Access| access.wrote.is_some_and(|new| Some(new) != access.read);
        repeats && !self.previous.is_empty() && !self.previous.iter().any(changes)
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
