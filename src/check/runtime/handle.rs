//! What a `Checked` atomic, lock or cell really holds: its number.

use super::remains::OUTLIVED;
use super::world::World;
use crate::check::machine::{CellId, CellKind, Effect};

/// It has no padding, so that a node made of these has no bytes to hide anything in.
pub(crate) struct Handle {
    pub(super) world: u64,
    cell: u64,
}

impl Handle {
    pub(super) fn new(kind: CellKind, value: u64) -> Self {
        World::with(|world| {
            let cell = world.me().fresh_id();
            world.apply(Effect::Create(cell, kind, value));
            Self {
                world: world.id,
                cell: cell.into(),
            }
        })
    }

    pub(super) fn id(&self) -> CellId {
        assert!(World::is_current(self.world), "{OUTLIVED}");
        self.cell as CellId
    }

    /// Its number, for a step. The step is then also a use of the node that it lies in.
    pub(super) fn accessed(&self) -> CellId {
        let (cell, address) = (self.id(), std::ptr::from_ref(self).addr());
        World::with(|world| {
            let heap = world.machine.heap();
            if let Some(node) = world.watch.node_around(address, heap)
                && heap.cell(cell).name().is_empty()
            {
                world.apply(Effect::Enclose(cell, node));
            }
        });
        cell
    }
}

/// Runs a destructor's work, unless its execution is over.
pub(super) fn on_drop<R>(owner: u64, work: impl FnOnce(&mut World) -> R) -> Option<R> {
    World::is_current(owner).then(|| {
        World::with(|world| {
            world.notice_panic();
            work(world)
        })
    })
}

/// The addresses of a `T`.
pub(super) fn place<T>(data: *const T) -> std::ops::Range<usize> {
    data.addr()..data.addr() + size_of::<T>()
}
