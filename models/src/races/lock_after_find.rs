//! A list behind one lock, which is taken only once the search is over.

use handoverhand::check::{Engine, Key, Kind};

use crate::Race;
use crate::slide::{self, List, Window};

fn find<'g>(list: &'g List<'g>, key: Key) -> Window<'g> {
    let mut window = Window::search(list, key);
    // BUG: the list may have changed between the search and the lock.
    window.lock(list.head);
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
    name: "lock-after-find",
    summary: "takes its one lock after the search",
    scenario: "{1,3} remove(3) | insert(2)",
    engine: Engine::Exhaustive,
    expected: Some(Kind::NotLinearizable),
    why: "The lock makes the two writes take turns, but both searches are over before either \
          write. Whoever gets the lock second acts on a list that is gone, and overwrites the \
          other's change to 1.next.",
    fix: "Lock before searching. To search without the lock, check under it that the result \
          still stands, as the optimistic list does.",
    twin: "coarse",
    build: || slide::checker(insert, remove, contains),
};
