//! # 8. A list with one lock
//!
//! A set, kept as a sorted list between a head and a tail whose keys are below and above all others. The
//! head's lock serves for the whole list. Every write is under it, and still updates get lost. Fix this race.
//!
//! A `Node` is a reference, as in Java. It has `key()`, `next()`, `set_next(node)` and `lock()`.

use crate::kit::*;

/// Adds `key`, and says whether it was absent.
pub fn insert(list: List, key: i64) -> bool {
    let (pred, curr) = find(list, key);
    let _held = list.head().lock();
    if curr.key() == key {
        return false;
    }
    pred.set_next(list.new_node(key, curr));
    true
}

/// Removes `key`, and says whether it was there.
pub fn remove(list: List, key: i64) -> bool {
    let (pred, curr) = find(list, key);
    let _held = list.head().lock();
    if curr.key() != key {
        return false;
    }
    pred.set_next(curr.next());
    true
}

/// Whether `key` is there.
pub fn contains(list: List, key: i64) -> bool {
    let (_, curr) = find(list, key);
    let _held = list.head().lock();
    curr.key() == key
}

/// Walks to the neighbours with `pred.key() < key <= curr.key()`, without locks.
fn find(list: List, key: i64) -> (Node, Node) {
    let mut pred = list.head();
    let mut curr = pred.next();
    while curr.key() < key {
        pred = curr;
        curr = pred.next();
    }
    (pred, curr)
}
