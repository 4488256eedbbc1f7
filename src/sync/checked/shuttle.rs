//! Turns under shuttle, which lends only its coroutines. To shuttle every thread can always run:
//! the checker's schedulers ask the [`World`] who is blocked.

use std::panic;
use std::time::Duration;

use super::World;
use super::perform::Grant;

pub(super) fn wait_for_turn() -> Grant {
    // Shuttle does not model time: this is a bare call to the scheduler.
    shuttle::thread::sleep(Duration::ZERO);
    let choice = World::with(|world| world.choice);
    Grant {
        choice,
        store: None,
    }
}

/// Shuttle's first run installs a hook for the whole process, which reports every later panic as
/// a failed schedule. This gets that run over with, and puts the old hook back.
pub(super) fn disarm_panic_hook() {
    let previous = std::sync::Arc::new(panic::take_hook());
    let restore = || {
        let previous = previous.clone();
        panic::set_hook(Box::new(move |panic| previous(panic)));
    };
    restore();
    shuttle::check_dfs(|| (), Some(1));
    restore();
}
