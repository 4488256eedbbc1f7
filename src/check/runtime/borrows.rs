//! Versions for data that the checker cannot look into.
//!
//! What a thread writes under a lock is decided by what it has read. So a hash of that stands for
//! the data, and the next thread to take the lock has then read this version.

use super::world::World;
use crate::check::machine::{CellId, Effect};

/// Gives the data under a lock, or in a plain cell, a new version as this thread lets go of it.
pub(super) fn end_borrow(world: &mut World, cell: CellId, before: u64, is_mutable: bool) {
    if let Some(probe) = &mut world.probe {
        probe.blind_writes += u64::from(is_mutable);
        return;
    }
    let after = world.me().version();
    if !is_mutable {
        world.me().rounds.record_shared_borrow(cell, after, before);
    }
    world.apply(Effect::Revise(cell, after));
}

/// A pointer into a plain cell may be used long after it was asked for, as a lock's guard does. So
/// before the thread publishes anything, those cells are taken to have been written again.
pub(super) fn renew_loans(world: &mut World) {
    for index in 0..world.me().loans.len() {
        let (loan, version) = (world.me().loans[index], world.me().version());
        if loan.is_mutable {
            world.apply(Effect::Renew(loan.cell, version));
        }
    }
}
