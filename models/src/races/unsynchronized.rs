//! The sequential list, shared between threads as it is.
//!
//! Its links are atomic here, so that the trace shows the lost update rather than a data race.

use handoverhand::check::{Engine, Key, Kind};

use crate::Race;
use crate::slide::{self, List, holding};

fn remove(list: &List<'_>, key: Key) -> bool {
    let (pred, curr) = list.find(key);
    let Some(curr) = holding(curr, key) else {
        return false;
    };
    // BUG: nothing keeps `pred.next` as `find` saw it, here or in `insert`.
    pred.next.store(curr.next.load(list));
    true
}

fn insert(list: &List<'_>, key: Key) -> bool {
    let (pred, curr) = list.find(key);
    if holding(curr, key).is_some() {
        return false;
    }
    pred.next.store(list.node(key, curr));
    true
}

pub const RACE: Race = Race {
    name: "unsynchronized",
    summary: "shares the sequential list, with no lock",
    scenario: "{1,3} remove(3) | insert(2)",
    engine: Engine::Exhaustive,
    expected: Some(Kind::NotLinearizable),
    why: "Both threads find that 1 points to 3, and each writes 1.next on the strength of that. \
          The later write undoes the earlier: if it is the removal's, 2 is lost, and if it is \
          the insert's, 3 comes back.",
    fix: "Hold one lock from the start of the search to the end of the write.",
    twin: "coarse",
    build: || slide::checker(insert, remove, slide::contains),
};
