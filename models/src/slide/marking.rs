//! The lock-free list, correct, for the variants that replace one part of it.

use handoverhand::check::Key;
use handoverhand::sync::Target;

use super::{List, Ref, holding};

/// Walks to the neighbours of `key`, and unlinks the marked nodes on the way.
pub fn find<'g>(list: &'g List<'_>, key: Key) -> (Ref<'g>, Option<Ref<'g>>) {
    'retry: loop {
        let mut pred = list.head;
        let mut next = pred.next.load(list);
        while let Some(curr) = next {
            let succ = curr.next.load_marked(list);
            if succ.marked {
                if !pred.next.compare_and_set(curr, succ.node) {
                    continue 'retry;
                }
            } else if curr.precedes(key) {
                pred = curr;
            } else {
                break;
            }
            next = succ.node;
        }
        return (pred, next);
    }
}

pub fn insert(list: &List<'_>, key: Key) -> bool {
    loop {
        let (pred, curr) = find(list, key);
        if holding(curr, key).is_some() {
            return false;
        }
        if pred.next.compare_and_set(curr, list.node(key, curr)) {
            return true;
        }
    }
}

pub fn remove(list: &List<'_>, key: Key) -> bool {
    loop {
        let (pred, curr) = find(list, key);
        let Some(curr) = holding(curr, key) else {
            return false;
        };
        let succ = curr.next.load(list);
        if curr.next.compare_and_set(succ, Target::marked(succ)) {
            // If this fails, the next `find` to pass does it.
            let _ = pred.next.compare_and_set(curr, succ);
            return true;
        }
    }
}

pub fn contains(list: &List<'_>, key: Key) -> bool {
    holding(list.find(key).1, key).is_some_and(|curr| !curr.next.load_marked(list).marked)
}
