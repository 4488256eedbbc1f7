//! The starting point: a sorted linked list for one thread, in safe Rust.
//!
//! Every operation first finds the *position* of its key: the link to the first node whose key is
//! not smaller. The concurrent sets differ in how they keep that position valid while they use it.
//!
//! **Invariant.** Keys increase along `next`.

use std::borrow::Borrow;
use std::fmt;
use std::iter::{self, FusedIterator};
use std::ops::{ControlFlow, RangeBounds};

use super::IntoIter;
use super::batches::bounds;
use super::collection::{before_start, past_end, sorted, within};
use crate::teardown::drain;

/// A sorted linked list for one thread at a time.
///
/// ```
/// let mut set = handoverhand::SequentialSet::from_iter([3, 1]);
/// assert!(set.insert(2));
/// assert!(set.remove(&1));
/// assert_eq!(set.iter().collect::<Vec<_>>(), [2, 3]);
/// ```
pub struct SequentialSet<T> {
    head: Next<T>,
}

type Next<T> = Option<Box<Node<T>>>;

struct Node<T> {
    key: T,
    next: Next<T>,
}

impl<T: Ord> SequentialSet<T> {
    /// Adds `key` and returns true, or returns false and keeps the equal key already there.
    pub fn insert(&mut self, key: T) -> bool {
        link(find(&mut self.head, &key), key)
    }

    /// Takes `key` out, and says whether it was there.
    pub fn remove<Q: Ord + ?Sized>(&mut self, key: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        let position = find(&mut self.head, key);
        let Some(mut node) = position.take_if(|node| node.key.borrow().cmp(key).is_eq()) else {
            return false;
        };
        *position = node.next.take();
        true
    }

    /// Says whether `key` is there.
    pub fn contains<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        let mut orders = self.keys().map(|own| own.borrow().cmp(key));
        orders
            .find(|order| order.is_ge())
            .is_some_and(|order| order.is_eq())
    }
}

/// Walks from `position` to the link that leads to the first key not below `key`.
fn find<'a, T: Borrow<Q>, Q: Ord + ?Sized>(
    mut position: &'a mut Next<T>,
    key: &Q,
) -> &'a mut Next<T> {
    let precedes = |node: &Node<T>| node.key.borrow().cmp(key).is_lt();
    while position.as_deref().is_some_and(precedes) {
        position = &mut position.as_mut().expect("just compared").next;
    }
    position
}

/// Puts `key` at its position, unless it is there already.
fn link<T: Ord>(position: &mut Next<T>, key: T) -> bool {
    if position
        .as_ref()
        .is_some_and(|node| node.key.cmp(&key).is_eq())
    {
        return false;
    }
    let next = position.take();
    *position = Some(Box::new(Node { key, next }));
    true
}

impl<T> SequentialSet<T> {
    /// An empty set.
    pub fn new() -> Self {
        Self { head: None }
    }

    /// Counts the keys, by walking over them.
    pub fn len(&self) -> usize {
        self.keys().count()
    }

    /// Whether there is no key.
    pub fn is_empty(&self) -> bool {
        self.head.is_none()
    }

    /// Clones of the keys, in increasing order.
    pub fn iter(&self) -> impl FusedIterator<Item = T>
    where
        T: Clone,
    {
        self.keys().cloned()
    }

    /// [`Self::iter`] over the keys in `range`. A backwards range is empty.
    pub fn range<Q, R>(&self, range: R) -> impl FusedIterator<Item = T>
    where
        T: Borrow<Q> + Clone,
        Q: Ord + ?Sized,
        R: RangeBounds<Q>,
    {
        let mut keys = self.keys();
        iter::from_fn(move || {
            let key = keys.find(|&key| !before_start(key.borrow(), &range))?;
            (!past_end(key.borrow(), &range)).then(|| key.clone())
        })
        .fuse()
    }

    /// Lends `visit` each key in `range` in turn, until it breaks, and returns what it broke with.
    pub fn scan<Q: Ord + ?Sized, X>(
        &self,
        range: impl RangeBounds<Q>,
        visit: impl FnMut(&T) -> ControlFlow<X>,
    ) -> Option<X>
    where
        T: Borrow<Q>,
    {
        self.keys()
            .try_for_each(within(bounds(&range), visit))
            .break_value()?
    }

    fn pop_first(&mut self) -> Option<T> {
        let first = self.head.take()?;
        self.head = first.next;
        Some(first.key)
    }

    pub(super) fn keys(&self) -> impl FusedIterator<Item = &T> {
        iter::successors(self.head.as_deref(), |node| node.next.as_deref()).map(|node| &node.key)
    }
}

impl<T> Default for SequentialSet<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: fmt::Debug> fmt::Debug for SequentialSet<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.keys()).finish()
    }
}

impl<T: Ord> Extend<T> for SequentialSet<T> {
    /// Sorts the new keys first, so that one pass over the list places them all.
    fn extend<I: IntoIterator<Item = T>>(&mut self, keys: I) {
        let mut position = &mut self.head;
        for key in sorted(keys) {
            position = find(position, &key);
            link(position, key);
        }
    }
}

impl<T: Ord> FromIterator<T> for SequentialSet<T> {
    fn from_iter<I: IntoIterator<Item = T>>(keys: I) -> Self {
        let mut set = Self::new();
        set.extend(keys);
        set
    }
}

impl<'a, T: Clone> IntoIterator for &'a SequentialSet<T> {
    type Item = T;
    type IntoIter = Box<dyn FusedIterator<Item = T> + 'a>;

    fn into_iter(self) -> Self::IntoIter {
        Box::new(self.iter())
    }
}

impl<T> IntoIterator for SequentialSet<T> {
    type Item = T;
    type IntoIter = IntoIter<T>;

    fn into_iter(mut self) -> IntoIter<T> {
        IntoIter::of(iter::from_fn(|| self.pop_first()))
    }
}

impl<T> Drop for SequentialSet<T> {
    fn drop(&mut self) {
        drain(|| self.pop_first().map(drop));
    }
}
