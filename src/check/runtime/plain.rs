//! Plain data: each access is a step, at which the machine looks for a data race.

use std::ops::Range;

use super::borrows::end_borrow;
use super::handle::{Handle, on_drop};
use super::thread::Loan;
use super::turn::step_at;
use super::world::World;
use crate::check::machine::{Action, CellId, CellKind, Site};

/// What the checker keeps beside the data.
pub(crate) struct Plain(pub(super) Handle);

/// One access, which lasts until it is ended.
pub(crate) struct Access {
    world: u64,
    cell: CellId,
    at: Site,
    writes: bool,
    /// How many steps its thread had taken when it began.
    began: u64,
}

impl Plain {
    /// With `is_read_on_drop`, the data has a destructor.
    #[track_caller]
    pub fn new(is_read_on_drop: bool) -> Self {
        let mut handle = Handle::new(CellKind::Plain, 0);
        handle.is_read_on_drop = is_read_on_drop;
        Self(handle)
    }

    pub fn id(&self) -> CellId {
        self.0.id()
    }

    #[track_caller]
    pub fn own(&mut self) {
        self.0.own();
    }

    #[track_caller]
    pub fn access(&self, data: Range<usize>, writes: bool) -> Access {
        let (cell, at) = (self.0.accessed(), std::panic::Location::caller());
        step_at(Action::Plain { cell, writes }, at);
        World::with(|world| {
            world.watch.lend(data);
            let before = world.machine.newest(cell).version;
            let loans = &mut world.me().loans;
            match loans.iter_mut().find(|loan| loan.cell == cell) {
                Some(loan) => loan.is_mutable |= writes,
                None => loans.push(Loan {
                    cell,
                    before,
                    is_mutable: writes,
                }),
            }
            if writes {
                end_borrow(world, cell, before, true);
            }
            Access {
                world: world.id,
                cell,
                at,
                writes,
                began: world.me().steps,
            }
        })
    }

    /// An access that is over before this thread's next step.
    #[track_caller]
    pub(super) fn access_once(&self, writes: bool) {
        let (cell, at) = (self.0.accessed(), std::panic::Location::caller());
        step_at(Action::Plain { cell, writes }, at);
    }

    /// The pointers that this thread got to the data are no longer in use.
    pub(super) fn release(&self) {
        on_drop(self.0.world, |world| {
            let loans = &mut world.me().loans;
            if let Some(index) = loans.iter().position(|loan| loan.cell == self.0.id()) {
                let loan = loans.remove(index);
                end_borrow(world, loan.cell, loan.before, loan.is_mutable);
            }
        });
    }
}

impl Access {
    /// If the thread has taken steps meanwhile, it may have used the data after those.
    pub fn end(&self) {
        let Self { cell, writes, .. } = *self;
        let has_moved = |world: &mut World| world.me().steps != self.began && world.is_recording();
        if on_drop(self.world, has_moved) == Some(true) {
            step_at(Action::Plain { cell, writes }, self.at);
            if writes {
                World::with(|world| end_borrow(world, cell, 0, true));
            }
        }
    }
}

/// Has the watch pass over data that only a monitor's turns change.
pub(crate) fn exempt<T: ?Sized>(data: &T) {
    World::with(|world| world.watch.lend(super::raw::place(data)));
}
