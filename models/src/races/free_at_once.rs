//! A list with unlocked lookups, ported from Java with `free` where the collector was.

use handoverhand::check::{Engine, Key, Kind};

use crate::Race;
use crate::slide::{self, List, Window, holding};

fn remove(list: &List<'_>, key: Key) -> bool {
    let window = Window::validated(list, key);
    let Some(curr) = holding(window.curr, key) else {
        return false;
    };
    window.pred.next.store(curr.next.load(list));
    drop(window);
    // BUG: a thread that takes no lock to walk may be standing on `curr`.
    // SAFETY: none, which is the point. The checker only notes the free, and reports a later use.
    unsafe { curr.free() };
    true
}

fn contains(list: &List<'_>, key: Key) -> bool {
    let (_, curr) = list.find(key);
    holding(curr, key).is_some()
}

fn insert(list: &List<'_>, key: Key) -> bool {
    Window::validated(list, key).insert(key)
}

pub const RACE: Race = Race {
    name: "free-at-once",
    summary: "frees a node as soon as it is unlinked",
    scenario: "{1} remove(1) | contains(1)",
    engine: Engine::Exhaustive,
    expected: Some(Kind::UseAfterFree),
    why: "Unlinking a node keeps new searches from it, but B already holds a pointer to node 1, \
          and has yet to read its key. Java's collector would keep the node for as long as B can \
          reach it.",
    fix: "Retire the node instead: it is then freed once every operation that was under way has \
          ended.",
    twin: "lazy",
    build: || slide::checker(insert, remove, contains),
};
