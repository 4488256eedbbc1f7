//! Wrong: its search stops after 32 nodes.

use crate::kit::*;

fn locked<'a>(list: List<'a>, key: i64, act: impl FnOnce(Node<'a>, Node<'a>) -> bool) -> bool {
    let (mut pred, _held) = (list.head(), list.head().lock());
    for _ in 0..32 {
        if pred.next().key() < key {
            pred = pred.next();
        }
    }
    act(pred, pred.next())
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
