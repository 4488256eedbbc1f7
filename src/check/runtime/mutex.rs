//! The checked mutex. The machine decides who holds it; the data stays here.

use std::cell::UnsafeCell;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use super::borrows::{end_borrow, renew_loans};
use super::describe::sketch;
use super::handle::{Handle, on_drop};
use super::lock_notes::{forget_data, note_data};
use super::raw::place;
use super::record::Deed;
use super::turn::{step, step_at};
use super::world::{Phase, World};
use crate::check::machine::{Action, CellId, CellKind, Effect};
use crate::sync::lock_data::LockData;

pub(crate) struct Lock<T: ?Sized> {
    pub(super) handle: Handle,
    pub(super) data: UnsafeCell<T>,
}

pub(crate) struct Held<'a, T: ?Sized> {
    lock: &'a Lock<T>,
    unlock: Unlock,
    /// Released by the thread that took it.
    local: PhantomData<*const ()>,
}

/// Apart from [`Held`], so that it runs even if the execution halts in that one's `drop`. It does
/// not look at the lock, which broken code may have freed.
struct Unlock {
    world: u64,
    cell: CellId,
    /// The version of the data that it found, unless the lock guards nothing.
    before: Option<u64>,
    changed: bool,
}

impl<T> Lock<T> {
    #[track_caller]
    pub(super) fn new(value: T) -> Self {
        Self {
            handle: Handle::new(CellKind::Lock, 0),
            data: UnsafeCell::new(value),
        }
    }

    /// One that no description will place, so that it might guard anything.
    #[track_caller]
    pub fn undescribed(value: T) -> Self {
        let mut lock = Self::new(value);
        lock.handle.guards_neighbours = true;
        lock.handle.is_read_on_drop = std::mem::needs_drop::<T>();
        lock
    }

    #[track_caller]
    pub fn into_inner(mut self) -> T {
        self.get_mut();
        self.data.into_inner()
    }
}

impl<T: ?Sized> Lock<T> {
    pub fn id(&self) -> CellId {
        self.handle.id()
    }

    #[track_caller]
    pub fn get_mut(&mut self) -> &mut T {
        self.handle.own();
        World::with(|world| end_borrow(world, self.id(), 0, true));
        forget_data(self.id());
        self.data.get_mut()
    }

    #[track_caller]
    pub fn lock(&self) -> Held<'_, T> {
        let cell = self.handle.accessed();
        step(Action::Lock(cell));
        self.held(cell)
    }

    #[track_caller]
    pub fn try_lock(&self) -> Option<Held<'_, T>> {
        let cell = self.handle.accessed();
        (step(Action::TryLock(cell)) == 0).then(|| self.held(cell))
    }

    fn held(&self, cell: CellId) -> Held<'_, T> {
        let unlock = World::with(|world| {
            world.watch.lend(place(&self.data));
            // Data is often kept beside its lock, as in Java.
            let guards_something = size_of_val(&self.data) > 0
                || self.handle.guards_neighbours
                || world.watch.covers(place(self).start)
                || world.machine.heap().cell(cell).name().is_empty();
            Unlock {
                world: world.id,
                cell,
                before: guards_something.then(|| world.machine.newest(cell).version),
                changed: false,
            }
        });
        Held {
            lock: self,
            unlock,
            local: PhantomData,
        }
    }
}

impl<'a, T: ?Sized> Held<'a, T> {
    pub(super) fn unlock(self) -> &'a Lock<T> {
        self.lock
    }
}

impl<T: ?Sized> Deref for Held<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: the machine grants a lock to one thread at a time.
        unsafe { &*self.lock.data.get() }
    }
}

impl<T: ?Sized> DerefMut for Held<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        self.unlock.changed = true;
        // SAFETY: as for `deref`.
        unsafe { &mut *self.lock.data.get() }
    }
}

impl<T: ?Sized> Drop for Held<'_, T> {
    /// A critical section that took no step gets one. Otherwise no state would have the lock held:
    /// nobody would ever wait for it, and no thread could be stopped inside. In code that tries
    /// locks, each gets one, since an attempt can fail just after its last step.
    fn drop(&mut self) {
        let cell = self.unlock.cell;
        let needs_a_turn = |world: &mut World| {
            let (is_running, always) = (world.phase == Phase::Running, world.mode.needs.unlocks);
            let last = world.me().last.filter(|_| is_running)?;
            (always || last.action == Action::Lock(cell)).then_some(last.at)
        };
        if let Some(at) = on_drop(self.unlock.world, needs_a_turn).flatten() {
            step_at(Action::Unlock(cell), at);
        }
        let data = self.lock.data.get();
        // SAFETY: the lock is held until `self.unlock` is dropped.
        on_drop(self.unlock.world, |world| unsafe {
            sketch(world, cell, data.cast());
            note_data(world, cell, LockData::at(data));
        });
    }
}

impl Drop for Unlock {
    fn drop(&mut self) {
        on_drop(self.world, |world| {
            renew_loans(world);
            if let Some(before) = self.before {
                end_borrow(world, self.cell, before, self.changed);
            }
            let deed = world.after_step(Deed::Unlock(self.cell));
            world.apply_and_log(Effect::Unlock(self.cell), deed);
        });
    }
}
