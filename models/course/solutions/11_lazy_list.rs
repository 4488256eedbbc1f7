//! # 11. Lazy removal
//!
//! Each node now has a mark that says that it has been removed: `mark()` sets it, and `is_marked()` reads it.
//! Write `is_valid`, `remove` and `contains`.
//!
//! The set is the keys of the unmarked nodes, and every unmarked node must be in the list. Validate without
//! walking the list again. `contains` reads the mark, takes no lock, and never waits.

use crate::kit::*;

/// Whether `pred` is still in the list, and still points to `curr`. Both are locked.
fn is_valid(pred: Node, curr: Node) -> bool {
    !pred.is_marked() && !curr.is_marked() && pred.next() == curr
}

/// Removes `key`, and says whether it was there.
pub fn remove(list: List, key: i64) -> bool {
    let window = lock_window(list, key);
    if window.curr.key() != key {
        return false;
    }
    window.curr.mark();
    window.pred.set_next(window.curr.next());
    true
}

/// Whether `key` is there.
pub fn contains(list: List, key: i64) -> bool {
    let (_, curr) = find(list, key);
    curr.key() == key && !curr.is_marked()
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

/// Finds, locks and validates, and starts again until the window is valid.
fn lock_window(list: List, key: i64) -> Window {
    loop {
        let (pred, curr) = find(list, key);
        let _locks = [pred.lock(), curr.lock()];
        if is_valid(pred, curr) {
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
