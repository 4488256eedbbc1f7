//! The checked mutex. The machine decides who holds it; the data stays here.

use std::cell::UnsafeCell;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use super::borrows::{end_borrow, renew_loans};
use super::handle::{Handle, on_drop, place};
use super::record::Deed;
use super::turn::{step, step_at};
use super::world::{Phase, World};
use crate::check::machine::{Action, CellId, CellKind, Effect};

pub(crate) struct Lock<T> {
    pub(super) handle: Handle,
    pub(super) data: UnsafeCell<T>,
}

pub(crate) struct Held<'a, T> {
    unlock: Unlock<'a, T>,
    /// Released by the thread that took it, and invariant in `T`.
    local: PhantomData<*mut T>,
}

/// Apart from [`Held`], so that it runs even if the execution halts in that one's `drop`.
struct Unlock<'a, T> {
    lock: &'a Lock<T>,
    cell: CellId,
    /// The version of the data that it found.
    before: u64,
    changed: bool,
}

impl<T> Lock<T> {
    pub(super) fn new(value: T) -> Self {
        Self {
            handle: Handle::new(CellKind::Lock, 0),
            data: UnsafeCell::new(value),
        }
    }

    #[track_caller]
    pub(super) fn lock(&self) -> Held<'_, T> {
        let cell = self.handle.accessed();
        step(Action::Lock(cell));
        let before = World::with(|world| {
            world.watch.lend(place(self.data.get()));
            world.machine.newest(cell).version
        });
        Held {
            unlock: Unlock {
                lock: self,
                cell,
                before,
                changed: false,
            },
            local: PhantomData,
        }
    }
}

impl<T> Deref for Held<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: the machine grants a lock to one thread at a time.
        unsafe { &*self.unlock.lock.data.get() }
    }
}

impl<T> DerefMut for Held<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        self.unlock.changed = true;
        // SAFETY: as for `deref`.
        unsafe { &mut *self.unlock.lock.data.get() }
    }
}

impl<T> Drop for Held<'_, T> {
    /// A critical section that took no step gets one. Otherwise no state would have the lock held:
    /// nobody would ever wait for it, and no thread could be stopped inside.
    fn drop(&mut self) {
        let cell = self.unlock.cell;
        let just_locked = |world: &mut World| {
            let is_running = world.phase == Phase::Running;
            (world.me().last).filter(|last| is_running && last.action == Action::Lock(cell))
        };
        if let Some(locking) = on_drop(self.unlock.lock.handle.world, just_locked).flatten() {
            step_at(Action::Unlock(cell), locking.at);
        }
    }
}

impl<T> Drop for Unlock<'_, T> {
    fn drop(&mut self) {
        let (cell, before, changed) = (self.cell, self.before, self.changed);
        let address = std::ptr::from_ref(self.lock).addr();
        on_drop(self.lock.handle.world, |world| {
            renew_loans(world);
            // Data is often kept beside its lock, as in Java.
            if size_of::<T>() > 0 || world.watch.covers(address) {
                end_borrow(world, cell, before, changed);
            }
            let deed = world.after_step(Deed::Unlock(cell));
            world.apply_and_log(Effect::Unlock(cell), deed);
        });
    }
}
