//! The optimistic list, with the first half of its validation left out.

use handoverhand::check::{Engine, Key, Kind};

use crate::Race;
use crate::slide::{self, List, Window};

fn find<'g>(list: &'g List<'g>, key: Key) -> Window<'g> {
    loop {
        let mut window = Window::search(list, key);
        window.lock(window.pred);
        window.lock(window.curr);
        // BUG: does not check that `pred` can still be reached from the head.
        if window.is_adjacent() {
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
    name: "skip-reachability",
    summary: "validates pred.next, but not that pred is still in the list",
    scenario: "{1} remove(1) | insert(2)",
    engine: Engine::Exhaustive,
    expected: Some(Kind::NotLinearizable),
    why: "B finds its place after node 1, and A removes 1 before B has locked it. A removed node \
          keeps its link, so B's check of 1.next passes. B hangs 2 on a node that nothing leads \
          to, and 2 is lost.",
    fix: "With the locks held, walk from the head again to see that pred is still in the list.",
    twin: "optimistic",
    build: || slide::checker(insert, remove, contains),
};
