//! The world of the calling OS thread, which is how users' code finds its execution.

use std::cell::{Cell, RefCell};

use super::probe::cover_tracks;
use super::program::{Mode, Program};
use super::strays::OUTSIDE;
use super::world::World;

thread_local! {
    static WORLD: RefCell<Option<Box<World>>> = const { RefCell::new(None) };
    /// Its id, which a description must be able to read while the world is borrowed.
    static WORLD_ID: Cell<Option<u64>> = const { Cell::new(None) };
}

impl World {
    /// Makes a new world the one of the calling OS thread, on which all its threads will run.
    pub fn install(program: &Program, mode: &Mode, wait_for_turn: fn(usize)) {
        let world = Self::new(program, mode, wait_for_turn);
        let id = world.id;
        WORLD.set(Some(world));
        WORLD_ID.set(Some(id));
    }

    pub fn uninstall() -> Option<Box<Self>> {
        WORLD_ID.set(None);
        WORLD.take()
    }

    pub fn is_current(id: u64) -> bool {
        WORLD_ID.get() == Some(id)
    }

    pub fn exists() -> bool {
        WORLD_ID.get().is_some()
    }

    /// Whether there is one, and the runtime is not at work on it.
    pub fn is_idle() -> bool {
        Self::exists() && WORLD.try_with(|world| world.try_borrow_mut().is_ok()) == Ok(true)
    }

    #[track_caller]
    pub fn with<R>(f: impl FnOnce(&mut Self) -> R) -> R {
        Self::try_with(f).expect(OUTSIDE)
    }

    pub fn try_with<R>(f: impl FnOnce(&mut Self) -> R) -> Option<R> {
        let result = Self::in_own_frame(f);
        cover_tracks();
        result
    }

    /// Never inlined, so that it leaves nothing in users' frames for a probe to find.
    #[inline(never)]
    fn in_own_frame<R>(f: impl FnOnce(&mut Self) -> R) -> Option<R> {
        let run = |world: &RefCell<Option<Box<Self>>>| {
            let mut world = world.borrow_mut();
            let world = world.as_deref_mut()?;
            world.pointees.hold_freed();
            Some(f(world))
        };
        WORLD.try_with(run).ok().flatten()
    }
}
