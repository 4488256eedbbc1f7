//! What an event did to an atomic, now that it is known whether a compare-and-swap succeeded.

use std::sync::atomic::Ordering;

use crate::check::machine::{Action, CellId, Update};
use crate::check::runtime::{Deed, Event};

#[derive(Clone, Copy)]
pub(super) struct AtomicAccess {
    pub cell: CellId,
    /// Of a compare-and-swap, the one that applied. A futex's comparison has none.
    pub order: Option<Ordering>,
    pub reads: bool,
    pub writes: bool,
    /// How many of the newest stores it missed, or is ordered before.
    pub staleness: usize,
    /// What a sentence calls it.
    pub noun: &'static str,
}

impl AtomicAccess {
    pub fn of(event: &Event) -> Option<Self> {
        let Deed::Step {
            action,
            taken,
            found,
        } = event.deed
        else {
            return None;
        };
        let writes = action.writes_over(found).is_some();
        let (noun, order) = match action {
            Action::Load(_, order) => ("load", Some(order)),
            Action::Wait(..) => ("futex wait", None),
            Action::Update(_, update, order) => match update {
                Update::Store(_) => ("store", Some(order)),
                Update::Swap(_) => ("swap", Some(order)),
                Update::Fetch { .. } => ("update", Some(order)),
                Update::Exchange { .. } if writes => ("CAS", Some(order)),
                Update::Exchange { on_failure, .. } => ("failed CAS", Some(on_failure)),
            },
            _ => return None,
        };
        Some(Self {
            cell: action.cell()?,
            order,
            reads: !action.is_store(),
            writes,
            staleness: taken.staleness.into(),
            noun,
        })
    }
}

/// The action that the event carried out, if it is a step.
pub(super) fn action(event: &Event) -> Option<Action> {
    match event.deed {
        Deed::Step { action, .. } => Some(action),
        _ => None,
    }
}

/// The event's ordering, if it is a fence.
pub(super) fn fence(event: &Event) -> Option<Ordering> {
    match action(event)? {
        Action::Fence(order) => Some(order),
        _ => None,
    }
}
