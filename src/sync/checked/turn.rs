//! Taking a step: announce it, wait for the engine's go-ahead, perform it.

use std::panic::Location;

use super::halting::{unwind, wind_down};
use super::perform::Grant;
use super::{Action, Cause, Halt, Pending, Phase, QUIET_STEP_LIMIT, World};

pub(super) const OUTLIVED: &str = "a `Checked` value outlived the execution that created it";

/// Executions longer than this are left unfinished, and the search incomplete.
pub(crate) const TURN_LIMIT: usize = 50_000;

/// Building, reading out and dropping the structure may take this many steps each.
const SOLO_STEP_LIMIT: u32 = 100_000;

/// A loop that makes this many hints and no access cannot be waiting for anything.
const HINT_LIMIT: u32 = 1_000_000;

/// How the current thread gets to perform its action.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Route {
    /// When the engine says so.
    Scheduled,
    /// At once: no other thread is running.
    Direct,
    /// Off the record: the execution has halted.
    WindDown,
}

/// Performs `action` in the calling thread's next turn, and returns what it found.
#[track_caller]
pub(super) fn step(action: Action) -> u64 {
    step_at(action, Location::caller())
}

pub(super) fn step_at(action: Action, at: &'static Location<'static>) -> u64 {
    let pending = Pending { action, at };
    let (thread, route) = World::with(|world| (world.current, world.announce(pending)));
    let mut grant = Grant::default();
    if route == Route::Scheduled {
        grant = wait_for_turn(thread, action);
    }
    let on_record = |world: &mut World| {
        world.enter(thread);
        match route {
            Route::Scheduled if world.halt.is_none() => Some(world.take_turn(pending, grant)),
            Route::Direct => Some(world.perform(pending, grant)),
            _ => None,
        }
    };
    let found = World::with(on_record).unwrap_or_else(|| {
        wind_down(thread, action);
        World::with(|world| world.perform(pending, Grant::default()))
    });
    found.unwrap_or_else(|| unwind())
}

/// Counts a spin hint or a pause, so that a loop made of nothing else still ends.
pub(super) fn hint() {
    let is_endless = World::with(|world| {
        world.me().hints += 1;
        let is_endless = world.me().hints > HINT_LIMIT;
        if is_endless {
            world.fail(Cause::Runaway);
        }
        is_endless
    });
    if is_endless {
        unwind();
    }
}

/// Gives an operation that took no step a turn in which to be called.
#[track_caller]
pub(crate) fn step_if_idle() {
    if World::with(|world| world.me().about_to_call) {
        step(Action::Idle);
    }
}

impl World {
    fn announce(&mut self, pending: Pending) -> Route {
        self.notice_panic();
        self.me().pending = Some(pending);
        let chooses = matches!(pending.action, Action::Choose(_));
        if self.phase == Phase::Running || self.phase == Phase::Setup && chooses {
            let loops = self.me().quiet_steps > 2 * QUIET_STEP_LIMIT && !self.others_can_finish();
            if loops && !self.me().rounds.may_be_waiting() {
                self.fail(Cause::Runaway);
            } else if self.halt.is_none() && (loops || self.schedule.len() >= TURN_LIMIT) {
                self.cut_short = true;
                self.stop(Halt::Abandoned);
            }
            return if self.halt.is_none() {
                Route::Scheduled
            } else {
                Route::WindDown
            };
        }
        if !self.is_enabled(self.current, pending.action) {
            self.fail(Cause::Stuck);
        } else if self.me().quiet_steps > SOLO_STEP_LIMIT {
            self.fail(Cause::Runaway);
        } else {
            return Route::Direct;
        }
        Route::WindDown
    }

    fn take_turn(&mut self, pending: Pending, grant: Grant) -> Option<u64> {
        self.begin_turn(pending, grant);
        let found = self.perform(pending, grant);
        #[cfg(feature = "loom")]
        super::loom::after_turn(self, pending.action);
        found
    }
}

pub(super) fn wait_for_turn(thread: usize, action: Action) -> Grant {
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
