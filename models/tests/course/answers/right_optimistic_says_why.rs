//! Right: it notes each failed attempt, with its nodes.

use crate::kit::*;

fn locked<'a>(list: List<'a>, key: i64, act: impl FnOnce(Node<'a>, Node<'a>) -> bool) -> bool {
    for attempt in 1_u32.. {
        let (pred, curr) = find(list, key);
        let _locks = (pred.lock(), curr.lock());
        if pred.next() == curr && is_linked(list, pred) {
            return act(pred, curr);
        }
        note(format_args!(
            "attempt {attempt}: {pred:?} and {curr:?} have changed"
        ));
    }
    unreachable!()
}

fn is_linked(list: List, node: Node) -> bool {
    std::iter::successors(Some(list.head()), |at| {
        (at.key() < node.key()).then(|| at.next())
    })
    .any(|at| at == node)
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
            pred.set_next(curr.next());
            true
        }
    })
}

pub fn contains(list: List, key: i64) -> bool {
    locked(list, key, |_, curr| curr.key() == key)
}
