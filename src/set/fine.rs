//! Fine-grained locking: a lock in every node, taken hand over hand.
//!
//! **What changed.** A thread locks the next node before it lets go of the one it stands on, so
//! threads follow each other down the list instead of waiting for the whole of it. A removal needs
//! both locks, since it writes `pred.next` and relies on `curr.next`:
//! `handoverhand race single-lock-remove`.
//!
//! **Invariant.** Keys increase along `next`, and the set is the keys reachable from the head.
//! Only the holder of a node's lock changes its `next`.
//!
//! **Progress.** Blocking. Locks are taken in list order, so there is no deadlock; a slow thread
//! near the head still holds up everyone.

use std::borrow::Borrow;

use super::ConcurrentSet;
use super::collection::collection;
use super::list::{List, ListNode};
use crate::sync::{Backend, Describe, Guard, Link, Mutex, MutexGuard, Owned, Ref, Shape, Std};

/// A sorted list with a lock in every node, taken hand over hand.
///
/// ```
/// use handoverhand::{ConcurrentSet, FineSet};
///
/// let set = FineSet::new();
/// assert!(set.insert("b".to_owned()));
/// assert!(set.contains("b"));
/// assert!(set.remove("b"));
/// ```
pub struct FineSet<T: 'static, B: Backend = Std> {
    list: List<Node<T, B>, B>,
}

struct Node<T, B: Backend> {
    key: Option<T>,
    next: Link<Self, B>,
    lock: Mutex<(), B>,
}

/// Two neighbours with `pred.key < key <= curr.key`, both locked. `curr` is `None` at the tail.
struct Window<'g, T, B: Backend> {
    pred: Ref<'g, Node<T, B>, B>,
    curr: Option<Ref<'g, Node<T, B>, B>>,
    _curr_lock: Option<MutexGuard<'g, (), B>>,
    _pred_lock: MutexGuard<'g, (), B>,
}

impl<T: Ord + Send + Sync, B: Backend> ConcurrentSet<T> for FineSet<T, B> {
    fn insert(&self, key: T) -> bool {
        let guard = &B::pin();
        let window = self.find(&key, guard);
        if window.curr.is_some_and(|curr| curr.holds(&key)) {
            return false; // Linearization point: any moment while the window is locked.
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
        let window = self.find(key, guard);
        let Some(curr) = window.curr.filter(|curr| curr.holds(key)) else {
            return false; // Linearization point: any moment while the window is locked.
        };
        let succ = curr.next.load(guard);
        window.pred.next.store(succ); // Linearization point.
        // Only iterators, which take no locks, can still be at `curr`.
        // SAFETY: this thread unlinked `curr`, and nothing links it again.
        unsafe { guard.retire(curr) };
        true
    }

    fn contains<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        let guard = &B::pin();
        let window = self.find(key, guard);
        // Linearization point: any moment while the window is locked.
        window.curr.is_some_and(|curr| curr.holds(key))
    }
}

impl<T, B: Backend> FineSet<T, B> {
    /// Walks to the window for `key`, never without a lock in hand.
    fn find<'g, Q: Ord + ?Sized>(&self, key: &Q, guard: &'g Guard<B>) -> Window<'g, T, B>
    where
        T: Borrow<Q>,
    {
        let mut pred = self.list.head(guard);
        let mut pred_lock = pred.get().lock.lock();
        loop {
            let curr = pred.next.load(guard);
            let curr_lock = curr.map(|curr| curr.get().lock.lock());
            match (curr, curr_lock) {
                (Some(curr), Some(curr_lock)) if curr.precedes(key) => {
                    pred = curr;
                    pred_lock = curr_lock; // Lets go of the old `pred`.
                }
                (curr, curr_lock) => {
                    return Window {
                        pred,
                        curr,
                        _curr_lock: curr_lock,
                        _pred_lock: pred_lock,
                    };
                }
            }
        }
    }
}

collection!(FineSet, list);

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
