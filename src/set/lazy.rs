//! Lazy removal: mark a node as removed first, and unlink it afterwards.
//!
//! **What changed.** A node says for itself whether it is still in the set. So validation needs no
//! second walk, and `contains` needs no lock. (Heller, Herlihy, Luchangco, Moir, Scherer and
//! Shavit, "A Lazy Concurrent List-Based Set Algorithm", 2005.)
//!
//! **Invariant.** Keys increase along `next`. Every unmarked node is reachable from the head, and
//! the set is their keys. A mark is permanent, and a marked node's `next` never changes.
//!
//! **Progress.** `insert` and `remove` block, without deadlock: locks are taken in key order.
//! `contains` never waits or retries, and is wait-free if there are finitely many smaller keys.
//!
//! **Orderings.** `marked` is `SeqCst` like the links: each load pairs with the store in `remove`,
//! and all threads agree on where that store falls among the writes to links.

use std::borrow::Borrow;
use std::sync::atomic::Ordering::SeqCst;

use super::ConcurrentSet;
use super::collection::collection;
use super::list::{List, ListNode};
use crate::sync::{
    Atomic, Backend, Describe, Guard, Link, Mutex, MutexGuard, Owned, Ref, Shape, Std,
};

/// A sorted list whose updates lock two nodes and whose lookups lock none.
///
/// ```
/// use handoverhand::{ConcurrentSet, LazySet};
///
/// let set = LazySet::new();
/// assert!(set.insert("b".to_owned()));
/// assert!(set.contains("b"));
/// assert!(set.remove("b"));
/// ```
pub struct LazySet<T: 'static, B: Backend = Std> {
    list: List<Node<T, B>, B>,
}

struct Node<T, B: Backend> {
    key: Option<T>,
    next: Link<Self, B>,
    marked: Atomic<bool, B>,
    lock: Mutex<(), B>,
}

type NodeRef<'g, T, B> = Ref<'g, Node<T, B>, B>;

impl<T: Ord + Send + Sync, B: Backend> ConcurrentSet<T> for LazySet<T, B> {
    fn insert(&self, key: T) -> bool {
        let guard = &B::pin();
        let window = self.lock_window(&key, guard);
        if window.curr.is_some_and(|curr| curr.holds(&key)) {
            return false; // Linearization point: the successful validation.
        }
        let node = Owned::new(Node::new(Some(key), window.curr));
        window.pred.next.store(node.share(guard)); // Linearization point.
        true
    }

    fn remove<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        let guard = &B::pin();
        let window = self.lock_window(key, guard);
        let Some(curr) = window.curr.filter(|curr| curr.holds(key)) else {
            return false; // Linearization point: the successful validation.
        };
        curr.marked.store(true, SeqCst); // Linearization point.
        let succ = curr.next.load(guard);
        window.pred.next.store(succ);
        // SAFETY: this thread unlinked `curr`, and validation keeps it from being linked again.
        unsafe { guard.retire(curr) };
        true
    }

    fn contains<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        let guard = &B::pin();
        let (_, curr) = self.find(key, guard);
        // Linearization point of true: reading the mark. False has no fixed point, but there was
        // a moment during the call when the key was absent.
        curr.is_some_and(|curr| curr.holds(key) && !curr.marked.load(SeqCst))
    }
}

impl<T, B: Backend> LazySet<T, B> {
    /// Finds, locks and validates, and starts over until the window is valid.
    fn lock_window<'g, Q: Ord + ?Sized>(&self, key: &Q, guard: &'g Guard<B>) -> Window<'g, T, B>
    where
        T: Borrow<Q>,
    {
        loop {
            let (pred, curr) = self.find(key, guard);
            let window = Window::lock(pred, curr);
            if window.is_valid(guard) {
                return window;
            }
        }
    }

    /// Walks to the neighbours of `key` without locking, so they may be out of date at once.
    fn find<'g, Q: Ord + ?Sized>(
        &self,
        key: &Q,
        guard: &'g Guard<B>,
    ) -> (NodeRef<'g, T, B>, Option<NodeRef<'g, T, B>>)
    where
        T: Borrow<Q>,
    {
        let mut pred = self.list.head(guard);
        loop {
            match pred.next.load(guard) {
                Some(curr) if curr.precedes(key) => pred = curr,
                curr => return (pred, curr),
            }
        }
    }
}

/// Two neighbours with `pred.key < key <= curr.key`, both locked. `curr` is `None` at the tail.
struct Window<'g, T, B: Backend> {
    pred: Ref<'g, Node<T, B>, B>,
    curr: Option<Ref<'g, Node<T, B>, B>>,
    _curr_lock: Option<MutexGuard<'g, (), B>>,
    _pred_lock: MutexGuard<'g, (), B>,
}

impl<'g, T: 'static, B: Backend> Window<'g, T, B> {
    fn lock(pred: NodeRef<'g, T, B>, curr: Option<NodeRef<'g, T, B>>) -> Self {
        let _pred_lock = pred.get().lock.lock();
        let _curr_lock = curr.map(|curr| curr.get().lock.lock());
        Self {
            pred,
            curr,
            _curr_lock,
            _pred_lock,
        }
    }

    /// Both are still in the set, and still neighbours.
    fn is_valid(&self, guard: &'g Guard<B>) -> bool {
        !self.pred.marked.load(SeqCst)
            && !self.curr.is_some_and(|curr| curr.marked.load(SeqCst))
            && self.pred.next.load(guard) == self.curr
    }
}

collection!(LazySet, list);

impl<T: 'static, B: Backend> ListNode<B> for Node<T, B> {
    type Key = T;

    fn new(key: Option<T>, next: Option<Ref<'_, Self, B>>) -> Self {
        Self {
            key,
            next: Link::new(next),
            marked: Atomic::new(false),
            lock: Mutex::new(()),
        }
    }

    fn key(&self) -> Option<&T> {
        self.key.as_ref()
    }

    fn take_key(&mut self) -> Option<T> {
        self.key.take()
    }

    fn next(&self) -> &Link<Self, B> {
        &self.next
    }

    fn is_removed(&self, _guard: &Guard<B>) -> bool {
        self.marked.load(SeqCst)
    }
}

impl<T: 'static, B: Backend> Describe for Node<T, B> {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape
            .keys(&self.key)
            .field("next", &self.next)
            .mark("marked", &self.marked)
            .field("lock", &self.lock);
    }
}
