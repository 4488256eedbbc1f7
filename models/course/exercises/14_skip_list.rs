//! # 14. The lazy skip list
//!
//! Each level is a lazy list, and level 1 skips some nodes. A key is in the set once its tower is *fully
//! linked*, and until it is marked. Write `insert`. Lock only nodes that the search found next to the key,
//! and call `spin()` in each round of a loop that waits for another thread. Search from the top level down.
//!
//! `list.height(key)` is the number of levels for a key, and `list.new_tower(key, succs)` makes its tower.
//! A `Tower` has `next(level)`, `set_next(level, tower)`, `is_fully_linked()` and `set_fully_linked()`.

use crate::kit::*;

/// Adds `key`, and says whether it was absent.
pub fn insert(list: SkipList, key: i64) -> bool {
    todo!()
}

/// Removes `key`, and says whether it was there.
pub fn remove(list: SkipList, key: i64) -> bool {
    let height = list.height(key);
    loop {
        let (preds, succs) = find(list, key);
        let victim = succs[0];
        // A tower that the search missed at one of its levels was on its way in or out.
        if !holds(victim, key) || succs[height - 1] != victim {
            return false;
        }
        let _held = victim.lock();
        if let Some(_locks) = lock_and_validate(preds, succs, height) {
            victim.mark();
            for level in (0..height).rev() {
                preds[level].set_next(level, victim.next(level));
            }
            return true;
        }
    }
}

/// Whether `key` is there.
pub fn contains(list: SkipList, key: i64) -> bool {
    let (_, succs) = find(list, key);
    holds(succs[0], key)
}

fn holds(tower: Tower, key: i64) -> bool {
    tower.key() == key && tower.is_fully_linked() && !tower.is_marked()
}

/// A tower for each level.
type Row<'a> = [Tower<'a>; LEVELS];

/// Walks down from the top level, without locks. At each, `preds[level].key() < key <= succs[level].key()`.
fn find(list: SkipList, key: i64) -> (Row, Row) {
    let mut pred = list.head();
    let (mut preds, mut succs) = ([pred; LEVELS], [pred; LEVELS]);
    for level in (0..LEVELS).rev() {
        let mut curr = pred.next(level);
        while curr.key() < key {
            pred = curr;
            curr = pred.next(level);
        }
        (preds[level], succs[level]) = (pred, curr);
    }
    (preds, succs)
}

/// Locks the predecessors at the lowest `height` levels, from the bottom up. Returns the locks if each is
/// unmarked and still points to its successor.
fn lock_and_validate<'a>(preds: Row<'a>, succs: Row<'a>, height: usize) -> Option<Vec<Held<'a>>> {
    let mut locks = Vec::new();
    for level in 0..height {
        let pred = preds[level];
        if level == 0 || pred != preds[level - 1] {
            locks.push(pred.lock());
        }
        if pred.is_marked() || pred.next(level) != succs[level] {
            return None;
        }
    }
    Some(locks)
}
