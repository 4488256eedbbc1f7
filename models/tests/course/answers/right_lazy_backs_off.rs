//! Right: it needs only the mark of `pred`, and backs off between tries.

use crate::kit::*;

fn locked<'a>(list: List<'a>, key: i64, act: impl FnOnce(Node<'a>, Node<'a>) -> bool) -> bool {
    let mut failures = 0;
    loop {
        let (pred, curr) = find(list, key);
        let locks = vec![pred.lock(), curr.lock()];
        if !pred.is_marked() && pred.next() == curr {
            return act(pred, curr);
        }
        drop(locks);
        failures += 1;
        for _ in 0..1 << i32::min(failures, 5) {
            spin();
        }
    }
}

fn find(list: List, key: i64) -> (Node, Node) {
    let (mut pred, mut curr) = (list.head(), list.head().next());
    while curr.key() < key {
        (pred, curr) = (curr, curr.next());
    }
    (pred, curr)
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
    matches!(find(list, key), (_, curr) if curr.key() == key && !curr.is_marked())
}
