//! The optimistic list as it should be, and a promise that it cannot keep.

use handoverhand::check::{Engine, Key, Kind};

use crate::Race;
use crate::slide::{self, List, Window};

fn find<'g>(list: &'g List<'g>, key: Key) -> Window<'g> {
    // BUG: nothing limits how often another thread can change the window before it is locked.
    loop {
        let mut window = Window::search(list, key);
        window.lock(window.pred);
        window.lock(window.curr);
        if window.is_reachable() && window.is_adjacent() {
            return window;
        }
    }
}

fn insert(list: &List<'_>, key: Key) -> bool {
    find(list, key).insert(key)
}

fn remove(list: &List<'_>, key: Key) -> bool {
    find(list, key).remove(key)
}

fn contains(list: &List<'_>, key: Key) -> bool {
    find(list, key).contains(key)
}

pub const RACE: Race = Race {
    name: "starvation",
    summary: "starts again whenever validation fails",
    scenario: "{} contains(2) | insert(1); remove(1)",
    engine: Engine::Exhaustive,
    expected: Some(Kind::Starvation),
    why: "B inserts and removes 1 again and again, each time between A's search and A's locking. \
          So every validation of A's fails. A gets its turns and every lock that it asks for, \
          and B's calls all finish. The list is free of deadlock, but not of starvation.",
    fix: "Lock hand over hand, with fair locks: no thread can then overtake another. Most \
          programs accept this fault instead, since it takes endless bad luck.",
    twin: "fine",
    build: || slide::checker(insert, remove, contains),
};
