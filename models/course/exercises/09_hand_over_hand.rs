//! # 9. Hand over hand
//!
//! Now each node has its own lock, so that threads can follow each other down the list. Write `lock_window`.
//!
//! Read a node's `next` only while you hold its lock, and let go of the nodes that you have left behind.
//! `node.lock()` returns a `Held`, which unlocks when it is dropped or overwritten.

use crate::kit::*;

/// Two neighbours with `pred.key() < key <= curr.key()`. Both stay locked until it is dropped.
struct Window<'a> {
    pred: Node<'a>,
    curr: Node<'a>,
    _locks: [Held<'a>; 2],
}

fn lock_window(list: List, key: i64) -> Window {
    // It ends with: Window { pred, curr, _locks: [pred_lock, curr_lock] }
    todo!()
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
