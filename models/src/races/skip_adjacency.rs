//! The optimistic list, with the second half of its validation left out.

use handoverhand::check::{Checked, Engine, Key, Kind};

use crate::Race;
use crate::slide::{self, List, Window};

fn find<'g>(list: &'g List<'g>, key: Key) -> Window<'g> {
    loop {
        let mut window = Window::search(list, key);
        window.lock(window.pred);
        window.lock(window.curr);
        // BUG: does not check that `pred` still points to `curr`.
        if window.is_reachable() {
            Checked::note("validates: pred is reachable");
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
    name: "skip-adjacency",
    summary: "validates that pred is in the list, but not pred.next",
    scenario: "{} insert(1) | insert(2)",
    engine: Engine::Exhaustive,
    expected: Some(Kind::NotLinearizable),
    why: "Both threads find their place between head and tail, and one links its node there. \
          Head is still reachable, so the other's validation passes too. It points head to its \
          own node and that to the tail, which cuts out the first.",
    fix: "With the locks held, also check that pred.next is still curr.",
    twin: "optimistic",
    build: || slide::checker(insert, remove, contains),
};
