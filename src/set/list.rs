//! The sorted linked list under the fine, optimistic, lazy and lock-free sets: building it,
//! iterating over it and tearing it down. How threads change it is each algorithm's business.
//!
//! The list starts at a sentinel with no key, and ends in a link to nothing, which traces call
//! `tail`. The lectures' smallest and largest integers would steal two keys from the user.

use std::borrow::Borrow;
use std::iter::FusedIterator;
use std::ops::{ControlFlow, RangeBounds};

use super::IntoIter;
use super::collection::{Iterable, Storage};
use super::read_ahead::{ReadAhead, Readable, Uses};
use crate::sync::{Backend, Describe, Guard, Link, Node, Owned, Ref, Root, Shape};
use crate::teardown::free_chain;

/// What the shared code needs from an algorithm's node.
pub(super) trait ListNode<B: Backend>: Node + Sized {
    type Key;

    /// A node in front of `next`. Only the head has no key.
    fn new(key: Option<Self::Key>, next: Option<Ref<'_, Self, B>>) -> Self;

    fn key(&self) -> Option<&Self::Key>;

    fn take_key(&mut self) -> Option<Self::Key>;

    fn next(&self) -> &Link<Self, B>;

    /// Whether the node is out of the set, though perhaps still in the list.
    fn is_removed(&self, _guard: &Guard<B>) -> bool {
        false
    }

    /// Whether a search for `key` must go on past this node.
    #[inline]
    fn precedes<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        Self::Key: Borrow<Q>,
    {
        self.key().is_none_or(|own| own.borrow().cmp(key).is_lt())
    }

    #[inline]
    fn holds<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        Self::Key: Borrow<Q>,
    {
        self.key().is_some_and(|own| own.borrow().cmp(key).is_eq())
    }
}

/// Owns every node that can be reached from the head. A node that leaves the list is retired by
/// the thread that unlinks it.
pub(super) struct List<N: ListNode<B>, B: Backend> {
    head: Root<N, B>,
    uses: Uses,
}

impl<N: ListNode<B>, B: Backend> List<N, B> {
    /// Where an operation starts.
    #[inline]
    pub(super) fn head<'g>(&self, guard: &'g Guard<B>) -> Ref<'g, N, B> {
        self.uses.record_on_list();
        self.head.get(guard)
    }
}

/// The first node after `node` that is in the set.
fn next_present<'g, N: ListNode<B>, B: Backend>(
    mut node: Ref<'g, N, B>,
    guard: &'g Guard<B>,
) -> Option<Ref<'g, N, B>> {
    loop {
        node = node.next().load(guard)?;
        if !node.is_removed(guard) {
            return Some(node);
        }
    }
}

impl<N: ListNode<B>, B: Backend> Storage<N::Key> for List<N, B> {
    fn merge(&mut self, keys: IntoIter<N::Key>)
    where
        N::Key: Ord,
    {
        let guard = &B::pin();
        let mut pred = self.head.get(guard);
        for key in keys {
            let curr = loop {
                match pred.next().load(guard) {
                    // Left by a lock-free removal whose key panicked before the clean-up.
                    Some(node) if node.is_removed(guard) => {
                        pred.next().store(node.next().load(guard));
                        // SAFETY: it was linked until now, and `&mut self` rules out readers.
                        unsafe { node.free() };
                    }
                    Some(node) if node.precedes(&key) => pred = node,
                    curr => break curr,
                }
            };
            if !curr.is_some_and(|node| node.holds(&key)) {
                let node = Owned::new(N::new(Some(key), curr));
                pred.next().store(node.share(guard));
            }
        }
    }

    fn take_keys(&mut self) -> IntoIter<N::Key> {
        let (guard, mut keys) = (&B::pin(), IntoIter::default());
        let mut node = self.head.get(guard);
        while let Some(next) = next_present(node, guard) {
            node = next;
            // SAFETY: `&mut self` rules out readers.
            keys.0.extend(unsafe { node.with_mut(N::take_key) });
        }
        keys
    }

    fn visit<X>(&self, mut visitor: impl FnMut(&N::Key) -> ControlFlow<X>) -> Option<X> {
        let guard = &B::pin();
        let mut node = self.head.get(guard);
        loop {
            node = next_present(node, guard)?;
            if let ControlFlow::Break(result) = node.key().into_iter().try_for_each(&mut visitor) {
                return Some(result);
            }
        }
    }
}

impl<N: ListNode<B>, B: Backend> Readable<N::Key> for List<N, B> {
    const IS_LOGARITHMIC: bool = false;

    fn uses(&self) -> &Uses {
        &self.uses
    }
}

impl<N: ListNode<B>, B: Backend> Iterable<N::Key> for List<N, B> {
    fn range<Q, R>(&self, range: R) -> impl FusedIterator<Item = N::Key>
    where
        N::Key: Borrow<Q> + Clone,
        Q: Ord + ?Sized,
        R: RangeBounds<Q>,
    {
        ReadAhead::new::<B>(self, range)
    }
}

impl<N: ListNode<B>, B: Backend> Default for List<N, B> {
    fn default() -> Self {
        let head = Root::new(Owned::new(N::new(None, None)));
        Self {
            head,
            uses: Uses::default(),
        }
    }
}

impl<N: ListNode<B>, B: Backend> Describe for List<N, B> {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape.root("head", &self.head);
    }
}

impl<N: ListNode<B>, B: Backend> Drop for List<N, B> {
    fn drop(&mut self) {
        let guard = B::pin();
        let first = Some(self.head.get(&guard));
        // SAFETY: the list owns the nodes it reaches, and `&mut self` rules out readers.
        unsafe { free_chain(first, |node| node.next().load(&guard)) };
        drop(guard);
        B::collect_after_drop();
    }
}
