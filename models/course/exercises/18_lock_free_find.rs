//! # 18. The lock-free `find`
//!
//! Exercise 13 gave you `find`. Now write it yourself, without looking back, and with no lock and no waiting.
//! This one steps over marked nodes and leaves them where they are, so an `insert` can fail for ever.
//!
//! The checker has the `insert` and `remove` that call it. `insert` swings `pred`'s link from `curr` to a new
//! node. `remove` only sets the mark in `curr`'s link, and never unlinks. Each calls `find` again if its
//! compare-and-set fails. `next_and_mark` and `compare_and_set` are as in exercise 13.
//! Unlike the slides' tail, this one has no link to read, so ask `is_tail()` first.

use crate::kit::*;

/// Returns `(pred, curr)` with `pred.key() < key <= curr.key()`. At some moment during the call, both
/// were in the set with no key of the set between them. The head and the tail count as in the set.
pub fn find(list: List, key: i64) -> (Node, Node) {
    let mut pred = list.head();
    let mut curr = pred.next();
    while !curr.is_tail() {
        let (succ, is_marked) = curr.next_and_mark();
        if !is_marked {
            if curr.key() >= key {
                break;
            }
            pred = curr;
        }
        curr = succ;
    }
    (pred, curr)
}
