//! Hand-over-hand locking, with `find` as one slide prints it.

use handoverhand::check::{Engine, Key, Kind};

use crate::Race;
use crate::slide::{self, List, Window};

fn find<'g>(list: &'g List<'g>, key: Key) -> Window<'g> {
    // BUG: reads `head.next` before it holds the lock that guards it.
    let mut window = Window::new(list, list.head, list.head.next.load(list));
    window.lock(window.pred);
    window.lock(window.curr);
    while let Some(curr) = window.curr.filter(|curr| curr.precedes(key)) {
        window.advance(curr);
        window.curr = curr.next.load(list);
        window.lock(window.curr);
    }
    window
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
    name: "read-before-lock",
    summary: "reads head.next before locking head",
    scenario: "{1} remove(1) | remove(1)",
    engine: Engine::Exhaustive,
    expected: Some(Kind::NotLinearizable),
    why: "Both threads read head.next = 1 before either has removed it. The slower one then \
          locks head and node 1, which are no longer neighbours, and removes 1 a second time.",
    fix: "Lock head first, and read head.next under that lock.",
    twin: "fine",
    build: || slide::checker(insert, remove, contains),
};
