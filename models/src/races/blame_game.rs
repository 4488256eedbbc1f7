//! A list in which `insert` can leave two copies of a key, and `remove` takes out one. Which of them
//! is wrong depends on the invariant. Here it is the usual one: keys strictly increase.

use handoverhand::check::invariant::sorted_list;
use handoverhand::check::{Engine, Key, Kind};

use crate::Race;
use crate::slide::{List, Window, copies};

/// Its result is always right. It is the same as `copies::insert`, which another invariant allows.
fn insert(list: &List<'_>, key: Key) -> bool {
    if copies::contains(list, key) {
        return false;
    }
    let window = Window::under_one_lock(list, key);
    // BUG: links a node even if another thread has inserted the key since the test above.
    window.pred.next.store(list.node(key, window.curr));
    !window.contains(key)
}

fn remove(list: &List<'_>, key: Key) -> bool {
    Window::under_one_lock(list, key).remove(key)
}

pub const RACE: Race = Race {
    name: "blame-game",
    summary: "leaves two copies of a key, where the invariant allows one",
    scenario: "{} insert(1) | insert(1); remove(1)",
    engine: Engine::Exhaustive,
    expected: Some(Kind::Invariant),
    why: "Both inserts find 1 absent, and both link a node. No caller has had a wrong answer yet: \
          that would take a removal, which unlinks only one copy. The invariant says whose fault \
          that would be. Every step must keep the keys strictly increasing, so the insert is to \
          blame, and remove may rely on there being one copy.",
    fix: "Test for the key under the same holding of the lock as the write. Or allow copies, \
          which moves the blame: see blame-remove.",
    twin: "coarse",
    build: || copies::checker(insert, remove).invariant(sorted_list),
};
