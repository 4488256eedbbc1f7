//! Wrong: it locks a node that it holds, which already happens as the list is filled.

use crate::kit::*;

fn locked<'a>(list: List<'a>, key: i64, act: impl FnOnce(Node<'a>, Node<'a>) -> bool) -> bool {
    let mut pred = list.head();
    let mut _pred_lock = pred.lock();
    let mut curr = pred.next();
    let mut _curr_lock = curr.lock();
    while curr.key() < key {
        pred = curr;
        _pred_lock = pred.lock();
        curr = pred.next();
        _curr_lock = curr.lock();
    }
    act(pred, curr)
}

pub fn insert(list: List, key: i64) -> bool {
    locked(list, key, |pred, curr| {
        curr.key() != key && {
            pred.set_next(list.new_node(key, curr));
            true
        }
    })
}

pub fn remove(list: List, key: i64) -> bool {
    locked(list, key, |pred, curr| {
        curr.key() == key && {
            pred.set_next(curr.next());
            true
        }
    })
}

pub fn contains(list: List, key: i64) -> bool {
    locked(list, key, |_, curr| curr.key() == key)
}
