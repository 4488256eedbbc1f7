//! The optimistic list with two orders of locking, in which every thread gives way to avoid deadlock.

use handoverhand::check::{Checked, Engine, Key, Kind};
use handoverhand::sync::Backend;

use crate::Race;
use crate::slide::{self, List, Window};

#[derive(Clone, Copy)]
enum First {
    Pred,
    Curr,
}

type Act = fn(&Window<'_>, Key) -> bool;

fn retry(list: &List<'_>, key: Key, first: First, act: Act) -> bool {
    loop {
        match attempt(list, key, first, act) {
            Some(result) => return result,
            // BUG: both sides have let go, and both will do just what they did before.
            None => Checked::spin(),
        }
    }
}

/// Waits for one lock, and only tries the other. It has its own frame, so that a failed attempt
/// leaves nothing on the stack that the checker could take for a count of the rounds.
#[inline(never)]
fn attempt(list: &List<'_>, key: Key, first: First, act: Act) -> Option<bool> {
    let mut window = Window::search(list, key);
    let (one, other) = match first {
        First::Pred => (Some(window.pred), window.curr),
        First::Curr => (window.curr, Some(window.pred)),
    };
    window.lock(one);
    let is_valid = window.try_lock(other) && window.is_reachable() && window.is_adjacent();
    is_valid.then(|| act(&window, key))
}

fn remove(list: &List<'_>, key: Key) -> bool {
    retry(list, key, First::Curr, |window, key| window.remove(key))
}

fn insert(list: &List<'_>, key: Key) -> bool {
    retry(list, key, First::Pred, |window, key| window.insert(key))
}

fn contains(list: &List<'_>, key: Key) -> bool {
    retry(list, key, First::Pred, |window, key| window.contains(key))
}

pub const RACE: Race = Race {
    name: "livelock",
    summary: "gives way whenever its second lock is taken, as does its rival",
    scenario: "{2} remove(2) | insert(1)",
    engine: Engine::Exhaustive,
    expected: Some(Kind::Livelock),
    why: "As in lock-order, the removal starts with the lock of 2 and the insert with that of \
          head. Neither waits for its second lock, so there is no deadlock: each finds it taken, \
          lets go, and tries again. If they keep in step, both run for ever and no call returns.",
    fix: "Break the symmetry, so that one side keeps its lock while the other gives way. A pause \
          of random length before each retry only makes a long livelock unlikely.",
    twin: "detect-and-retry",
    build: || slide::checker(insert, remove, contains),
};
