//! [`BlockSet`] and its iterators.

use std::borrow::Borrow;
use std::convert::identity;
use std::iter;
use std::ops::{Bound, ControlFlow, RangeBounds, RangeFull};

use super::IfPresent::Keep;
use super::column::{Held, Item};
use super::iter::{Cursor, iterator, key_cost};
use super::node::Member;
use super::tree::Tree;
use crate::set::batches::{Bounds, End, bounds};
use crate::set::collection::{Storage, common};
use crate::set::{ConcurrentSet, IntoIter, TreeIterator};
use crate::sync::{Backend, Std};

/// The fastest set here: a tree of blocks, which updates write in place and lookups never lock.
///
/// Every method that takes or gives one key is linearizable and takes logarithmic time, and
/// [`clear`](Self::clear) is linearizable too. An update clones no key that owns memory, except one
/// for the index when a block splits. That clone may stay there after its key is removed. A small key
/// that owns nothing is cloned with its neighbours, so a lock or an atomic inside one belongs in an `Arc`.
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
    tree: Tree<T, Member, B>,
}

impl<T: Ord + Clone + Send + Sync, B: Backend> ConcurrentSet<T> for BlockSet<T, B> {
    #[inline]
    fn insert(&self, key: T) -> bool {
        self.tree.add(key)
    }

    #[inline]
    fn remove<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        self.tree.remove(key, |_, _| ()).is_some()
    }

    #[inline]
    fn contains<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        self.tree.read(key, |_, _| ()).is_some()
    }
}

impl<T: Ord + Clone + Send + Sync, B: Backend> BlockSet<T, B> {
    /// A clone of the stored key that equals `key`. Linearizable.
    pub fn get<Q: Ord + ?Sized>(&self, key: &Q) -> Option<T>
    where
        T: Borrow<Q>,
    {
        self.tree.read(key, |key, _| key.clone())
    }

    /// Removes `key`, and returns a clone of the key that was stored. Linearizable.
    pub fn take<Q: Ord + ?Sized>(&self, key: &Q) -> Option<T>
    where
        T: Borrow<Q>,
    {
        self.tree.remove(key, |key, _| key.clone())
    }

    /// A clone of the smallest key.
    pub fn first(&self) -> Option<T> {
        self.tree.read(End::First, |key, _| key.clone())
    }

    /// A clone of the largest key.
    pub fn last(&self) -> Option<T> {
        self.tree.read(End::Last, |key, _| key.clone())
    }

    /// Removes the smallest key. It returns a clone, since other threads may still be reading it.
    pub fn pop_first(&self) -> Option<T> {
        self.tree.remove(End::First, |key, _| key.clone())
    }

    /// [`Self::pop_first`] for the largest key.
    pub fn pop_last(&self) -> Option<T> {
        self.tree.remove(End::Last, |key, _| key.clone())
    }

    /// Removes, one by one, the keys that `keep` refuses. It sees those that [`Self::scan`] would. If
    /// another thread replaces a refused key by an equal one meanwhile, that one is removed.
    pub fn retain(&self, mut keep: impl FnMut(&T) -> bool) {
        self.scan::<T, ()>(.., |key| {
            if !keep(key) {
                self.remove(key);
            }
            ControlFlow::Continue(())
        });
    }

    /// Removes the keys in `range`, and returns how many there were. Leaves that lie within it are
    /// dropped whole, dozens at a time.
    ///
    /// It is linearizable for each key, and not as a whole: it goes from the smallest key up, and
    /// other threads can see it half done. A key that is there throughout is removed. It clones a few
    /// keys, and stays half done if that panics. A stream of writes to its next leaf can hold it up.
    pub fn remove_range<Q: Ord + ?Sized>(&self, range: impl RangeBounds<Q>) -> usize
    where
        T: Borrow<Q>,
    {
        self.tree.remove_range(bounds(&range))
    }

    /// [`Self::scan`] from the largest key down. Like that, it is linearizable for each key.
    #[inline]
    pub fn scan_rev<Q: Ord + ?Sized, X>(
        &self,
        range: impl RangeBounds<Q>,
        mut visit: impl FnMut(&T) -> ControlFlow<X>,
    ) -> Option<X>
    where
        T: Borrow<Q>,
    {
        (self.tree).scan(bounds(&range), End::Last, |key, _| visit(key))
    }

