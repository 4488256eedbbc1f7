//! The lazy list, whose `remove` marks its node after it has unlinked it and let go.

use std::sync::atomic::Ordering::SeqCst;

use handoverhand::check::{Engine, Key, Kind};

use crate::Race;
use crate::slide::{self, List, Window, holding};

fn remove(list: &List<'_>, key: Key) -> bool {
    let window = find(list, key);
    let Some(curr) = holding(window.curr, key) else {
        return false;
    };
    window.pred.next.store(curr.next.load(list));
    drop(window);
    // BUG: until this store the node is out of the list, unlocked, and says that it is in the set.
    curr.marked.store(true, SeqCst);
    true
}

fn insert(list: &List<'_>, key: Key) -> bool {
    find(list, key).insert(key)
}

fn contains(list: &List<'_>, key: Key) -> bool {
    holding(list.find(key).1, key).is_some_and(|curr| !curr.marked.load(SeqCst))
}

fn find<'g>(list: &'g List<'g>, key: Key) -> Window<'g> {
    loop {
        let mut window = Window::search(list, key);
        window.lock(window.pred);
        window.lock(window.curr);
        if !window.pred.marked.load(SeqCst) && window.is_adjacent() {
            return window;
        }
    }
}

pub const RACE: Race = Race {
    name: "late-mark",
    summary: "marks a node only after unlinking and unlocking it",
    scenario: "{1} remove(1) | insert(2)",
    engine: Engine::Exhaustive,
    expected: Some(Kind::NotLinearizable),
    why: "The lazy list's validation does not walk from the head. It trusts that an unmarked \
          node is in the list. A unlinks node 1 and unlocks it before marking it. B locks it in \
          that gap, finds it unmarked, and hangs 2 on a node that nothing leads to.",
    fix: "Set the mark before letting go of the locks, so that whoever locks the node next sees \
          that it has gone.",
    twin: "lazy",
    build: || slide::checker(insert, remove, contains),
};
