//! The checked condition variable: a monitor that holds the set of waiters.

use std::panic::Location;

use super::hints;
use super::lock_notes::{change, has_woken_threads, wake};
use super::monitor::{Guarded, Monitor};
use super::mutex::{Held, Lock};
use super::spurious::{Spurious, happens};
use crate::check::machine::{CellId, Entry, Usage};

pub(crate) struct Condvar(Monitor<Waiters>);

/// One bit for each thread.
#[derive(Hash)]
struct Waiters(u32);

impl Guarded for Waiters {
    fn conditions(&self) -> u32 {
        !self.0
    }

    fn choices(&self) -> u8 {
        self.0.count_ones() as u8
    }
}

impl Condvar {
    #[track_caller]
    pub fn new() -> Self {
        Self(Monitor::new(Waiters(0)))
    }

    pub fn id(&self) -> CellId {
        self.0.id()
    }

    /// Also says whether the time ran out, which it can do at any moment if the wait `is_timed`.
    #[track_caller]
    pub fn wait<'a, T: ?Sized>(&self, held: Held<'a, T>, is_timed: bool) -> (Held<'a, T>, bool) {
        let (lock, timed_out) = self.sleep(held, is_timed);
        if timed_out {
            // A loop that only waits again has come round.
            hints::spin(Location::caller());
        }
        (lock.lock(), timed_out)
    }

    /// In a frame of its own, which is gone when the spin hint looks at the stack.
    #[inline(never)]
    #[track_caller]
    fn sleep<'a, T: ?Sized>(&self, held: Held<'a, T>, is_timed: bool) -> (&'a Lock<T>, bool) {
        let is_spurious = happens(Spurious::WakeUp);
        let me = self.0.enter(Entry::to("wait on {}"), |waiters, inside| {
            inside.says("waits on {}");
            waiters.0 |= u32::from(!is_spurious) << inside.thread;
            let usage = if is_spurious {
                Usage::IsWoken
            } else {
                Usage::Sleeps
            };
            change(inside.cell(), None, Some(usage));
            1_u32 << inside.thread
        });
        let lock = held.unlock();
        let entry = Entry::to(Entry::NOTIFIED).when(if is_timed { 0 } else { me });
        let timed_out = !is_spurious
            && self.0.enter(entry, |waiters, inside| {
                let is_still_waiting = waiters.0 & me != 0;
                wake(inside.cell(), waiters.0 & me);
                waiters.0 &= !me;
                inside.says(if is_still_waiting {
                    "times out on {}"
                } else {
                    "wakes up"
                });
                is_still_waiting
            });
        (lock, timed_out)
    }

    #[track_caller]
    pub fn notify(&self, all: bool) {
        let entry = Entry {
            picks: !all,
            ..Entry::to("notify {}")
        };
        self.0.enter(entry, |waiters, inside| {
            let cell = inside.cell();
            inside.says(match (waiters.0, all) {
                (0, _) if has_woken_threads(cell) => "notifies {}, whose waiters are already woken",
                (0, _) => "notifies {}, on which nobody waits",
                (_, true) => "notifies all who wait on {}",
                (_, false) => "notifies one who waits on {}",
            });
            let each = (0..u32::BITS).map(|thread| 1 << thread);
            let chosen = each
                .filter(|one| waiters.0 & one != 0)
                .nth(inside.choice.into());
            let woken = if all { waiters.0 } else { chosen.unwrap_or(0) };
            waiters.0 &= !woken;
            wake(cell, woken);
        });
    }
}
