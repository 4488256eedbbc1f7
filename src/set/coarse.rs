//! Coarse-grained locking: the sequential list behind one lock.
//!
//! **What changed.** Each operation holds the lock from before its search until after its write.
//! Locking only for the write is not enough: `handoverhand race lock-after-find`.
//!
//! **Invariant.** Whenever the lock is free, keys increase along `next`.
//!
//! **Progress.** Blocking, and free of deadlock since there is one lock. Threads take turns even
//! at opposite ends of the list.

use std::any::Any;
use std::borrow::Borrow;
use std::iter::FusedIterator;
use std::ops::{ControlFlow, RangeBounds};

use super::collection::{Iterable, Storage, collection};
use super::{ConcurrentSet, IntoIter, SequentialSet};
use crate::sync::shape::PlainList;
use crate::sync::{Backend, Describe, Mutex, Shape, Std};

/// A sorted list behind one lock.
///
/// Here `len`, `is_empty`, `iter`, `range` and `scan` are linearizable too: they read under the lock,
/// and an iterator owns a copy. So a scan's closure must not use the set, and nor must a key's `Drop`.
///
/// ```
/// use handoverhand::{CoarseSet, ConcurrentSet};
///
/// let set = CoarseSet::new();
/// assert!(set.insert(1));
/// assert!(!set.insert(1));
/// ```
pub struct CoarseSet<T: 'static, B: Backend = Std> {
    list: Mutex<SequentialSet<T>, B>,
}

// Linearization point of every operation: taking the lock.
impl<T: Ord, B: Backend> ConcurrentSet<T> for CoarseSet<T, B> {
    fn insert(&self, key: T) -> bool {
        self.list.lock().insert(key)
    }

    fn remove<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        self.list.lock().remove(key)
    }

    fn contains<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        self.list.lock().contains(key)
    }
}

collection!(CoarseSet, list);

impl<T: 'static, B: Backend> Storage<T> for Mutex<SequentialSet<T>, B> {
    fn merge(&mut self, keys: IntoIter<T>)
    where
        T: Ord,
    {
        self.get_mut().extend(keys);
    }

    fn take_keys(&mut self) -> IntoIter<T> {
        std::mem::take(self.get_mut()).into_iter()
    }

    fn visit<X>(&self, visitor: impl FnMut(&T) -> ControlFlow<X>) -> Option<X> {
        self.lock().keys().try_for_each(visitor).break_value()
    }
}

impl<T: 'static, B: Backend> Iterable<T> for Mutex<SequentialSet<T>, B> {
    fn range<Q, R>(&self, range: R) -> impl FusedIterator<Item = T>
    where
        T: Borrow<Q> + Clone,
        Q: Ord + ?Sized,
        R: RangeBounds<Q>,
    {
        IntoIter::of(self.lock().range(range))
    }
}

impl<T: 'static, B: Backend> Describe for Mutex<SequentialSet<T>, B> {
    fn describe(&self, shape: &mut Shape<'_>) {
        shape.list_under(self);
    }
}

impl<T: 'static> PlainList for SequentialSet<T> {
    fn each_key(&self, visit: &mut dyn FnMut(&dyn Any)) {
        self.keys().for_each(|key| visit(key));
    }
}
