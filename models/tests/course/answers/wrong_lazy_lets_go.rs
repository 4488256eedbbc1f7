//! Wrong: its locks are gone by the time that it acts.

use crate::kit::*;

fn locked<'a>(list: List<'a>, key: i64, act: impl FnOnce(Node<'a>, Node<'a>) -> bool) -> bool {
    let (pred, curr) = loop {
        let (pred, curr) = find(list, key);
        let _locks = [pred.lock(), curr.lock()];
        if !pred.is_marked() && !curr.is_marked() && pred.next() == curr {
            break (pred, curr);
        }
    };
    act(pred, curr)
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
