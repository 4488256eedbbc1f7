//! A list with unlocked lookups, whose `next` is atomic but not what Java calls `volatile`.

use std::sync::atomic::Ordering::Relaxed;

use handoverhand::check::{Engine, Key, Kind};

use crate::Race;
use crate::slide::{self, List, Window, holding};

fn insert(list: &List<'_>, key: Key) -> bool {
    let window = Window::validated(list, key);
    if window.contains(key) {
        return false;
    }
    let node = list.node(key, window.curr);
    // BUG: a relaxed store hands over the pointer, but not what was written behind it.
    // SAFETY: none, which is the point. The checker stops the reader before it uses the node.
    unsafe { window.pred.next.store_with(node, Relaxed) };
    true
}

fn contains(list: &List<'_>, key: Key) -> bool {
    let (_, curr) = list.find(key);
    holding(curr, key).is_some()
}

fn remove(list: &List<'_>, key: Key) -> bool {
    Window::validated(list, key).remove(key)
}

pub const RACE: Race = Race {
    name: "relaxed-publish",
    summary: "links a node with a relaxed store",
    scenario: "{} insert(1) | contains(1)",
    engine: Engine::Weak,
    expected: Some(Kind::DataRace),
    why: "A fills in node 1 and then links it, but a relaxed store lets B see the link without \
          the contents. A's lock is no help, since B never takes it. B may read a key that has \
          not been written.",
    fix: "Link with a store that is at least Release, and follow links with at least Acquire.",
    twin: "unlocked-contains",
    build: || slide::checker(insert, remove, contains),
};
