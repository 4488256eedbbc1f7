//! What the threads of a closure's check need of the runtime: to be spawned, to outlive a panic,
//! and to keep values of their own.
//!
//! The machine has a fixed set of threads. So each that the code might spawn is there from the start
//! and waits to be given work, and a spawn that finds none waiting starts the search again with one
//! more.

use std::any::Any;
use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;

use super::halting::unwind;
use super::hidden_writes::look_for_hidden_writes;
use super::names::label;
use super::program::Needs;
use super::thread::Status;
use super::world::World;
use crate::check::machine::{Cause, CellId, MAX_THREADS, thread_name};

pub(crate) type Payload = Box<dyn Any + Send>;

pub(crate) fn current_thread() -> usize {
    World::with(|world| world.current)
}

pub(crate) fn thread_count() -> usize {
    World::with(|world| world.threads.len())
}

pub(crate) fn name_after_thread(cell: CellId, thread: usize) {
    World::with(|world| {
        if world.mode.tracing {
            label(world, cell, thread_name(thread).to_string());
        }
    });
}

/// The thread that the calling one's next spawn is to start.
#[track_caller]
pub(crate) fn next_child() -> usize {
    assert!(
        World::with(|world| world.is_model),
        "only `shim::model` can spawn threads: in a `Checker`, the scenario gives them"
    );
    if let Some(child) = unspawned_children().first().copied() {
        World::with(|world| {
            // Until now it may have been alone, and free to change what it likes.
            if world.is_recording() {
                look_for_hidden_writes(world);
            }
            world.me().spawned += 1;
        });
        return child;
    }
    assert!(
        thread_count() < MAX_THREADS,
        "a check can have at most {MAX_THREADS} threads"
    );
    World::with(|world| {
        let spawns = Vec::from_iter(world.program.scenario.parents().chain([world.current]));
        world.require(|needs| {
            Some(Needs {
                spawns,
                ..needs.clone()
            })
        });
    });
    unwind()
}

pub(crate) fn unspawned_children() -> Vec<usize> {
    World::with(|world| world.unspawned_children().collect())
}

/// The calling thread has seen another end.
pub(crate) fn note_join(thread: usize) {
    World::with(|world| world.me().joined |= 1 << thread);
}

pub(crate) fn has_joined(thread: usize) -> bool {
    World::with(|world| world.me().joined >> thread & 1 == 1)
}

pub(crate) fn is_panicking() -> bool {
    World::try_with(|world| {
        world.notice_panic();
        world.me().unwinding
    })
    .unwrap_or_else(std::thread::panicking)
}

/// After a halt, the threads are only being got rid of.
pub(crate) fn has_halted() -> bool {
    World::try_with(|world| world.record.halt.is_some()).unwrap_or(true)
}

/// Catches a panic, or the unwinding after a halt.
pub(crate) fn catch<R>(code: impl FnOnce() -> R) -> Result<R, Payload> {
    let was_panicking = is_panicking();
    let result = panic::catch_unwind(AssertUnwindSafe(code));
    World::with(|world| {
        world.notice_panic();
        world.me().unwinding = was_panicking;
    });
    result
}

pub(crate) fn rethrow(payload: Payload) -> ! {
    World::with(|world| world.me().unwinding = true);
    panic::resume_unwind(payload)
}

/// Ends the execution because of a panic that the code has not seen.
pub(crate) fn fail_unseen(what: String) {
    World::with(|world| world.fail(Cause::Panic(what)));
}

/// After a halt: gives way until `thread` has gone, however long that takes.
pub(crate) fn outlast(thread: usize) {
    let me = current_thread();
    let stand_by = |world: &mut World| {
        world.current = me;
        let is_there = world.threads[thread].status != Status::Finished;
        let me = world.me();
        me.position.pending = None;
        me.status = if is_there {
            Status::Waiting
        } else {
            Status::Running
        };
        is_there.then_some(world.wait_for_turn)
    };
    while let Some(wait_for_turn) = World::with(stand_by) {
        wait_for_turn(me);
    }
}

/// The execution's one value of this type.
pub(crate) fn shared<T: Default + 'static>() -> Rc<T> {
    let find = |world: &mut World| {
        world
            .shared
            .iter()
            .find_map(|value| value.clone().downcast().ok())
    };
    World::with(find).unwrap_or_else(|| {
        let value = Rc::new(T::default());
        World::with(|world| world.shared.push(value.clone()));
        value
    })
}

/// The calling thread's value under this key. `None` once its values are being dropped.
#[track_caller]
pub(crate) fn local<T: 'static>(key: usize, make: impl FnOnce() -> T) -> Option<Rc<T>> {
    let find = |world: &mut World| {
        let mut locals = world.me().locals.iter();
        locals
            .find(|local| local.0 == key)
            .map(|local| local.1.clone())
    };
    if let Some(known) = World::with(find) {
        return known?.downcast().ok();
    }
    let value = Rc::new(make());
    World::with(|world| world.me().locals.push((key, Some(value.clone()))));
    Some(value)
}

pub(crate) fn note_local_to_drop() {
    World::with(|world| world.me().has_locals_to_drop = true);
}

pub(crate) fn has_locals_to_drop() -> bool {
    World::with(|world| world.me().has_locals_to_drop)
}

/// Drops a thread's values, newest first, and any that their destructors make.
pub(crate) fn drop_locals(thread: usize) {
    let newest = |world: &mut World| {
        let owner = world.threads.get_mut(thread).unwrap_or(&mut world.solo);
        owner
            .locals
            .iter_mut()
            .rev()
            .find_map(|local| local.1.take())
    };
    while let Some(value) = World::with(newest) {
        drop(value);
    }
}
