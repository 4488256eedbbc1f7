//! A linked list with a head and a tail, as on the slides.

use std::fmt;
use std::sync::atomic::Ordering::SeqCst;

use handoverhand::check::Key;
use handoverhand::sync::Target;

use super::lesson::{Held, TAIL, Watcher, name, number};
use crate::slide;

/// The list, as one call sees it. It is cheap to copy.
#[derive(Clone, Copy)]
pub struct List<'a> {
    pub(crate) shared: &'a slide::List<'a>,
    pub(crate) watcher: &'a Watcher,
}

/// A reference to a node, as in Java: a copy is the same node, and `==` asks whether two are.
///
/// A node has a key, a link to the next node, a lock and a mark. The lock-free exercises use a second
/// mark, which lies in the link.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    /// `None` is the tail.
    node: Option<slide::Ref<'a>>,
    is_new: bool,
    list: List<'a>,
}

impl<'a> List<'a> {
    /// The first node. Its key is below every other, and it is never removed.
    pub fn head(self) -> Node<'a> {
        self.node(Some(self.shared.head))
    }

    /// A new node that points to `next`. No other thread can reach it until you link it.
    pub fn new_node(self, key: i64, next: Node<'_>) -> Node<'a> {
        Node {
            is_new: true,
            ..self.node(Some(self.shared.node(Key::Number(key), next.node)))
        }
    }

    fn node(self, node: Option<slide::Ref<'a>>) -> Node<'a> {
        Node {
            node,
            is_new: false,
            list: self,
        }
    }
}

impl<'a> Node<'a> {
    /// It never changes. The tail's is above every other.
    pub fn key(self) -> i64 {
        self.node.map_or(TAIL, |node| number(node.key))
    }

    /// Whether it is the last node, which is never removed and has no `next`.
    pub fn is_tail(self) -> bool {
        self.node.is_none()
    }

    /// Reads its link.
    #[track_caller]
    pub fn next(self) -> Self {
        self.next_and_mark().0
    }

    /// Writes its link.
    #[track_caller]
    pub fn set_next(self, next: Node<'_>) {
        self.list.watcher.before_writing_next();
        self.inner().next.store(next.node);
    }

    /// Waits for its lock, and holds it until the result is dropped. The tail never changes, so
    /// locking it does nothing.
    #[track_caller]
    pub fn lock(self) -> Held<'a> {
        let (watcher, key) = (self.list.watcher, self.key());
        watcher.before_locking(key, self.is_new);
        match self.node {
            Some(node) => watcher.hold(key, Some(node.get().lock.lock())),
            None => watcher.hold(key, None),
        }
    }

    /// Reads its mark.
    #[track_caller]
    pub fn is_marked(self) -> bool {
        self.list.watcher.after_reading_mark(self.key());
        !self.is_tail() && self.inner().marked.load(SeqCst)
    }

    /// Sets its mark, which says that its key is no longer in the set.
    #[track_caller]
    pub fn mark(self) {
        self.list.watcher.before_marking();
        self.inner().marked.store(true, SeqCst);
    }

    /// Reads its link, and the mark in that link, in one step.
    #[track_caller]
    pub fn next_and_mark(self) -> (Self, bool) {
        let (watcher, inner) = (self.list.watcher, self.inner());
        watcher.before_reading_next(self.key(), self.is_new);
        let Target { node, marked } = inner.next.load_marked(self.list.shared);
        let next = self.list.node(node);
        watcher.after_reading_next(self.key(), next.key());
        (next, marked)
    }

    /// In one step: if its link and the mark in it are as `expected`, makes them `new`. Says whether
    /// it did.
    #[track_caller]
    #[must_use]
    pub fn compare_and_set(self, expected: (Node<'_>, bool), new: (Node<'_>, bool)) -> bool {
        self.list.watcher.before_compare_and_set(new.1);
        let [expected, new] = [(expected.0.node, expected.1), (new.0.node, new.1)]
            .map(|(node, marked)| Target { node, marked });
        self.inner().next.compare_and_set(expected, new)
    }

    #[track_caller]
    fn inner(self) -> slide::Ref<'a> {
        self.node
            .expect("the tail has no next node, and cannot be changed")
    }
}

impl PartialEq for Node<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.node == other.node
    }
}

impl Eq for Node<'_> {}

/// Its key, or `head` or `tail`.
impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&name(self.key()))
    }
}
