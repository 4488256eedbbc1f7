//! What a `Checked` atomic, lock or cell really holds: its number.

use std::panic::Location;
use std::ptr;

use super::allocator;
use super::halting::stop_if_wrecked;
use super::record::Deed;
use super::strays;
use super::turn::step_at;
use super::world::World;
use crate::check::machine::{Action, CellId, CellKind, Effect, Site};

/// It has no padding, so that a node made of these has no bytes to hide anything in.
#[repr(C)]
pub(crate) struct Handle {
    pub(super) world: u64,
    cell: CellId,
    /// Of a lock: whether it is taken to guard whatever lies beside it.
    pub(super) guards_neighbours: bool,
    /// Whether dropping it runs a destructor, which then has read the data that it stands for.
    pub(super) is_read_on_drop: bool,
    /// Of an atomic: whether it has ever been lent through `&mut`.
    pub(super) was_lent: bool,
    padding: u8,
}

impl Handle {
    #[track_caller]
    pub(super) fn new(kind: CellKind, value: u64) -> Self {
        World::with(|world| Self {
            world: world.id,
            cell: world.create(kind, value),
            guards_neighbours: false,
            is_read_on_drop: false,
            was_lent: false,
            padding: 0,
        })
    }

    #[track_caller]
    pub(super) fn id(&self) -> CellId {
        if !World::is_current(self.world) {
            strays::refuse(self.world);
        }
        self.cell
    }

    /// Its number, for a step. The step is then also a use of the node that it lies in.
    #[track_caller]
    pub(super) fn accessed(&self) -> CellId {
        if let Some(cell) = self.grave() {
            return cell;
        }
        let (cell, address) = (self.id(), ptr::from_ref(self).addr());
        World::with(|world| {
            allocator::note_use(world, cell, address);
            let heap = world.machine.heap();
            if let Some(node) = world.watch.node_around(address, heap)
                && !heap.describes(node, cell)
            {
                world.apply(Effect::Enclose(cell, node));
            }
        });
        cell
    }

    /// Takes the step that `get_mut` amounts to, and returns the value that it finds.
    #[track_caller]
    pub(super) fn own(&mut self) -> u64 {
        let (cell, address) = (self.accessed(), ptr::from_ref(self).addr());
        World::with(|world| {
            // `&mut` claims that nobody shares what it lies in, and the step tests that.
            world.watch.remove_box_around(address);
            world.mind_other_users(cell);
        });
        step_at(Action::Own { cell, drops: false }, Location::caller())
    }

    /// If the allocator has written over it: the cell that was dropped here.
    pub(super) fn grave(&self) -> Option<CellId> {
        let address = ptr::from_ref(self).addr();
        let find = |world: &mut World| {
            world
                .graves
                .iter()
                .rfind(|grave| grave.0 == address)
                .copied()
        };
        let grave = (!World::is_current(self.world)).then(|| World::try_with(find));
        Some(grave???.1)
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        let grave = self.grave();
        if grave.is_none() && !World::is_current(self.world) {
            return;
        }
        let (cell, address) = (grave.unwrap_or(self.cell), ptr::from_ref(self).addr());
        let begin = |world: &mut World| {
            world
                .machine
                .heap()
                .kind(cell)
                .filter(|kind| kind.has_a_home())?;
            world.notice_panic();
            world.mind_other_users(cell);
            let is_read = grave.is_none() && self.is_read_on_drop && world.is_recording();
            Some(is_read.then(|| world.last_site()))
        };
        let Some(read_at) = World::with(begin) else {
            return;
        };
        if let Some(at) = read_at {
            step_at(Action::Own { cell, drops: true }, at);
        }
        World::with(|world| {
            world.graves.push((address, cell));
            let deed = world.after_step(Deed::Drop(cell));
            world.apply_and_log(Effect::Destroy(cell), deed);
        });
        // The memory around it is freed next, perhaps for the second time.
        stop_if_wrecked();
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

/// A destructor has no line of its own, so its step gets that of the one before.
pub(crate) fn last_site() -> Site {
    World::with(World::last_site)
}
