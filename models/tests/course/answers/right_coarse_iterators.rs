//! Right: it walks with an iterator, and links with a compare-and-set under the lock.

use std::iter::*;

use crate::kit::*;

fn before(list: List, key: i64) -> Node {
    successors(Some(list.head()), |node| {
        Some(node.next()).filter(|next| next.key() < key)
    })
    .last()
    .unwrap()
}

pub fn insert(list: List, key: i64) -> bool {
    let _held = list.head().lock();
    let pred = before(list, key);
    let curr = pred.next();
    curr.key() != key && pred.compare_and_set((curr, false), (list.new_node(key, curr), false))
}

pub fn remove(list: List, key: i64) -> bool {
    let _held = list.head().lock();
    let pred = before(list, key);
    let curr = pred.next();
    curr.key() == key && pred.compare_and_set((curr, false), (curr.next(), false))
}

pub fn contains(list: List, key: i64) -> bool {
    let _held = list.head().lock();
    before(list, key).next().key() == key
}
