//! Each atomic's modification order, rebuilt from the events.
//!
//! Say A stores 1 to `x`, and B then stores 2 with a staleness of 1. The order is 0, 2, 1. A load
//! that misses one store reads B's, although B's ran last.

use std::collections::HashMap;

use super::access::AtomicAccess;
use crate::check::machine::CellId;
use crate::check::runtime::Event;

/// A store goes by the index of its event, and an initial value by `None`.
pub(super) struct Stores {
    /// One for each event.
    positions: Vec<Position>,
    /// As they are at the end.
    orders: HashMap<CellId, Vec<usize>>,
}

/// Where in the modification order an access took place.
#[derive(Default)]
pub(super) struct Position {
    /// The store that it read, or wrote just after.
    pub after: Option<usize>,
    /// The stores that had run already and come later, oldest first.
    pub missed: Vec<usize>,
}

impl Stores {
    pub fn of(events: &[Event]) -> Self {
        let mut orders: HashMap<CellId, Vec<usize>> = HashMap::new();
        let position = |(index, event)| {
            let Some(access) = AtomicAccess::of(event) else {
                return Position::default();
            };
            let order = orders.entry(access.cell).or_default();
            let gap = order.len().saturating_sub(access.staleness);
            let position = Position {
                after: order[..gap].last().copied(),
                missed: order[gap..].to_vec(),
            };
            if access.writes {
                order.insert(gap, index);
            }
            position
        };
        let positions = events.iter().enumerate().map(position).collect();
        Self { positions, orders }
    }

    pub fn position(&self, event: usize) -> &Position {
        &self.positions[event]
    }

    /// Whether `load` read a store to `cell` that is ordered before `store`, whichever ran first.
    pub fn reads_before(&self, cell: CellId, load: usize, store: usize) -> bool {
        let rank = |store| self.orders[&cell].iter().position(|&s| Some(s) == store);
        rank(self.positions[load].after) < rank(Some(store))
    }
}
