//! A buffer without a bound, as a linked list with a lock at each end.

use handoverhand::check::{Checked, Key};
use handoverhand::sync::{Backend, Condvar, Describe, Link, Mutex, Owned, Ref, Shape};

use super::waiting::Looks;
use crate::slide::Guard;

pub use super::waiting::{Locked, Monitor};
#[doc(no_inline)]
pub use super::{note, spin};

/// The buffer, as one call sees it. At the start `first` and `last` both point to a dummy.
pub struct Queue<'a> {
    /// A lock for the end that items are taken from.
    pub first_lock: Monitor<'a, ()>,
    /// A lock for the end that items are put at.
    pub last_lock: Monitor<'a, ()>,
    call: Call<'a>,
}

/// A reference to an element of the list, as in Java: a copy is the same element, and `==` asks
/// whether two are.
#[derive(Clone, Copy)]
pub struct Element<'a> {
    node: Ref<'a, Node, Checked>,
    call: Call<'a>,
}

#[derive(Clone, Copy)]
struct Call<'a> {
    ends: &'a Ends,
    guard: &'a Guard,
    looks: &'a Looks,
}

impl<'a> Queue<'a> {
    /// Reads `first`. The items of the buffer are those of the elements after that one.
    #[track_caller]
    pub fn first(&self) -> Element<'a> {
        self.call.read(&self.call.ends.first)
    }

    /// Writes `first`.
    #[track_caller]
    pub fn set_first(&self, element: Element<'_>) {
        self.call.ends.first.store(element.node);
    }

    /// Reads `last`.
    #[track_caller]
    pub fn last(&self) -> Element<'a> {
        let last = self.call.read(&self.call.ends.last);
        last.seen_at_the_end();
        last
    }

    /// Writes `last`.
    #[track_caller]
    pub fn set_last(&self, element: Element<'_>) {
        self.call.ends.last.store(element.node);
    }

    /// A new element with no next one. No other thread can reach it until you link it.
    pub fn new_element(&self, item: i64) -> Element<'a> {
        self.call.element(Node::share(Some(item), self.call.guard))
    }
}

impl Element<'_> {
    /// It never changes. The dummy that the buffer starts with has none, and panics.
    #[track_caller]
    pub fn item(self) -> i64 {
        match self.node.item {
            Some(Key::Number(item)) => item,
            _ => panic!("the dummy has no item"),
        }
    }

    /// Reads its link.
    #[track_caller]
    pub fn next(self) -> Option<Self> {
        let next = self.node.next.load(self.call.guard);
        if next.is_none() {
            self.seen_at_the_end();
        }
        next.map(|node| self.call.element(node))
    }

    /// Writes its link: an element, or an `Option` of one.
    #[track_caller]
    pub fn set_next(self, next: impl Into<Option<Self>>) {
        self.node.next.store(next.into().map(|next| next.node));
    }

    /// A call can learn that the buffer is still empty only by finding the same end again.
    #[track_caller]
    fn seen_at_the_end(self) {
        self.call.looks.saw(std::ptr::from_ref(self.node.get()));
    }
}

impl PartialEq for Element<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.node == other.node
    }
}

impl<'a> Call<'a> {
    #[track_caller]
    fn read(self, end: &Link<Node, Checked>) -> Element<'a> {
        self.element(end.load(self.guard).expect("an end is never null"))
    }

    fn element(self, node: Ref<'a, Node, Checked>) -> Element<'a> {
        Element { node, call: self }
    }
}

/// What the threads share.
pub(crate) struct Ends {
    first: Link<Node, Checked>,
    first_lock: (Mutex<(), Checked>, Condvar<Checked>),
    last: Link<Node, Checked>,
    last_lock: (Mutex<(), Checked>, Condvar<Checked>),
}

impl Ends {
    /// Pins the thread for one call.
    pub(crate) fn with_queue<R>(&self, operation: impl FnOnce(&Queue<'_>) -> R) -> R {
        let (ends, guard, looks) = (self, &Checked::pin(), &Looks::default());
        let [first_lock, last_lock] =
            [&self.first_lock, &self.last_lock].map(|(mutex, waiters)| Monitor {
                mutex,
                waiters,
                looks,
            });
        operation(&Queue {
            first_lock,
            last_lock,
            call: Call { ends, guard, looks },
        })
    }

    /// Oldest first. If the links go round in a circle, the first item to come twice is the last.
    pub(crate) fn items(&self) -> Vec<Key> {
        let guard = &Checked::pin();
        let mut nodes = Vec::from_iter(self.first.load(guard));
        while let Some(next) = nodes.last().and_then(|node| node.next.load(guard)) {
            let is_circle = nodes.contains(&next);
            nodes.push(next);
            if is_circle {
                break;
            }
        }
        let item = |node: &Ref<'_, Node, Checked>| node.item.unwrap_or(Key::Word("dummy"));
        nodes[1..].iter().map(item).collect()
    }
}

impl Default for Ends {
    fn default() -> Self {
        let guard = &Checked::pin();
        let dummy = Node::share(None, guard);
        Self {
            first: Link::new(dummy),
            first_lock: Default::default(),
            last: Link::new(dummy),
            last_lock: Default::default(),
        }
    }
}

impl Describe for Ends {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape
            .field("first", &self.first)
            .field("first_lock", &self.first_lock.0)
            .field("first_lock", &self.first_lock.1)
            .field("last", &self.last)
            .field("last_lock", &self.last_lock.0)
            .field("last_lock", &self.last_lock.1);
    }
}

struct Node {
    item: Option<Key>,
    next: Link<Node, Checked>,
}

impl Node {
    fn share(item: Option<i64>, guard: &Guard) -> Ref<'_, Self, Checked> {
        let (item, next) = (item.map(Key::Number), Link::default());
        Owned::new(Self { item, next }).share(guard)
    }
}

impl Describe for Node {
    fn describe(&self, shape: &mut Shape<'_>) {
        if self.item.is_none() {
            shape.name("dummy");
        }
        shape.keys(&self.item).field("next", &self.next);
    }
}
