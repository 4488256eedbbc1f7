//! Ending an execution early, and catching users' panics, without an abort.
//!
//! After a halt each thread runs on, unwatched, to the end of its operation. It is unwound only if
//! it cannot get there: a destructor may wait for another thread's next step, as the unlock of a
//! queue lock does, and would wait for ever had that thread been unwound first.
//!
//! Once raw memory has been misused, any more of the code might crash, its destructors above all.
//! The execution is then *wrecked*, and its threads are left where they stand.

use std::panic::{self, AssertUnwindSafe};

use super::thread::{Status, Thread};
use super::world::{Phase, World};

/// How many steps a thread may take after a halt before it lets the others go first.
const HEAD_START: u32 = 50;

/// How many before it is unwound.
const GRACE: u32 = 250;

/// How many it may take, or wait for, while some thread is unwinding.
const PATIENCE: u32 = 10_000;

/// The payload with which a halted execution's threads unwind.
struct Halted;

/// Runs users' code. A panic in it becomes the execution's fault.
pub(super) fn guarded<R>(code: impl FnOnce() -> R) -> Option<R> {
    let base = 0_u64;
    let thread = World::with(|world| {
        world.me().stack_base = std::ptr::from_ref(std::hint::black_box(&base)).addr();
        world.me().rounds.clear();
        world.current
    });
    let result = panic::catch_unwind(AssertUnwindSafe(|| in_own_frame(code)));
    if let Err(payload) = &result {
        World::with(|world| {
            world.current = thread;
            if !payload.is::<Halted>() {
                world.panicked(Some(&**payload));
            }
            world.me().unwinding = false;
        });
    }
    result.ok()
}

/// Keeps all of `code`'s variables below the stack's base.
#[inline(never)]
fn in_own_frame<R>(code: impl FnOnce() -> R) -> R {
    code()
}

/// Leaves the current operation, running its destructors.
pub(super) fn unwind() -> ! {
    stop_if_wrecked();
    if World::with(|world| std::mem::replace(&mut world.me().unwinding, true)) {
        // Rust is about to abort, as it does on any panic that leaves a destructor while unwinding.
        eprintln!("handoverhand: a destructor cannot finish while its thread unwinds");
    }
    panic::resume_unwind(Box::new(Halted))
}

/// If so, it never returns.
pub(super) fn stop_if_wrecked() {
    if let Some(freeze) = World::with(|world| world.freeze.filter(|_| world.is_wrecked())) {
        freeze();
    }
}

/// Takes turns with the other threads of a halted execution, until its step can go ahead.
pub(super) fn wind_down(thread: usize) {
    let mut must_yield = World::with(|world| world.thread(thread).steps_since_halt > HEAD_START);
    loop {
        stop_if_wrecked();
        let (phase, wait_for_turn) = World::with(|world| (world.phase, world.wait_for_turn));
        if must_yield && phase == Phase::Running {
            wait_for_turn(thread);
        }
        match World::with(|world| fate(world, thread)) {
            Fate::Proceed => return,
            Fate::Wait => must_yield = true,
            Fate::Unwind => unwind(),
        }
    }
}

enum Fate {
    Proceed,
    Wait,
    Unwind,
}

fn fate(world: &mut World, thread: usize) -> Fate {
    world.current = thread;
    world.notice_panic();
    let is_ready = |thread: &Thread| thread.position.ready(&world.machine).is_some();
    let can_go_on = |other: &Thread| other.status == Status::Waiting && is_ready(other);
    let is_enabled = is_ready(world.thread(thread));
    let is_alone = world.phase != Phase::Running || !world.threads.iter().any(can_go_on);
    let limit = if world.someone_unwinds() {
        PATIENCE
    } else {
        // A closure's one operation may be long, and unsafe code is better not unwound.
        GRACE + if world.is_model { 10 * GRACE } else { 0 }
    };
    let me = world.me();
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
