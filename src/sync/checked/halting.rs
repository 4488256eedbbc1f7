//! Ending an execution early, and catching users' panics, without a word and without an abort.
//!
//! After a halt each thread runs on, unwatched, to the end of its operation. It is unwound only if
//! it cannot get there: a destructor may wait for another thread's next step, as the unlock of a
//! queue lock does, and would wait for ever had that thread been unwound first.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use super::{Action, Cause, Phase, World, turn};

/// How many steps a thread may take after a halt before it is unwound.
const GRACE: u32 = 200;

/// How many it may take, or wait for, while some thread is unwinding.
const PATIENCE: u32 = 10_000;

/// The payload with which a halted execution's threads unwind.
struct Halted;

thread_local! {
    static SEARCHING: Cell<bool> = const { Cell::new(false) };
    /// What the panic hook would have printed.
    static LAST_PANIC: RefCell<Option<String>> = const { RefCell::new(None) };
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

/// Leaves the current operation, running its destructors.
pub(super) fn unwind() -> ! {
    if World::with(|world| std::mem::replace(&mut world.me().unwinding, true)) {
        // Rust is about to abort, as it does on any panic that leaves a destructor while unwinding.
        eprintln!("handoverhand: a destructor cannot finish while its thread unwinds");
    }
    panic::resume_unwind(Box::new(Halted))
}

/// Takes turns with the other threads of a halted execution, until `action` can go ahead.
pub(super) fn wind_down(thread: usize, action: Action) {
    loop {
        if World::with(|world| world.phase == Phase::Running) {
            turn::wait_for_turn(thread, Action::Idle);
        }
        match World::with(|world| world.fate(thread, action)) {
            Fate::Proceed => return,
            Fate::Wait => {}
            Fate::Unwind => unwind(),
        }
    }
}

enum Fate {
    Proceed,
    Wait,
    Unwind,
}

impl World {
    /// Halts the execution if the current thread has begun to panic.
    ///
    /// `panicking()` is shared by all coroutines, so it speaks of this one only if no other is
    /// known to be unwinding.
    pub(super) fn notice_panic(&mut self) {
        if std::thread::panicking() && !self.someone_unwinds() {
            self.me().unwinding = true;
            self.fail(Cause::Panic(panic_message(None)));
        }
    }

    fn someone_unwinds(&mut self) -> bool {
        self.all_threads().any(|(_, thread)| thread.unwinding)
    }

    fn fate(&mut self, thread: usize, action: Action) -> Fate {
        self.enter(thread);
        self.notice_panic();
        let is_enabled = self.is_enabled(thread, action);
        let is_alone = !self.others_can_move();
        let limit = if self.someone_unwinds() {
            PATIENCE
        } else {
            GRACE
        };
        let me = self.me();
        me.steps_since_halt += 1;
        // A destructor gets longer than the thread it waits for, which lets go by unwinding too.
        let is_late = me.steps_since_halt > limit * (1 + u32::from(me.unwinding));
        if is_late || !is_enabled && is_alone && !me.unwinding {
            Fate::Unwind
        } else if is_enabled {
            Fate::Proceed
        } else {
            Fate::Wait
        }
    }
}
