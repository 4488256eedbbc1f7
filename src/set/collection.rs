//! What every set offers besides its algorithm: `len`, iteration and the standard traits.

use std::borrow::Borrow;
use std::iter::FusedIterator;
use std::ops::{Bound, ControlFlow, RangeBounds};

use crate::sync::Describe;

/// The memory behind a set.
pub(super) trait Storage<T>: Default + Describe {
    /// Adds the keys that are not there yet. They come sorted and distinct.
    fn merge(&mut self, keys: Vec<T>)
    where
        T: Ord;

    /// Shows the keys in order until `visitor` breaks.
    fn visit(&self, visitor: impl FnMut(&T) -> ControlFlow<()>) -> ControlFlow<()>;

    /// Clones of the keys in `range`, in order.
    fn range<Q, R>(&self, range: R) -> impl FusedIterator<Item = T>
    where
        T: Borrow<Q> + Clone,
        Q: Ord + ?Sized,
        R: RangeBounds<Q>;
}

/// Sorts, and keeps the first of equal keys, as inserting them in turn would.
pub(super) fn sorted<T: Ord>(keys: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut keys = Vec::from_iter(keys);
    keys.sort();
    keys.dedup_by(|a, b| T::cmp(a, b).is_eq());
    keys
}

pub(super) fn before_start<Q: Ord + ?Sized>(key: &Q, range: &impl RangeBounds<Q>) -> bool {
    match range.start_bound() {
        Bound::Included(start) => key.cmp(start).is_lt(),
        Bound::Excluded(start) => key.cmp(start).is_le(),
        Bound::Unbounded => false,
    }
}

pub(super) fn past_end<Q: Ord + ?Sized>(key: &Q, range: &impl RangeBounds<Q>) -> bool {
    match range.end_bound() {
        Bound::Included(end) => key.cmp(end).is_gt(),
        Bound::Excluded(end) => key.cmp(end).is_ge(),
        Bound::Unbounded => false,
    }
}

/// Implements the common methods and traits for `$set<T, B>`, whose only field, `$storage`, is a
/// [`Storage`]. Any further bounds on `T` follow.
macro_rules! collection {
    ($set:ident, $storage:ident $(, $bound:path)*) => { const _: () = {
        use std::borrow::Borrow;
        use std::fmt;
        use std::iter::FusedIterator;
        use std::ops::{ControlFlow, RangeBounds};

        use $crate::set::collection::{Storage, sorted};
        use $crate::sync::{Backend, Describe, Shape};

        impl<T: 'static $(+ $bound)*> $set<T> {
            /// An empty set for real threads. [`Default`] makes one on any backend.
            pub fn new() -> Self {
                Self::default()
            }
        }

        impl<T: 'static $(+ $bound)*, B: Backend> $set<T, B> {
            /// Counts the keys, by walking over them.
            ///
            /// Exact while no thread writes. Otherwise it counts what [`Self::iter`] might yield.
            pub fn len(&self) -> usize {
                let mut len = 0;
                let _ = self.$storage.visit(|_| {
                    len += 1;
                    ControlFlow::Continue(())
                });
                len
            }

            /// Whether [`Self::iter`] would yield nothing.
            ///
            /// Exact while no thread writes. Otherwise true says only that no key was there
            /// throughout the call, not that the set was ever empty.
            pub fn is_empty(&self) -> bool {
                self.$storage.visit(|_| ControlFlow::Break(())).is_continue()
            }

            /// Clones of the keys, in increasing order.
            ///
            /// Other threads may write meanwhile. A key that is there from this call to the last
            /// `next` is yielded, one that is never there in that time is not, and none is
            /// yielded twice. A live iterator may keep removed nodes from being freed.
            pub fn iter(&self) -> impl FusedIterator<Item = T>
            where
                T: Ord + Clone,
            {
                self.$storage.range::<T, _>(..)
            }

            /// [`Self::iter`] over the keys in `range`. A backwards range is empty.
            pub fn range<Q, R>(&self, range: R) -> impl FusedIterator<Item = T>
            where
                T: Borrow<Q> + Clone,
                Q: Ord + ?Sized,
                R: RangeBounds<Q>,
            {
                self.$storage.range(range)
            }
        }

        impl<T: 'static $(+ $bound)*, B: Backend> Default for $set<T, B> {
            fn default() -> Self {
                Self { $storage: Default::default() }
            }
        }

        impl<T: fmt::Debug + 'static $(+ $bound)*, B: Backend> fmt::Debug for $set<T, B> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                let mut entries = f.debug_set();
                let _ = self.$storage.visit(|key| {
                    entries.entry(key);
                    ControlFlow::Continue(())
                });
                entries.finish()
            }
        }

        impl<T: Ord + 'static $(+ $bound)*, B: Backend> Extend<T> for $set<T, B> {
            /// Sorts the new keys first, so that a million take no longer than sorting them.
            fn extend<I: IntoIterator<Item = T>>(&mut self, keys: I) {
                self.$storage.merge(sorted(keys));
            }
        }

        impl<T: Ord + 'static $(+ $bound)*, B: Backend> FromIterator<T> for $set<T, B> {
            fn from_iter<I: IntoIterator<Item = T>>(keys: I) -> Self {
                let mut set = Self::default();
                set.extend(keys);
                set
            }
        }

        impl<'a, T: Ord + Clone + 'static $(+ $bound)*, B: Backend> IntoIterator
            for &'a $set<T, B>
        {
            type Item = T;
            type IntoIter = Box<dyn FusedIterator<Item = T> + 'a>;

            fn into_iter(self) -> Self::IntoIter {
                Box::new(self.iter())
            }
        }

        impl<T: 'static $(+ $bound)*, B: Backend> Describe for $set<T, B> {
            fn describe(&self, shape: &mut Shape<'_>) {
                self.$storage.describe(shape);
            }
        }
    }; };
}

pub(super) use collection;
