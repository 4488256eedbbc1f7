//! Optimistic locking: search without locks, lock what was found, then check it.
//!
//! **What changed.** Only two nodes are locked per attempt. They may have changed between the
//! search and the locking, so a second walk *validates* them: `pred` is still in the list
//! (`handoverhand race skip-reachability`) and still points to `curr` (`race skip-adjacency`).
//!
//! **Invariant.** Keys increase along `next`, and the set is the keys reachable from the head. A
//! removed node keeps its `next`, so a search that stands on one still finds its way.
//!
//! **Progress.** Blocking. Locks are taken in key order, so there is no deadlock, but a thread
//! can fail validation for ever while others succeed.

use std::borrow::Borrow;

use super::ConcurrentSet;
use super::collection::collection;
use super::list::{List, ListNode};
use crate::sync::{Backend, Describe, Guard, Link, Mutex, MutexGuard, Owned, Ref, Shape, Std};

/// A sorted list that is searched without locks, then locked and validated.
///
/// ```
/// use handoverhand::{ConcurrentSet, OptimisticSet};
///
/// let set = OptimisticSet::new();
/// assert!(set.insert("b".to_owned()));
/// assert!(set.contains("b"));
/// assert!(set.remove("b"));
/// ```
pub struct OptimisticSet<T: 'static, B: Backend = Std> {
    list: List<Node<T, B>, B>,
}

struct Node<T, B: Backend> {
    key: Option<T>,
    next: Link<Self, B>,
    lock: Mutex<(), B>,
}

type NodeRef<'g, T, B> = Ref<'g, Node<T, B>, B>;

impl<T: Ord + Send + Sync, B: Backend> ConcurrentSet<T> for OptimisticSet<T, B> {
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
        let succ = curr.next.load(guard);
        window.pred.next.store(succ); // Linearization point.
        // SAFETY: this thread unlinked `curr`, and validation keeps it from being linked again.
        unsafe { guard.retire(curr) };
        true
    }

    fn contains<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        let guard = &B::pin();
        let window = self.lock_window(key, guard);
        // Linearization point: the successful validation.
        window.curr.is_some_and(|curr| curr.holds(key))
    }
}

impl<T, B: Backend> OptimisticSet<T, B> {
    /// Finds, locks and validates, and starts over until the window is valid.
    fn lock_window<'g, Q: Ord + ?Sized>(&self, key: &Q, guard: &'g Guard<B>) -> Window<'g, T, B>
    where
        T: Borrow<Q>,
    {
        loop {
            let (pred, curr) = self.find(key, guard);
            let window = Window::lock(pred, curr);
            if self.validate(&window, key, guard) {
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

    /// Walks from the head again, to see that `pred` is reachable and points to `curr`.
    fn validate<'g, Q: Ord + ?Sized>(
        &self,
        window: &Window<'g, T, B>,
        key: &Q,
        guard: &'g Guard<B>,
    ) -> bool
    where
        T: Borrow<Q>,
    {
        let mut node = self.list.head(guard);
        while node != window.pred {
            match node.next.load(guard) {
                Some(next) if next.precedes(key) => node = next,
                _ => return false,
            }
        }
        window.pred.next.load(guard) == window.curr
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
}

collection!(OptimisticSet, list);

impl<T: 'static, B: Backend> ListNode<B> for Node<T, B> {
    type Key = T;

    fn new(key: Option<T>, next: Option<Ref<'_, Self, B>>) -> Self {
        Self {
            key,
            next: Link::new(next),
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
}

impl<T: 'static, B: Backend> Describe for Node<T, B> {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape
            .keys(&self.key)
            .field("next", &self.next)
            .field("lock", &self.lock);
    }
}