    /// Removes every key at one instant.
    pub fn clear(&self) {
        self.tree.clear();
    }

    /// Clones of the keys, in increasing order or from the other end.
    ///
    /// Other threads may write meanwhile. A key that is there from this call to the last `next` is
    /// yielded, one that is never there in that time is not, and none is yielded twice. The iterator
    /// is `Send` and delays no freeing. It clones up to about 4 KiB ahead, or eight keys that own memory,
    /// so it may miss what its own loop writes just in front of it. Its `last`, `min` and `max` take logarithmic time.
    pub fn iter(&self) -> Iter<'_, T, B> {
        self.range(..)
    }

    /// [`Self::iter`] over the keys in `range`. A backwards range is empty.
    pub fn range<Q, R>(&self, range: R) -> Range<'_, T, Q, R, B>
    where
        T: Borrow<Q>,
        Q: Ord + ?Sized,
        R: RangeBounds<Q>,
    {
        Range(Cursor::new(&self.tree, range))
    }
}

/// What [`BlockSet::range`] returns, for a range `R` of keys borrowed as `Q`.
pub struct Range<'a, T: 'static, Q: ?Sized, R, B: Backend = Std>(Cursor<'a, T, Member, T, Q, R, B>);

/// What [`BlockSet::iter`] returns.
pub type Iter<'a, T, B = Std> = Range<'a, T, T, RangeFull, B>;

iterator! {
    impl[T: Borrow<Q> + Clone, Q: Ord + ?Sized, R: RangeBounds<Q>, B: Backend] Range<'_, T, Q, R, B> => T,
    cost: |key, _| key_cost(key), read: |key, _| key.clone(), finish: identity, sorted
}

impl<T: Ord + Clone + Send + Sync, const N: usize> From<[T; N]> for BlockSet<T> {
    fn from(keys: [T; N]) -> Self {
        Self::from_iter(keys)
    }
}

impl<T: Ord + Clone + Send + Sync, B: Backend> Clone for BlockSet<T, B> {
    /// A set of what [`BlockSet::iter`] would yield: linearizable for each key, and no snapshot.
    fn clone(&self) -> Self {
        let tree = self.tree.clone();
        Self { tree }
    }
}

impl<T: Ord + Clone + Send + Sync, B: Backend> PartialEq for BlockSet<T, B> {
    /// Compares what [`BlockSet::iter`] yields, so it is exact only while no thread writes.
    fn eq(&self, other: &Self) -> bool {
        let mut others = other.iter();
        let difference = self.scan::<T, ()>(.., |key| match others.next() {
            Some(other) if other == *key => ControlFlow::Continue(()),
            _ => ControlFlow::Break(()),
        });
        difference.is_none() && others.next().is_none()
    }
}

impl<T: Ord + Clone + Send + Sync, B: Backend> Eq for BlockSet<T, B> {}

impl<'a, T: Ord + Clone + Send + Sync, B: Backend> IntoIterator for &'a BlockSet<T, B> {
    type Item = T;
    type IntoIter = Box<dyn TreeIterator<Item = T> + 'a>;

    fn into_iter(self) -> Self::IntoIter {
        Box::new(self.iter())
    }
}

common!(BlockSet, tree, Ord, Clone, Send, Sync);

impl<T: Item + Ord, B: Backend> Tree<T, Member, B> {
    #[inline]
    fn add(&self, key: T) -> bool {
        (self.insert(&Held::new(key), &Held::new(Member), Keep, |_| ())).is_none()
    }
}

impl<T: Item + Ord, B: Backend> Storage<T> for Tree<T, Member, B> {
    fn merge(&mut self, keys: IntoIter<T>) {
        if self.read(End::First, |_, _| ()).is_none() {
            let values = IntoIter::of(iter::repeat_n(Member, keys.len()));
            self.fill(keys, values);
        } else {
            keys.for_each(|key| _ = self.add(key));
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
        Self::scan(self, bounds, End::First, |key, _| visitor(key))
    }

    fn take_keys(&mut self) -> IntoIter<T> {
        self.take_entries().0
    }
}
