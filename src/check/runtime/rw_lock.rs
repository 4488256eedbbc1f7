//! The checked read/write lock: a monitor that counts who is in.
//!
//! A writer that has to wait keeps new readers out, as std's does on Linux. A lock that lets them in
//! has no other executions, since the writer could as well have come later.

use std::cell::UnsafeCell;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use super::family::is_panicking;
use super::lock_notes::{change, forget_data, note_data};
use super::monitor::{Guarded, Inside, Monitor, token, version};
use super::raw::place;
use super::world::World;
use crate::check::machine::{CellId, Entry, READABLE, Usage};
use crate::sync::lock_data::LockData;

const WRITABLE: u32 = 2;

pub(crate) struct RwLock<T: ?Sized> {
    users: Monitor<Users>,
    pub(super) data: UnsafeCell<T>,
}

#[derive(Hash)]
struct Users {
    readers: u32,
    has_writer: bool,
    waiting_writers: u32,
    /// Stands for the data.
    version: u64,
    /// What readers hand over goes to writers only.
    from_readers: CellId,
}

/// Both are released by the thread that took them.
pub(crate) struct Reading<'a, T: ?Sized>(&'a RwLock<T>, PhantomData<*const ()>);

pub(crate) struct Writing<'a, T: ?Sized> {
    lock: &'a RwLock<T>,
    changed: bool,
    local: PhantomData<*const ()>,
}

impl Guarded for Users {
    fn conditions(&self) -> u32 {
        let is_readable = !self.has_writer && self.waiting_writers == 0;
        let is_writable = !self.has_writer && self.readers == 0;
        (u32::from(is_readable) * READABLE) | (u32::from(is_writable) * WRITABLE)
    }
}

impl<T> RwLock<T> {
    #[track_caller]
    pub fn new(value: T) -> Self {
        let mut users = Monitor::new(Users {
            readers: 0,
            has_writer: false,
            waiting_writers: 0,
            version: 0,
            from_readers: token(),
        });
        users.is_read_on_drop(std::mem::needs_drop::<T>());
        Self {
            users,
            data: UnsafeCell::new(value),
        }
    }

    #[track_caller]
    pub fn into_inner(mut self) -> T {
        self.get_mut();
        self.data.into_inner()
    }
}

impl<T: ?Sized> RwLock<T> {
    pub fn id(&self) -> CellId {
        self.users.id()
    }

    #[track_caller]
    pub fn get_mut(&mut self) -> &mut T {
        self.users.own(|users| users.version = version());
        forget_data(self.id());
        self.data.get_mut()
    }

    #[track_caller]
    pub fn read(&self, waits: bool) -> Option<Reading<'_, T>> {
        let entry = Entry::to("lock {} for reading").when(if waits { READABLE } else { 0 });
        self.users.enter(entry, |users, inside| {
            let is_let_in = users.conditions() & READABLE != 0;
            users.readers += u32::from(is_let_in);
            change(inside.cell(), None, is_let_in.then_some(Usage::Reads));
            match is_let_in {
                true => inside.says("locks {} for reading").takes(),
                false => inside.says("fails to lock {} for reading"),
            };
            is_let_in.then_some(users.version)
        })?;
        Some(Reading(self, PhantomData))
    }

    #[track_caller]
    pub fn write(&self, waits: bool) -> Option<Writing<'_, T>> {
        let go_in = |users: &mut Users, inside: &mut Inside| {
            inside
                .says("locks {} for writing")
                .takes()
                .takes_from(users.from_readers);
            users.has_writer = true;
            change(inside.cell(), Some(Usage::Queues), Some(Usage::Writes));
            users.version
        };
        let entry = Entry::to("lock {} for writing");
        let at_once = self.users.enter(entry, |users, inside| {
            if users.conditions() & WRITABLE != 0 {
                return Some(go_in(users, inside));
            }
            users.waiting_writers += u32::from(waits);
            change(inside.cell(), None, waits.then_some(Usage::Queues));
            inside.says(match waits {
                true => "queues to write {}, which keeps new readers out",
                false => "fails to lock {} for writing",
            });
            None
        });
        if at_once.is_none() {
            waits.then_some(())?;
            self.users.enter(entry.when(WRITABLE), |users, inside| {
                users.waiting_writers -= 1;
                go_in(users, inside)
            });
        }
        World::with(|world| world.watch.lend(place(&self.data)));
        Some(Writing {
            lock: self,
            changed: false,
            local: PhantomData,
        })
    }
}

impl<'a, T: ?Sized> Writing<'a, T> {
    /// Goes on as a reader, with no writer getting in between.
    #[track_caller]
    pub fn downgrade(self) -> Reading<'a, T> {
        let (lock, changed) = (self.lock, self.changed);
        std::mem::forget(self);
        lock.users
            .enter(Entry::to("downgrade {}"), |users, inside| {
                inside.says("goes from writing {} to reading it");
                lock.stop_writing(users, inside, changed);
                users.readers += 1;
                change(inside.cell(), None, Some(Usage::Reads));
            });
        Reading(lock, PhantomData)
    }
}

impl<T: ?Sized> RwLock<T> {
    /// For a `Writing` that is being given up.
    fn stop_writing(&self, users: &mut Users, inside: &mut Inside, changed: bool) {
        users.has_writer = false;
        if changed {
            users.version = inside.version;
        }
        let (cell, data) = (inside.gives().cell(), LockData::at(self.data.get()));
        change(cell, Some(Usage::Writes), None);
        // SAFETY: the guard lends the data no more, and no other thread runs before this turn ends.
        World::with(|world| unsafe { note_data(world, cell, data) });
    }
}

impl<T: ?Sized> Drop for Reading<'_, T> {
    fn drop(&mut self) {
        self.0
            .users
            .enter_on_drop(Entry::to("unlock {}"), |users, inside| {
                users.readers -= 1;
                change(inside.cell(), Some(Usage::Reads), None);
                inside.says("unlocks {}").gives_to(users.from_readers);
            });
    }
}

impl<T: ?Sized> Drop for Writing<'_, T> {
    fn drop(&mut self) {
        // A lock with no data of its own guards something beside it, and a panic may poison it.
        let changed = self.changed || size_of_val(&self.lock.data) == 0 || is_panicking();
        self.lock
            .users
            .enter_on_drop(Entry::to("unlock {}"), |users, inside| {
                self.lock
                    .stop_writing(users, inside.says("unlocks {}"), changed);
            });
    }
}

impl<T: ?Sized> Deref for Reading<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: no writer is let in while there is a reader.
        unsafe { &*self.0.data.get() }
    }
}

impl<T: ?Sized> Deref for Writing<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: a writer is let in only alone.
        unsafe { &*self.lock.data.get() }
    }
}

impl<T: ?Sized> DerefMut for Writing<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        self.changed = true;
        // SAFETY: as for `deref`.
        unsafe { &mut *self.lock.data.get() }
    }
}
