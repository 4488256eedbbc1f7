//! A lock-free list that marks before it unlinks, with the mark in a word of its own.

use std::sync::atomic::Ordering::SeqCst;

use handoverhand::check::{Engine, Key, Kind};

use crate::Race;
use crate::slide::{self, List, Ref, holding};

fn insert(list: &List<'_>, key: Key) -> bool {
    loop {
        let (pred, curr) = find(list, key);
        if holding(curr, key).is_some() {
            return false;
        }
        // BUG: `pred` can be marked and unlinked between the look at its mark and the CAS.
        if !pred.marked.load(SeqCst) && pred.next.compare_and_set(curr, list.node(key, curr)) {
            return true;
        }
    }
}

fn remove(list: &List<'_>, key: Key) -> bool {
    loop {
        let (pred, curr) = find(list, key);
        let Some(curr) = holding(curr, key) else {
            return false;
        };
        if curr
            .marked
            .compare_exchange(false, true, SeqCst, SeqCst)
            .is_ok()
        {
            let _ = pred.next.compare_and_set(curr, curr.next.load(list));
            return true;
        }
    }
}

fn contains(list: &List<'_>, key: Key) -> bool {
    holding(list.find(key).1, key).is_some_and(|curr| !curr.marked.load(SeqCst))
}

/// Unlinks the marked nodes on its way, and starts again after each.
fn find<'g>(list: &'g List<'_>, key: Key) -> (Ref<'g>, Option<Ref<'g>>) {
    let mut pred = list.head;
    loop {
        match pred.next.load(list) {
            Some(curr) if curr.marked.load(SeqCst) => {
                let _ = pred.next.compare_and_set(curr, curr.next.load(list));
                pred = list.head;
            }
            Some(curr) if curr.precedes(key) => pred = curr,
            curr => return (pred, curr),
        }
    }
}

pub const RACE: Race = Race {
    name: "separate-mark",
    summary: "keeps the mark and the link in two words",
    scenario: "{1} remove(1) | insert(2)",
    engine: Engine::Exhaustive,
    expected: Some(Kind::NotLinearizable),
    why: "B sees that node 1 is unmarked, and then A marks and unlinks it. B's CAS compares only \
          1.next, which the mark did not touch, so it succeeds on a node that has left the list, \
          and 2 is lost.",
    fix: "Put the mark in the same word as the link, so that one CAS checks both.",
    twin: "lock-free",
    build: || slide::checker(insert, remove, contains),
};
