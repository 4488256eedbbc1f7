//! Keeps the heap's notes on locks up to date, while tracing: their data, holders and waiters.

use std::collections::VecDeque;
use std::fmt::Display;

use super::world::World;
use crate::check::key::Key;
use crate::check::machine::{Action, CellId, Usage};
use crate::check::words::join;
use crate::sync::lock_data::{LockData, Printer};

/// Of a longer collection, pictures show only the start.
const MAX_ITEMS: usize = 12;

/// Changes one of the calling thread's usages of `cell` into another.
pub(super) fn change(cell: CellId, from: Option<Usage>, to: Option<Usage>) {
    World::with(|world| {
        if world.mode.tracing {
            world.machine.locks().change(world.current, cell, from, to);
        }
    });
}

/// Wakes these threads, one bit each.
pub(super) fn wake(condvar: CellId, threads: u32) {
    World::with(|world| {
        let woken = (0..world.threads.len()).filter(|thread| threads >> thread & 1 == 1);
        for thread in woken.filter(|_| world.mode.tracing) {
            let locks = world.machine.locks();
            locks.change(thread, condvar, Some(Usage::Sleeps), Some(Usage::IsWoken));
        }
    });
}

/// Whether a thread is on its way out of a wait. To a reader it still looks asleep.
pub(super) fn has_woken_threads(condvar: CellId) -> bool {
    World::with(|world| {
        let mut woken = world.machine.locks().users(condvar, Usage::IsWoken);
        woken.next().is_some()
    })
}

/// The current thread will do `action` next. A wait for a lock begins here, so it shows in the
/// picture of the thread's last event, and not only at some other thread's next.
pub(super) fn announce(world: &mut World, action: Action) {
    let (cell, conditions) = match action {
        _ if !world.mode.tracing || world.me().about_to_call || !world.is_recording() => return,
        Action::Lock(cell) => (cell, 0),
        Action::Enter { cell, entry } => (cell, entry.until),
        _ => return,
    };
    let thread = world.current;
    world.machine.locks().want(thread, cell, conditions);
    if let Some(last) = (world.record.events.last_mut()).filter(|last| last.thread == thread) {
        last.heap.locks.want(thread, cell, conditions);
    }
}

/// The current thread does `action` now.
pub(super) fn perform(world: &mut World, action: Action) {
    if world.mode.tracing {
        let locks = matches!(action, Action::Lock(_));
        world.machine.locks().step(world.current, locks);
    }
}

/// Takes down the data under `lock`, if pictures show it.
///
/// # Safety
/// The calling thread holds the lock, is done with its data, and `data` is that data.
pub(super) unsafe fn note_data(world: &mut World, lock: CellId, data: LockData) {
    let printer = world.printers.iter().rfind(|known| known.0 == lock);
    if let Some((_, printer)) = printer.filter(|_| world.machine.heap().is_live(lock)) {
        // SAFETY: the caller's promise.
        let text = unsafe { printer.print(data) };
        world.machine.locks().set_data(lock, text);
    }
}

/// The data has been lent without the lock, so it is unknown until the next unlock.
pub(super) fn forget_data(lock: CellId) {
    World::with(|world| world.machine.locks().set_data(lock, None));
}

/// The printer for data of a type that needs no help from its description.
pub(super) fn usual_printer(data: LockData) -> Option<Printer> {
    let items: [fn(LockData) -> Option<Printer>; 9] = [
        printer::<Key>,
        printer::<bool>,
        printer::<String>,
        printer::<i32>,
        printer::<i64>,
        printer::<u8>,
        printer::<u32>,
        printer::<u64>,
        printer::<usize>,
    ];
    items.iter().find_map(|printer| printer(data))
}

fn printer<T: Display + 'static>(data: LockData) -> Option<Printer> {
    Some(if data.is::<T>() {
        Printer::new(T::to_string)
    } else if data.is::<Option<T>>() {
        Printer::new(|item: &Option<T>| item.as_ref().map_or("none".to_owned(), T::to_string))
    } else if data.is::<Vec<T>>() {
        Printer::new(|items: &Vec<T>| list(&mut items.iter().map(T::to_string)))
    } else if data.is::<VecDeque<T>>() {
        Printer::new(|items: &VecDeque<T>| list(&mut items.iter().map(T::to_string)))
    } else {
        return None;
    })
}

fn list(items: &mut dyn Iterator<Item = String>) -> String {
    let shown = join((&mut *items).take(MAX_ITEMS), ", ");
    match items.count() {
        0 => format!("[{shown}]"),
        more => format!("[{shown}, and {more} more]"),
    }
}
