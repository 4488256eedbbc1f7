//! The exam of the lock-free `find`, with the `insert` and `remove` that call it.

use std::collections::BTreeSet;

use handoverhand::check::invariant::sorted_list;
use handoverhand::check::{Checker, Engine, Key, Op, Signature, Spec, Value};

use super::exam::Exam;
use super::lists::on_list;
use super::scenarios::{against, on_a_long_list};
use crate::course::kit::{Lesson, List, Node, Watcher, number, spin};
use crate::slide::Head;

type Find = for<'a> fn(List<'a>, i64) -> (Node<'a>, Node<'a>);

/// A removal leaves its node in the list, so most faults take one of those and then two calls more.
const LONGER: &[&str] = &[
    "{1,2,3} remove(3); remove(2); remove(1); find(4); insert(2); find(3)",
    "{1,2,3,4,5} remove(5); remove(4); remove(2); insert(6); find(2); insert(4); find(5)",
    "{2} find(3) | insert(1); remove(2)",
    "{2} remove(2); find(3) | insert(1); find(2)",
    "{2} remove(2); insert(3) | insert(1)",
    "{1} find(1) | remove(1); insert(1)",
    "{1} find(2) | remove(1); insert(1); insert(2)",
    "{1} remove(1) | remove(1); insert(1); insert(2)",
    "{1} remove(1); find(1) | insert(1); find(1)",
    "{1,2} remove(2); find(3) | remove(1); insert(3)",
    "{1,2} find(3) | remove(2); remove(1); insert(2)",
    "{1,3} remove(3); find(4) | insert(2); remove(1)",
    "{1,3} find(3) | remove(1); insert(2); remove(3)",
    "{1,2,3} remove(2); find(3) | remove(1); remove(3)",
    "{1,2,3} remove(2); remove(1); find(3) | remove(3); insert(2)",
    "{1,2,3} remove(2); find(4) | remove(1) | remove(3)",
    "{1,3} remove(3); find(4) | insert(2) | remove(1)",
];

/// A search that returns a key's neighbours, unlinks what is in an update's way, and never waits.
pub fn lock_free_find(find: Find) -> Exam {
    let apply = move |head: &Head, op: Op| {
        let key = number(Some(op.parts().1[0]));
        let watcher = Watcher::new(Lesson::LockFree, op.name(), key);
        on_list(head, &watcher, |list| match op.name() {
            "insert" => insert(list, key, find).into(),
            "remove" => remove(list, key, find).into(),
            _ => {
                let (pred, curr) = find(list, key);
                (name(pred.key()), name(curr.key())).into()
            }
        })
    };
    let checker = Checker::new::<Neighbours, Head>(apply, |head, _| head.keys())
        .garbage_collected()
        .invariant(sorted_list)
        .non_blocking(&["insert", "remove", "find"])
        .expect("they are its operations");
    let persistent = [against("find(2)", "insert(1); remove(1)")];
    Exam::default()
        .sweeps(&checker, &[(1, 2, 2), (2, 1, 3)])
        .scenarios(&checker, Engine::Exhaustive, LONGER)
        .sweeps(&checker, &[(3, 1, 2)])
        .scenarios(&checker, Engine::Exhaustive, &persistent)
        .scenarios(&checker, Engine::Exhaustive, &[on_a_long_list("find(41)")])
        .contended(&checker, &["{1} find(2) | remove(1); insert(1)"])
        .on_the_kit()
}

/// It makes one node for all its tries, so that trying for ever is a loop that the checker can see.
fn insert(list: List<'_>, key: i64, find: Find) -> bool {
    let mut made: Option<(Node<'_>, Node<'_>)> = None;
    loop {
        let (pred, curr) = find(list, key);
        if curr.key() == key {
            return false;
        }
        let (node, next) = made.get_or_insert_with(|| (list.new_node(key, curr), curr));
        if *next != curr {
            node.set_next(curr);
            *next = curr;
        }
        if pred.compare_and_set((curr, false), (*node, false)) {
            return true;
        }
        spin();
    }
}

/// It only marks, and leaves the unlinking to `find`.
fn remove(list: List<'_>, key: i64, find: Find) -> bool {
    loop {
        let (_, curr) = find(list, key);
        if curr.key() != key {
            return false;
        }
        let succ = curr.next();
        if curr.compare_and_set((succ, false), (succ, true)) {
            return true;
        }
        spin();
    }
}

fn name(key: i64) -> Key {
    match key {
        i64::MIN => Key::Word("head"),
        i64::MAX => Key::Word("tail"),
        _ => Key::Number(key),
    }
}

/// A set whose `find(k)` returns the greatest key below k, and the least of the others.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Neighbours(BTreeSet<i64>);

impl Spec for Neighbours {
    const OPERATIONS: &[Signature] = &[
        Signature::new("insert", 1),
        Signature::new("remove", 1),
        Signature::new("find", 1),
    ];

    fn apply(&mut self, op: Op) -> Option<Value> {
        let key = number(Some(op.parts().1[0]));
        Some(match op.name() {
            "insert" => self.0.insert(key).into(),
            "remove" => self.0.remove(&key).into(),
            _ => {
                let pred = self.0.range(..key).next_back().unwrap_or(&i64::MIN);
                let curr = self.0.range(key..).next().unwrap_or(&i64::MAX);
                (name(*pred), name(*curr)).into()
            }
        })
    }

    fn contents(&self) -> Vec<Key> {
        self.0.iter().copied().map(Key::Number).collect()
    }
}
