//! The tree as a set.

use std::borrow::Borrow;
use std::iter::{self, FusedIterator};
use std::ops::{Bound, ControlFlow, RangeBounds};

use super::IfPresent::Keep;
use super::column::Item;
use super::tree::Tree;
use crate::set::batches::{Batches, Bounds, End, SHORT};
use crate::set::collection::{Storage, common};
use crate::set::{ConcurrentSet, IntoIter, TreeIterator};
use crate::sync::{Backend, Std};

/// The fastest set here: a tree of sorted blocks, which updates copy and lookups never lock.
///
/// Every method that takes or gives one key is linearizable and takes logarithmic time, and
/// [`clear`](Self::clear) is linearizable too. An update clones no key that owns memory, except one
/// for the index when a block splits. That clone may stay there after its key is removed.
///
/// A removed key is dropped with the set at the latest. Before that, [`Backend::collect`] may drop it,
/// or any later call on this set, a lookup too. So its `Drop` must not need a lock that a caller holds.
///
/// ```
/// use handoverhand::{BlockSet, ConcurrentSet};
///
/// let set: BlockSet<u64> = (0..1000).collect();
/// assert!(set.remove(&501));
/// assert_eq!(set.range(500..503).collect::<Vec<_>>(), [500, 502]);
/// assert_eq!(set.range(..502).next_back(), Some(500)); // The predecessor.
/// assert_eq!(set.pop_first(), Some(0));
/// ```
pub struct BlockSet<T: 'static, B: Backend = Std> {
    tree: Tree<T, (), B>,
}

impl<T: Ord + Clone + Send + Sync, B: Backend> ConcurrentSet<T> for BlockSet<T, B> {
    #[inline]
    fn insert(&self, key: T) -> bool {
        self.tree.insert(key, (), Keep, |()| ()).is_none()
    }

    #[inline]
    fn remove<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        self.tree.remove(key, |_, ()| Some(())).is_some()
    }

    #[inline]
    fn contains<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        self.tree.read(key, |()| ()).is_some()
    }
}

impl<T: Ord + Clone + Send + Sync, B: Backend> BlockSet<T, B> {
    /// A clone of the smallest key.
    pub fn first(&self) -> Option<T> {
        self.tree.read_end(End::First, |key, ()| key.clone())
    }

    /// A clone of the largest key.
    pub fn last(&self) -> Option<T> {
        self.tree.read_end(End::Last, |key, ()| key.clone())
    }

    /// Removes the smallest key. It returns a clone, since other threads may still be reading it.
    pub fn pop_first(&self) -> Option<T> {
        self.tree.pop(End::First, |key, ()| key.clone())
    }

    /// [`Self::pop_first`] for the largest key.
    pub fn pop_last(&self) -> Option<T> {
        self.tree.pop(End::Last, |key, ()| key.clone())
    }

    /// Removes, one by one, the keys that `keep` refuses. It sees those that [`Self::scan`] would.
    pub fn retain(&self, mut keep: impl FnMut(&T) -> bool) {
        self.scan::<T, ()>(.., |key| {
            if !keep(key) {
                self.remove(key);
            }
            ControlFlow::Continue(())
        });
    }

    /// Removes every key at one instant.
    pub fn clear(&self) {
        self.tree.clear();
    }

    /// Clones of the keys, in increasing order or from the other end.
    ///
    /// Other threads may write meanwhile. A key that is there from this call to the last `next` is
    /// yielded, one that is never there in that time is not, and none is yielded twice. The iterator
    /// is `Send`, clones a few keys ahead, and delays no freeing.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = T> + FusedIterator + Send {
        self.range::<T, _>(..)
    }

    /// [`Self::iter`] over the keys in `range`. A backwards range is empty.
    pub fn range<Q, R>(&self, range: R) -> impl DoubleEndedIterator<Item = T> + FusedIterator
    where
        T: Borrow<Q>,
        Q: Ord + ?Sized,
        R: RangeBounds<Q>,
    {
        Batches::new(range, SHORT, |bounds, from, batch| {
            (self.tree).scan(bounds, from, |key, ()| batch.offer(key, || key.clone()));
        })
    }
}

impl<'a, T: Ord + Clone + Send + Sync, B: Backend> IntoIterator for &'a BlockSet<T, B> {
    type Item = T;
    type IntoIter = Box<dyn TreeIterator<Item = T> + 'a>;

    fn into_iter(self) -> Self::IntoIter {
        Box::new(self.iter())
    }
}

common!(BlockSet, tree, Ord, Clone, Send, Sync);

impl<T: Item + Ord, B: Backend> Storage<T> for Tree<T, (), B> {
    fn merge(&mut self, keys: IntoIter<T>) {
        if self.read_end(End::First, |_, ()| ()).is_none() {
            let values = IntoIter::of(iter::repeat_n((), keys.len()));
            self.fill(keys, values);
        } else {
            keys.for_each(|key| _ = self.insert(key, (), Keep, |()| ()));
        }
    }

    fn visit<X>(&self, visitor: impl FnMut(&T) -> ControlFlow<X>) -> Option<X> {
        Storage::scan::<T, X>(self, (Bound::Unbounded, Bound::Unbounded), visitor)
    }

    #[inline]
    fn scan<Q: Ord + ?Sized, X>(
        &self,
        bounds: Bounds<'_, Q>,
        mut visitor: impl FnMut(&T) -> ControlFlow<X>,
    ) -> Option<X>
    where
        T: Borrow<Q>,
    {
        Self::scan(self, bounds, End::First, |key, ()| visitor(key))
    }

    fn take_keys(&mut self) -> IntoIter<T> {
        self.take_entries().0
    }
}
