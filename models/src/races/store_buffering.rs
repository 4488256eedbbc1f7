//! The lock-free list, with acquire and release where the lectures have `volatile`.

use std::sync::atomic::Ordering::{AcqRel, Acquire};

use handoverhand::check::{Engine, Key, Kind};

use crate::Race;
use crate::slide::{self, List, holding, marking};

fn insert(list: &List<'_>, key: Key) -> bool {
    let (mut pred, mut curr) = list.find(key);
    loop {
        if let Some(found) = holding(curr, key) {
            if !found.next.load_marked(list).marked {
                return false;
            }
        } else {
            let node = list.node(key, curr);
            // BUG: without `SeqCst`, here and in `contains`, a later load can overtake this write.
            // SAFETY: `AcqRel` includes `Release`.
            if unsafe { pred.next.compare_and_set_with(curr, node, AcqRel) } {
                return true;
            }
        }
        (pred, curr) = marking::find(list, key);
    }
}

fn contains(list: &List<'_>, key: Key) -> bool {
    let mut node = list.head;
    loop {
        // SAFETY: `Acquire` pairs with the CAS that linked the node.
        let next = unsafe { node.next.load_with(Acquire, list) };
        match next.node {
            _ if node.key == Some(key) => return !next.marked,
            Some(next) if next.key <= Some(key) => node = next,
            _ => return false,
        }
    }
}

pub const RACE: Race = Race {
    name: "store-buffering",
    summary: "uses acquire and release where volatile is meant",
    scenario: "{2} insert(1); contains(3) | insert(3); contains(1)",
    engine: Engine::Weak,
    expected: Some(Kind::NotLinearizable),
    why: "Each thread writes one link and then reads the other's. Acquire and release order a \
          read only after the write that it sees, and do not make it see the latest. So both \
          lookups can miss, though one of the inserts must have come first.",
    fix: "Make the links SeqCst, as volatile is: all threads then agree on one order of these \
          accesses.",
    twin: "lock-free",
    build: || slide::checker(insert, marking::remove, contains),
};
