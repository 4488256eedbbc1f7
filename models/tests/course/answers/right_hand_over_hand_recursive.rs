//! Right: it hands its lock to a recursive call, and marks what it removes.

use crate::kit::*;

fn locked<'a>(list: List<'a>, key: i64, act: impl FnOnce(Node<'a>, Node<'a>) -> bool) -> bool {
    fn from<'a>(
        pred: Node<'a>,
        held: Held<'a>,
        key: i64,
        act: impl FnOnce(Node<'a>, Node<'a>) -> bool,
    ) -> bool {
        let curr = pred.next();
        let next_held = curr.lock();
        if curr.key() >= key {
            return act(pred, curr);
        }
        drop(held);
        from(curr, next_held, key, act)
    }
    from(list.head(), list.head().lock(), key, act)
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
            curr.mark();
            pred.set_next(curr.next());
            true
        }
    })
}

pub fn contains(list: List, key: i64) -> bool {
    locked(list, key, |_, curr| curr.key() == key)
}
