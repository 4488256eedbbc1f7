//! # 13. A lock-free list
//!
//! `remove` unlinks with one compare-and-set, and another thread's update can get lost. Fix this race, with
//! no lock and no waiting.
//!
//! Each link has a mark in it, which says that the link's *own* node has been removed. `next_and_mark()`
//! reads both, and `compare_and_set((next, mark), (new_next, new_mark))` changes both, in one step. The other
//! functions already respect that mark. (`mark()` is the lazy list's, and of no use here.)

use crate::kit::*;

/// Removes `key`, and says whether it was there.
pub fn remove(list: List, key: i64) -> bool {
    loop {
        let (pred, curr) = find(list, key);
        if curr.key() != key {
            return false;
        }
        let succ = curr.next();
        if curr.compare_and_set((succ, false), (succ, true)) {
            // If this fails, the next `find` to come by does it.
            let _ = pred.compare_and_set((curr, false), (succ, false));
            return true;
        }
    }
}

/// Adds `key`, and says whether it was absent.
pub fn insert(list: List, key: i64) -> bool {
    loop {
        let (pred, curr) = find(list, key);
        if curr.key() == key {
            return false;
        }
        let node = list.new_node(key, curr);
        if pred.compare_and_set((curr, false), (node, false)) {
            return true;
        }
    }
}

/// Whether `key` is there.
pub fn contains(list: List, key: i64) -> bool {
    let mut curr = list.head();
    while curr.key() < key {
        curr = curr.next();
    }
    curr.key() == key && !curr.next_and_mark().1
}

/// Walks to the neighbours with `pred.key() < key <= curr.key()`, and unlinks marked nodes on the way.
fn find(list: List, key: i64) -> (Node, Node) {
    'restart: loop {
        let mut pred = list.head();
        let mut curr = pred.next();
        while !curr.is_tail() {
            let (succ, is_marked) = curr.next_and_mark();
            if is_marked {
                if !pred.compare_and_set((curr, false), (succ, false)) {
                    continue 'restart;
                }
            } else if curr.key() < key {
                pred = curr;
            } else {
                break;
            }
            curr = succ;
        }
        return (pred, curr);
    }
}
