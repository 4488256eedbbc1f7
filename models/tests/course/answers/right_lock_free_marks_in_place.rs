//! Right: it tries the mark again without a new search, and lets `find` unlink.

use crate::kit::*;

pub fn remove(list: List, key: i64) -> bool {
    let (_, curr) = find(list, key);
    if curr.key() != key {
        return false;
    }
    while let (succ, false) = curr.next_and_mark() {
        if curr.compare_and_set((succ, false), (succ, true)) {
            find(list, key);
            return true;
        }
    }
    false
}

fn find(list: List, key: i64) -> (Node, Node) {
    loop {
        let (mut pred, mut curr) = (list.head(), list.head().next());
        loop {
            if curr.is_tail() {
                return (pred, curr);
            }
            match curr.next_and_mark() {
                (_, false) if curr.key() >= key => return (pred, curr),
                (succ, false) => (pred, curr) = (curr, succ),
                (succ, true) if pred.compare_and_set((curr, false), (succ, false)) => curr = succ,
                _ => break,
            }
        }
    }
}

pub fn insert(list: List, key: i64) -> bool {
    loop {
        let (pred, curr) = find(list, key);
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
