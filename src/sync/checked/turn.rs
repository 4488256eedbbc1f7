//! Taking a step: announce it, wait for the engine's go-ahead, perform it. And ending an execution
//! early, by unwinding its threads without a word.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe, Location};
use std::sync::Once;

use super::perform::Grant;
use super::{Action, Cause, Halt, Pending, Phase, QUIET_STEP_LIMIT, World};

pub(super) const OUTLIVED: &str = "a `Checked` value outlived the execution that created it";

/// Executions longer than this are left unfinished, and the search incomplete.
pub(crate) const TURN_LIMIT: usize = 50_000;

/// Building, reading out and dropping the structure may take this many steps each.
const SOLO_STEP_LIMIT: u32 = 100_000;

/// The payload with which a halted execution's threads unwind.
struct Halted;

thread_local! {
    static SEARCHING: Cell<bool> = const { Cell::new(false) };
    /// What the panic hook would have printed.
    static LAST_PANIC: RefCell<Option<String>> = const { RefCell::new(None) };
}

/// How the current thread gets to perform its action.
enum Route {
    /// When the engine says so.
    Scheduled,
    /// At once: no other thread is running.
    Direct,
    /// In a destructor, on the way out of a halted execution.
    Unwinding,
    Halt,
}

/// Performs `action` in the calling thread's next turn, and returns what it found.
#[track_caller]
pub(super) fn step(action: Action) -> u64 {
    step_at(action, Location::caller())
}

pub(super) fn step_at(action: Action, at: &'static Location<'static>) -> u64 {
    let pending = Pending { action, at };
    let (thread, route) = World::with(|world| (world.current, world.announce(pending)));
    let found = match route {
        Route::Scheduled => {
            let grant = wait_for_turn(thread, action);
            World::with(|world| {
                world.enter(thread);
                world
                    .halt
                    .is_none()
                    .then(|| world.take_turn(pending, grant))?
            })
        }
        Route::Direct => World::with(|world| world.perform(pending, Grant::default())),
        Route::Unwinding => {
            let_others_unwind(thread, action);
            World::with(|world| world.perform(pending, Grant::default()))
        }
        Route::Halt => None,
    };
    found.unwrap_or_else(|| {
        World::with(|world| world.me().unwinding = true);
        panic::resume_unwind(Box::new(Halted))
    })
}

/// Gives an operation that took no step a turn in which to be called.
#[track_caller]
pub(crate) fn step_if_idle() {
    if World::with(|world| world.me().about_to_call) {
        step(Action::Idle);
    }
}

/// Runs users' code. A panic in it becomes the execution's fault.
pub(crate) fn guarded<R>(code: impl FnOnce() -> R) -> Option<R> {
    let thread = World::with(|world| {
        world.me().quiet_steps = 0;
        world.current
    });
    let result = panic::catch_unwind(AssertUnwindSafe(code));
    if let Err(payload) = &result {
        World::with(|world| {
            world.enter(thread);
            if !payload.is::<Halted>() {
                world.fail(Cause::Panic(panic_message(Some(&**payload))));
            }
            world.me().unwinding = false;
        });
    }
    result.ok()
}

/// Runs a search, during which panics on this OS thread print nothing.
pub(crate) fn quietly<R>(search: impl FnOnce() -> R) -> Result<R, String> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        #[cfg(feature = "shuttle")]
        super::shuttle::disarm_panic_hook();
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |panic| match SEARCHING.get() {
            true => LAST_PANIC.set(Some(panic.to_string().replacen(":\n", ": ", 1))),
            false => previous(panic),
        }));
    });
    assert!(
        !SEARCHING.replace(true),
        "a check cannot run inside a check"
    );
    let result = panic::catch_unwind(AssertUnwindSafe(search));
    SEARCHING.set(false);
    result.map_err(|payload| {
        // Its destructors would call into an engine that is gone.
        std::mem::forget(World::uninstall());
        panic_message(Some(&*payload))
    })
}

fn panic_message(payload: Option<&(dyn Any + Send)>) -> String {
    let text = payload.and_then(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        text.or(payload.downcast_ref::<&str>().copied())
    });
    let fallback = || format!("panicked: {}", text.unwrap_or("no message"));
    LAST_PANIC.take().unwrap_or_else(fallback)
}

impl World {
    /// Halts the execution if the current thread has begun to panic.
    ///
    /// `panicking()` is shared by all coroutines, so it speaks of this one only if no other is
    /// known to be unwinding.
    pub(super) fn notice_panic(&mut self) {
        if std::thread::panicking() && !self.all_threads().any(|(_, thread)| thread.unwinding) {
            self.me().unwinding = true;
            self.fail(Cause::Panic(panic_message(None)));
        }
    }

    fn announce(&mut self, pending: Pending) -> Route {
        self.notice_panic();
        self.me().pending = Some(pending);
        if self.me().unwinding {
            return Route::Unwinding;
        }
        let chooses = matches!(pending.action, Action::Choose(_));
        if self.phase == Phase::Running || self.phase == Phase::Setup && chooses {
            if self.me().quiet_steps > 2 * QUIET_STEP_LIMIT && !self.others_can_finish() {
                self.fail(Cause::Runaway);
            } else if self.schedule.len() >= TURN_LIMIT {
                self.cut_short = true;
                self.stop(Halt::Abandoned);
            }
            return if self.halt.is_none() {
                Route::Scheduled
            } else {
                Route::Halt
            };
        }
        if !self.is_enabled(self.current, pending.action) {
            self.fail(Cause::Stuck);
        } else if self.me().quiet_steps > SOLO_STEP_LIMIT {
            self.fail(Cause::Runaway);
        } else {
            return Route::Direct;
        }
        Route::Halt
    }

    fn take_turn(&mut self, pending: Pending, grant: Grant) -> Option<u64> {
        self.begin_turn(pending, grant);
        let found = self.perform(pending, grant);
        #[cfg(feature = "loom")]
        super::loom::after_turn(self, pending.action);
        found
    }
}

fn wait_for_turn(thread: usize, action: Action) -> Grant {
    #[cfg(feature = "loom")]
    if super::loom::is_driving() {
        return super::loom::wait_for_turn(thread, action);
    }
    cfg_select! {
        feature = "shuttle" => {
            let _ = (thread, action);
            super::shuttle::wait_for_turn()
        }
        _ => unreachable!("some engine drives every execution"),
    }
}

/// A destructor that needs a lock gets it when the holder has unwound too. One that has to wait
/// for anything else is let through, as after a spurious wake-up.
fn let_others_unwind(thread: usize, action: Action) {
    loop {
        let (blocked, hopeless) = World::with(|world| {
            world.enter(thread);
            world.me().quiet_steps += 1;
            let blocked = matches!(action, Action::Lock(_)) && !world.is_enabled(thread, action);
            let alone = world.phase != Phase::Running;
            (
                blocked,
                blocked && alone || world.me().quiet_steps > 4 * SOLO_STEP_LIMIT,
            )
        });
        // Rust aborts on this panic. Going on would lend the same data out twice.
        assert!(
            !hopeless,
            "a destructor waits for ever while its thread unwinds"
        );
        if !blocked {
            return;
        }
        wait_for_turn(thread, Action::Idle);
    }
}
