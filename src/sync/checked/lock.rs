//! The checked mutex. The world decides who holds it; the data stays here.

use std::cell::UnsafeCell;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use super::backend::{Handle, on_drop};
use super::memory::CellKind;
use super::turn::{step, step_at};
use super::{Action, Phase, World};

pub struct Lock<T> {
    pub(super) handle: Handle,
    pub(super) data: UnsafeCell<T>,
}

pub struct Held<'a, T> {
    unlock: Unlock<'a, T>,
    /// Released by the thread that took it, and invariant in `T`.
    local: PhantomData<*mut T>,
}

/// Apart from [`Held`], so that it runs even if the execution halts in that one's `drop`.
struct Unlock<'a, T> {
    lock: &'a Lock<T>,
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
        step(Action::Lock(self.handle.id()));
        Held {
            unlock: Unlock {
                lock: self,
                changed: false,
            },
            local: PhantomData,
        }
    }
}

impl<T> Deref for Held<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: the world grants a lock to one thread at a time.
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
        let Handle { world, cell } = self.unlock.lock.handle;
        let just_locked = |world: &mut World| {
            let is_running = world.phase == Phase::Running;
            world
                .me()
                .last
                .filter(|last| is_running && last.action == Action::Lock(cell))
        };
        if let Some(locking) = on_drop(world, just_locked).flatten() {
            step_at(Action::Unlock(cell), locking.at);
        }
    }
}

impl<T> Drop for Unlock<'_, T> {
    fn drop(&mut self) {
        let Handle { world, cell } = self.lock.handle;
        on_drop(world, |world| {
            world.unlock(cell, size_of::<T>() > 0, self.changed)
        });
    }
}
