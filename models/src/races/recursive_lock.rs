//! The list behind one lock, whose `remove` calls `contains` while it holds that lock.

use handoverhand::check::{Checked, Engine, Key, Kind};

use crate::Race;
use crate::slide::{self, List, Window};

fn remove(list: &List<'_>, key: Key) -> bool {
    let window = Window::under_one_lock(list, key);
    Checked::note("calls contains");
    // BUG: `contains` takes the lock that this thread already holds.
    contains(list, key) && window.remove(key)
}

fn contains(list: &List<'_>, key: Key) -> bool {
    Window::under_one_lock(list, key).contains(key)
}

fn insert(list: &List<'_>, key: Key) -> bool {
    Window::under_one_lock(list, key).insert(key)
}

pub const RACE: Race = Race {
    name: "recursive-lock",
    summary: "asks again for a lock that it holds",
    scenario: "{1} remove(1)",
    engine: Engine::Exhaustive,
    expected: Some(Kind::Deadlock),
    why: "One thread is enough for a deadlock. The removal holds the list's lock and calls \
          contains, which waits for that lock to be free. Only the removal could free it, and \
          that waits for contains.",
    fix: "Lock once in each public operation, and share the work through helpers that take no \
          lock. Or use a recursive lock, which counts how often its holder has taken it: Java's \
          synchronized and ReentrantLock do, and Rust's Mutex does not.",
    twin: "coarse",
    build: || slide::checker(insert, remove, contains),
};
