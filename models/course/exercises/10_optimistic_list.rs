//! # 10. Optimistic locking
//!
//! This list searches without locks, and locks only the two nodes that it has found. By then they may have
//! changed. Write `is_valid`, which finds that out.
//!
//! Lock no other node, and use no marks. `==` says whether two `Node`s are the same node.

use crate::kit::*;

/// Whether `pred` is still in the list, and still points to `curr`. Both are locked.
fn is_valid(list: List, pred: Node, curr: Node) -> bool {
    todo!()
}

/// Finds, locks and validates, and starts again until the window is valid.
fn lock_window(list: List, key: i64) -> Window {
    loop {
        let (pred, curr) = find(list, key);
        let _locks = [pred.lock(), curr.lock()];
        if is_valid(list, pred, curr) {
            return Window { pred, curr, _locks };
        }
    }
}

/// Two neighbours with `pred.key() < key <= curr.key()`. Both stay locked until it is dropped.
struct Window<'a> {
    pred: Node<'a>,
    curr: Node<'a>,
    _locks: [Held<'a>; 2],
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

/// Adds `key`, and says whether it was absent.
pub fn insert(list: List, key: i64) -> bool {
    let window = lock_window(list, key);
    if window.curr.key() == key {
        return false;
    }
    window.pred.set_next(list.new_node(key, window.curr));
    true
}

/// Removes `key`, and says whether it was there.
pub fn remove(list: List, key: i64) -> bool {
    let window = lock_window(list, key);
    if window.curr.key() != key {
        return false;
    }
    window.pred.set_next(window.curr.next());
    true
}

/// Whether `key` is there.
pub fn contains(list: List, key: i64) -> bool {
    let window = lock_window(list, key);
    window.curr.key() == key
}
