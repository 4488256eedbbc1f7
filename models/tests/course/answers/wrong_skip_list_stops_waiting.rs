//! Wrong: it waits 200 rounds at most for a tower to be fully linked.

use crate::kit::*;

pub use crate::solutions::skip_list::{contains, remove};

pub fn insert(list: SkipList, key: i64) -> bool {
    let levels = 0..list.height(key);
    loop {
        let (preds, succs) = find(list, key);
        if succs[0].key() == key {
            if succs[0].is_marked() {
                spin();
                continue;
            }
            for _ in 0..200 {
                if succs[0].is_fully_linked() {
                    break;
                }
                spin();
            }
            return false;
        }
        let mut distinct = preds[levels.clone()].to_vec();
        distinct.dedup();
        let _locks = Vec::from_iter(distinct.iter().map(|pred| pred.lock()));
        if levels
            .clone()
            .all(|at| !preds[at].is_marked() && preds[at].next(at) == succs[at])
        {
            let tower = list.new_tower(key, succs);
            levels.for_each(|at| preds[at].set_next(at, tower));
            tower.set_fully_linked();
            return true;
        }
    }
}

fn find(list: SkipList, key: i64) -> ([Tower; LEVELS], [Tower; LEVELS]) {
    let mut pred = list.head();
    let mut rows = ([pred; LEVELS], [pred; LEVELS]);
    for level in (0..LEVELS).rev() {
        rows.1[level] = pred.next(level);
        while rows.1[level].key() < key {
            pred = rows.1[level];
            rows.1[level] = pred.next(level);
        }
        rows.0[level] = pred;
    }
    rows
}
