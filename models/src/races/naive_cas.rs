//! A list with compare-and-swap in place of locks, and nothing else.

use handoverhand::check::{Engine, Key, Kind};

use crate::Race;
use crate::slide::{self, List, holding};

fn remove(list: &List<'_>, key: Key) -> bool {
    loop {
        let (pred, curr) = list.find(key);
        let Some(curr) = holding(curr, key) else {
            return false;
        };
        let succ = curr.next.load(list);
        // BUG: checks `pred.next`, but not that `curr.next` is still `succ` or `pred` still linked.
        if pred.next.compare_and_set(curr, succ) {
            return true;
        }
    }
}

fn insert(list: &List<'_>, key: Key) -> bool {
    loop {
        let (pred, curr) = list.find(key);
        if holding(curr, key).is_some() {
            return false;
        }
        if pred.next.compare_and_set(curr, list.node(key, curr)) {
            return true;
        }
    }
}

pub const RACE: Race = Race {
    name: "naive-cas-remove",
    summary: "removes with a CAS on pred.next, and no mark",
    scenario: "{1,2,3} remove(2) | remove(3)",
    engine: Engine::Loom,
    expected: Some(Kind::NotLinearizable),
    why: "Removing 2 depends on two words, 1.next and 2.next, and a CAS checks only one. The two \
          removals swap different words, so both succeed, and the link to 3 that B took out of \
          node 2 lives on in node 1.",
    fix: "Mark 2.next before unlinking 2. A CAS that expects an unmarked 2.next then fails.",
    twin: "lock-free",
    build: || slide::checker(insert, remove, slide::contains),
};
