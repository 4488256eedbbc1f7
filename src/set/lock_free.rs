//! No locks: the mark lives in the same word as `next`, and one CAS checks both.
//!
//! **What changed.** The lazy list locks so that nothing moves between validating and writing. A
//! CAS on `pred.next` does both at once: it fails if `pred` is marked or no longer points to
//! `curr`. Without the mark a removal can be undone (`handoverhand race naive-cas-remove`), and
//! with the mark in a word of its own an insert can be lost (`race separate-mark`). (Harris, "A
//! Pragmatic Implementation of Non-Blocking Linked-Lists", 2001; Michael, "High Performance
//! Dynamic Lock-Free Hash Tables and List-Based Sets", 2002.)
//!
//! **Invariant.** Keys increase along `next`. Every unmarked node is reachable from the head, and
//! the set is their keys. A mark is permanent, and freezes the link that carries it.
//!
//! **Progress.** Lock-free: a CAS fails only because another succeeded, and a thread that meets a
//! half-done removal *helps* by finishing it. `contains` never writes or retries, and is wait-free
//! if there are finitely many smaller keys.

use std::borrow::Borrow;

use super::ConcurrentSet;
use super::collection::collection;
use super::list::{List, ListNode};
use crate::sync::{Backend, Describe, Guard, Link, Owned, Ref, Shape, Std, Target};

/// A sorted list without locks: a stalled thread never holds up another.
///
/// ```
/// use handoverhand::{ConcurrentSet, LockFreeSet};
///
/// let set = LockFreeSet::new();
/// assert!(set.insert("b".to_owned()));
/// assert!(set.contains("b"));
/// assert!(set.remove("b"));
/// ```
pub struct LockFreeSet<T: 'static, B: Backend = Std> {
    list: List<Node<T, B>, B>,
}

struct Node<T, B: Backend> {
    key: Option<T>,
    next: Link<Self, B>,
}

type NodeRef<'g, T, B> = Ref<'g, Node<T, B>, B>;

impl<T: Ord + Send + Sync, B: Backend> ConcurrentSet<T> for LockFreeSet<T, B> {
    fn insert(&self, key: T) -> bool {
        let guard = &B::pin();
        let mut node = Owned::new(Node::new(Some(key), None));
        loop {
            let key = node.key().expect("only the head has no key");
            let (pred, curr) = self.find(key, guard);
            if curr.is_some_and(|curr| curr.holds(key)) {
                return false; // Linearization point: `find` read `curr` unmarked.
            }
            node.next.set(curr);
            match pred.next.try_link(curr, node) {
                Ok(()) => return true, // Linearization point: the CAS.
                Err(unlinked) => node = unlinked,
            }
        }
    }

    fn remove<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        let guard = &B::pin();
        loop {
            let (pred, curr) = self.find(key, guard);
            let Some(curr) = curr.filter(|curr| curr.holds(key)) else {
                return false; // Linearization point: when `pred` was linked and led to `curr`.
            };
            let Target { node: succ, marked } = curr.next.load_marked(guard);
            // Linearization point: the CAS that marks. It picks one winner among the removers.
            if marked || !curr.next.compare_and_set(succ, Target::marked(succ)) {
                continue;
            }
            if !Self::unlink(pred, curr, succ, guard) {
                self.find(key, guard); // Leaves no marked node behind.
            }
            return true;
        }
    }

    fn contains<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        let guard = &B::pin();
        let mut curr = self.list.head(guard).next.load(guard);
        while let Some(node) = curr.filter(|node| node.precedes(key)) {
            curr = node.next.load(guard);
        }
        // Linearization point of true: reading the mark. False has no fixed point, but there was
        // a moment during the call when the key was absent.
        curr.is_some_and(|curr| curr.holds(key) && !curr.next.load_marked(guard).marked)
    }
}

impl<T: Send + Sync, B: Backend> LockFreeSet<T, B> {
    /// Walks to neighbours with `pred.key < key <= curr.key`, each unmarked when it was read, and
    /// unlinks the marked nodes on the way.
    fn find<'g, Q: Ord + ?Sized>(
        &self,
        key: &Q,
        guard: &'g Guard<B>,
    ) -> (NodeRef<'g, T, B>, Option<NodeRef<'g, T, B>>)
    where
        T: Borrow<Q>,
    {
        'restart: loop {
            let mut pred = self.list.head(guard);
            let mut curr = pred.next.load(guard);
            while let Some(node) = curr {
                let Target { node: succ, marked } = node.next.load_marked(guard);
                if marked {
                    if !Self::unlink(pred, node, succ, guard) {
                        continue 'restart;
                    }
                } else if node.precedes(key) {
                    pred = node;
                } else {
                    break;
                }
                curr = succ;
            }
            return (pred, curr);
        }
    }

    /// Swings `pred.next` past the marked `curr`, unless `pred` is marked or points elsewhere.
    fn unlink<'g>(
        pred: NodeRef<'g, T, B>,
        curr: NodeRef<'g, T, B>,
        succ: Option<NodeRef<'g, T, B>>,
        guard: &'g Guard<B>,
    ) -> bool {
        let unlinked = pred.next.compare_and_set(curr, succ);
        if unlinked {
            // SAFETY: one unmarked link led to `curr`, so one CAS unlinks it, and for good.
            unsafe { guard.retire(curr) };
        }
        unlinked
    }
}

collection!(LockFreeSet, list);

impl<T: 'static, B: Backend> ListNode<B> for Node<T, B> {
    type Key = T;

    fn new(key: Option<T>, next: Option<Ref<'_, Self, B>>) -> Self {
        Self {
            key,
            next: Link::new(next),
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

    fn is_removed(&self, guard: &Guard<B>) -> bool {
        self.next.load_marked(guard).marked
    }
}

impl<T: 'static, B: Backend> Describe for Node<T, B> {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape.keys(&self.key).field("next", &self.next);
    }
}
