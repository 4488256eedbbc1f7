//! The list that the set variants share, so that each shows only what its slide shows.
//!
//! As in Java, a removed node is left for the collector, which the checker plays. Most helpers are
//! `#[track_caller]`, so a trace points at the variant's own lines.

pub mod buffer;
pub mod copies;
pub mod field;
pub mod marking;
pub mod pair;
pub mod readers;
pub mod towers;
mod window;

use std::ops::Deref;

use handoverhand::check::invariant::sorted_list;
use handoverhand::check::{Checked, Checker, Key, Value, specs};
use handoverhand::sync::{self, Atomic, Backend, Describe, Link, Mutex, Owned, Root, Shape};

pub use window::Window;

pub type Guard = sync::Guard<Checked>;
pub type Ref<'g> = sync::Ref<'g, Node, Checked>;

/// Every field that some slide has. A variant uses those of its own.
pub struct Node {
    /// `None` in the head, which so comes before every key.
    pub key: Option<Key>,
    pub next: Link<Node, Checked>,
    pub marked: Atomic<bool, Checked>,
    pub lock: Mutex<(), Checked>,
}

/// One operation's view of the list. It keeps the thread pinned, and dereferences to its guard.
pub struct List<'g> {
    pub head: Ref<'g>,
    guard: &'g Guard,
}

pub type Operation = fn(&List<'_>, Key) -> bool;

/// A checker for the set that these three operations make.
pub fn checker(insert: Operation, remove: Operation, contains: Operation) -> Checker {
    unsorted_checker(insert, remove, contains).invariant(sorted_list)
}

/// The same, for a list that is not in the order of its keys.
pub fn unsorted_checker(insert: Operation, remove: Operation, contains: Operation) -> Checker {
    let apply = move |head: &Head, name: &str, key| {
        head.with_list(|list| named(name, [insert, remove, contains])(list, key))
    };
    set_checker(apply, Head::keys)
}

/// A checker for any set whose nodes are left to the collector.
pub fn set_checker<S: Default + Describe + 'static>(
    apply: impl Fn(&S, &str, Key) -> bool + Send + Sync + 'static,
    keys: fn(&S) -> Vec<Key>,
) -> Checker {
    Checker::new::<specs::Set, S>(
        move |set, op| Value::Bool(apply(set, op.name(), op.parts().1[0])),
        move |set, _| keys(set),
    )
    .garbage_collected()
}

/// The one of a set's operations that has this name.
pub fn named<F>(name: &str, [insert, remove, contains]: [F; 3]) -> F {
    match name {
        "insert" => insert,
        "remove" => remove,
        _ => contains,
    }
}

impl<'g> List<'g> {
    /// Walks, without locks, to neighbours with `pred.key < key <= curr.key`.
    #[track_caller]
    pub fn find(&self, key: Key) -> (Ref<'g>, Option<Ref<'g>>) {
        let mut pred = self.head;
        loop {
            match pred.next.load(self.guard) {
                Some(curr) if curr.precedes(key) => pred = curr,
                curr => return (pred, curr),
            }
        }
    }

    /// A new node in front of `next`, not yet linked.
    pub fn node(&self, key: Key, next: Option<Ref<'_>>) -> Ref<'g> {
        Node::new(Some(key), next).share(self.guard)
    }
}

/// A lookup that takes no lock and knows of no mark.
pub fn contains(list: &List<'_>, key: Key) -> bool {
    holding(list.find(key).1, key).is_some()
}

/// `curr`, if it is the node for `key`.
#[track_caller]
pub fn holding(curr: Option<Ref<'_>>, key: Key) -> Option<Ref<'_>> {
    if curr?.key == Some(key) { curr } else { None }
}

/// A coin that a scenario can set, by its choice of keys.
pub fn is_odd(key: Key) -> bool {
    match key {
        Key::Number(number) => number % 2 != 0,
        Key::Word(word) => word.bytes().last().is_some_and(|letter| letter % 2 != 0),
    }
}

impl Node {
    fn new(key: Option<Key>, next: Option<Ref<'_>>) -> Owned<Self, Checked> {
        Owned::new(Self {
            key,
            next: Link::new(next),
            marked: Atomic::new(false),
            lock: Mutex::new(()),
        })
    }

    pub fn precedes(&self, key: Key) -> bool {
        self.key < Some(key)
    }
}

impl Describe for Node {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape
            .keys(&self.key)
            .field("next", &self.next)
            .mark("marked", &self.marked)
            .field("lock", &self.lock);
    }
}

impl Deref for List<'_> {
    type Target = Guard;

    fn deref(&self) -> &Guard {
        self.guard
    }
}

pub struct Head(Root<Node, Checked>);

impl Head {
    /// Pins the thread for one operation.
    pub fn with_list<R>(&self, operation: impl FnOnce(&List<'_>) -> R) -> R {
        let guard = &Checked::pin();
        let head = self.0.get(guard);
        operation(&List { head, guard })
    }

    /// [`Self::chain`], sorted.
    pub fn keys(&self) -> Vec<Key> {
        let mut keys = self.chain();
        keys.sort();
        keys
    }

    /// The keys of the linked nodes that carry neither kind of mark.
    pub fn chain(&self) -> Vec<Key> {
        let guard = &Checked::pin();
        let nodes = std::iter::successors(Some(self.0.get(guard)), |node| node.next.load(guard));
        let is_marked = |node: &Ref<'_>| {
            node.marked.load(std::sync::atomic::Ordering::SeqCst)
                || node.next.load_marked(guard).marked
        };
        let present = nodes.filter(|node| !is_marked(node));
        present.filter_map(|node| node.key).collect()
    }
}

impl Default for Head {
    fn default() -> Self {
        Self(Root::new(Node::new(None, None)))
    }
}

impl Describe for Head {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape.root("head", &self.0);
    }
}
