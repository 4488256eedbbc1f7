//! The optimistic list, in which `remove` takes its two locks the other way round.

use handoverhand::check::{Engine, Key, Kind};

use crate::Race;
use crate::slide::{self, List, Window};

fn remove(list: &List<'_>, key: Key) -> bool {
    loop {
        let mut window = Window::search(list, key);
        // BUG: locks `curr` before `pred`, and the other operations do the opposite.
        window.lock(window.curr);
        window.lock(window.pred);
        if window.is_reachable() && window.is_adjacent() {
            return window.remove(key);
        }
    }
}

fn insert(list: &List<'_>, key: Key) -> bool {
    Window::validated(list, key).insert(key)
}

fn contains(list: &List<'_>, key: Key) -> bool {
    Window::validated(list, key).contains(key)
}

pub const RACE: Race = Race {
    name: "lock-order",
    summary: "locks curr before pred in one operation",
    scenario: "{2} remove(2) | insert(1)",
    engine: Engine::Exhaustive,
    expected: Some(Kind::Deadlock),
    why: "Both operations need the locks of head and of node 2. The removal starts with 2 and \
          the insert with head, so each can get its first lock and wait for ever for its second.",
    fix: "Take locks in one order everywhere: that of the list.",
    twin: "optimistic",
    build: || slide::checker(insert, remove, contains),
};
