//! Wrong: its search starts again 50 times at most, and then the call says no.

use crate::kit::*;

pub fn remove(list: List, key: i64) -> bool {
    while let Some((pred, curr)) = find(list, key).filter(|(_, curr)| curr.key() == key) {
        let succ = curr.next();
        if curr.compare_and_set((succ, false), (succ, true)) {
            _ = pred.compare_and_set((curr, false), (succ, false));
            return true;
        }
    }
    false
}

fn find(list: List, key: i64) -> Option<(Node, Node)> {
    for _ in 0..50 {
        let (mut pred, mut curr) = (list.head(), list.head().next());
        loop {
            if curr.is_tail() {
                return Some((pred, curr));
            }
            match curr.next_and_mark() {
                (_, false) if curr.key() >= key => return Some((pred, curr)),
                (succ, false) => (pred, curr) = (curr, succ),
                (succ, true) if pred.compare_and_set((curr, false), (succ, false)) => curr = succ,
                _ => break,
            }
        }
    }
    None
}

pub fn insert(list: List, key: i64) -> bool {
    loop {
        let Some((pred, curr)) = find(list, key) else {
            return false;
        };
        if curr.key() == key {
            return false;
        }
        if pred.compare_and_set((curr, false), (list.new_node(key, curr), false)) {
            return true;
        }
    }
}

pub fn contains(list: List, key: i64) -> bool {
    let mut curr = list.head();
    while curr.key() < key {
        curr = curr.next();
    }
    curr.key() == key && !curr.next_and_mark().1
}
