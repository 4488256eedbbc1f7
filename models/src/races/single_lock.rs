//! A list with a lock in every node, of which a thread holds one at a time.

use handoverhand::check::{Checked, Engine, Key, Kind};
use handoverhand::sync::MutexGuard;

use crate::Race;
use crate::slide::{self, List, Ref, holding};

fn remove(list: &List<'_>, key: Key) -> bool {
    // BUG: only `pred` is locked, so `curr.next` can change after it is read.
    let (pred, curr, _pred_lock) = find(list, key);
    let Some(curr) = holding(curr, key) else {
        return false;
    };
    let succ = curr.next.load(list);
    pred.next.store(succ);
    true
}

fn insert(list: &List<'_>, key: Key) -> bool {
    let (pred, curr, _pred_lock) = find(list, key);
    if holding(curr, key).is_some() {
        return false;
    }
    pred.next.store(list.node(key, curr));
    true
}

fn find<'g>(
    list: &'g List<'_>,
    key: Key,
) -> (Ref<'g>, Option<Ref<'g>>, MutexGuard<'g, (), Checked>) {
    let mut pred = list.head;
    loop {
        let pred_lock = pred.get().lock.lock();
        match pred.next.load(list) {
            Some(curr) if curr.precedes(key) => pred = curr,
            curr => return (pred, curr, pred_lock),
        }
    }
}

pub const RACE: Race = Race {
    name: "single-lock-remove",
    summary: "holds one node's lock at a time",
    scenario: "{1,2,3} remove(2) | remove(3)",
    engine: Engine::Loom,
    expected: Some(Kind::NotLinearizable),
    why: "Removing 2 locks node 1, and removing 3 locks node 2. The locks differ, so nothing keeps \
          one thread from copying 2.next into node 1 while the other is about to change 2.next.",
    fix: "Lock the node to be removed as well as the one before it, and take the next lock before \
          letting go of the last.",
    twin: "fine",
    build: || slide::checker(insert, remove, slide::contains),
};
