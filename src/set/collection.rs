//! What every set offers besides its algorithm: `len`, iteration and the standard traits.

use std::borrow::Borrow;
use std::iter::FusedIterator;
use std::ops::{Bound, ControlFlow, RangeBounds};

use super::IntoIter;
use super::batches::Bounds;
use crate::sync::Describe;

/// The memory behind a set.
pub(super) trait Storage<T>: Default + Describe {
    /// Adds the keys that are not there yet. They come sorted and distinct.
    fn merge(&mut self, keys: IntoIter<T>)
    where
        T: Ord;

    /// Moves the keys out, before the storage is dropped.
    fn take_keys(&mut self) -> IntoIter<T>;

    /// Shows the keys in order until `visitor` breaks.
    fn visit<X>(&self, visitor: impl FnMut(&T) -> ControlFlow<X>) -> Option<X>;

    /// The same for the keys within `bounds`.
    fn scan<Q: Ord + ?Sized, X>(
        &self,
        bounds: Bounds<'_, Q>,
        visitor: impl FnMut(&T) -> ControlFlow<X>,
    ) -> Option<X>
    where
        T: Borrow<Q>,
    {
        self.visit(within(bounds, visitor))?
    }
}

/// Storage whose iterators go forwards only.
pub(super) trait Iterable<T> {
    /// Clones of the keys in `range`, in order.
    fn range<Q, R>(&self, range: R) -> impl FusedIterator<Item = T>
    where
        T: Borrow<Q> + Clone,
        Q: Ord + ?Sized,
        R: RangeBounds<Q>;
}

/// A visitor of all keys, which passes on those within `bounds` and breaks with `None` after them.
pub(super) fn within<T: Borrow<Q>, Q: Ord + ?Sized, X>(
    bounds: Bounds<'_, Q>,
    mut visitor: impl FnMut(&T) -> ControlFlow<X>,
) -> impl FnMut(&T) -> ControlFlow<Option<X>> {
    move |key| match key.borrow() {
        key if before_start(key, &bounds) => ControlFlow::Continue(()),
        key if past_end(key, &bounds) => ControlFlow::Break(None),
        _ => visitor(key).map_break(Some),
    }
}

/// Sorts, and keeps the first of equal keys, as inserting them in turn would.
pub(super) fn sorted<T: Ord>(keys: impl IntoIterator<Item = T>) -> IntoIter<T> {
    let mut keys = IntoIter::of(keys);
    let all = keys.0.make_contiguous();
    all.sort();
    let mut distinct = 0;
    for index in 0..all.len() {
        if distinct == 0 || all[distinct - 1].cmp(&all[index]).is_ne() {
            all.swap(distinct, index);
            distinct += 1;
        }
    }
    drop(IntoIter(keys.0.split_off(distinct)));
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
macro_rules! common {
    ($set:ident, $storage:ident $(, $bound:path)*) => { const _: () = {
        use std::borrow::Borrow;
        use std::fmt;
        use std::ops::{ControlFlow, RangeBounds};

        use $crate::set::IntoIter;
        use $crate::set::batches::bounds;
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
                self.$storage.visit::<()>(|_| {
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
                self.$storage.visit(|_| ControlFlow::Break(())).is_none()
            }

            /// Lends `visit` each key in `range` in turn, until it breaks, and returns what it
            /// broke with. It clones nothing, and promises what [`Self::range`] does of
            /// other threads' changes. It may miss those that `visit` makes.
            ///
            /// A scan of a list or a skip list is one operation, which holds up the freeing of
            /// every list's nodes until it ends. So use `range` if `visit` is slow or removes much.
            #[inline]
            pub fn scan<Q: Ord + ?Sized, X>(
                &self,
                range: impl RangeBounds<Q>,
                visit: impl FnMut(&T) -> ControlFlow<X>,
            ) -> Option<X>
            where
                T: Borrow<Q>,
            {
                Storage::scan(&self.$storage, bounds(&range), visit)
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
                self.$storage.visit::<()>(|key| {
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

        impl<T: 'static $(+ $bound)*, B: Backend> IntoIterator for $set<T, B> {
            type Item = T;
            type IntoIter = IntoIter<T>;

            /// Moves the keys out, with no clone.
            fn into_iter(mut self) -> IntoIter<T> {
                self.$storage.take_keys()
            }
        }

        impl<T: 'static $(+ $bound)*, B: Backend> Describe for $set<T, B> {
            fn describe(&self, shape: &mut Shape<'_>) {
                self.$storage.describe(shape);
            }
        }
    }; };
}

/// [`common`], and iterators that go forwards only.
macro_rules! collection {
    ($set:ident, $storage:ident) => {
        const _: () = {
            use std::borrow::Borrow;
            use std::iter::FusedIterator;
            use std::ops::RangeBounds;

            use $crate::set::collection::{Iterable, common};
            use $crate::sync::Backend;

            common!($set, $storage);

            impl<T: 'static, B: Backend> $set<T, B> {
                /// Clones of the keys, in increasing order.
                ///
                /// Other threads may write meanwhile. A key that is there from this call to the last
                /// `next` is yielded, one that is never there in that time is not, and none is
                /// yielded twice. It delays no freeing.
                ///
                /// A loop over it sees the changes that it makes itself, except in `CoarseSet`,
                /// whose iterator owns a copy. For that, a `next` that follows a call on the set
                /// searches from the start, as the call did.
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

            impl<'a, T: Ord + Clone + 'static, B: Backend> IntoIterator for &'a $set<T, B> {
                type Item = T;
                type IntoIter = Box<dyn FusedIterator<Item = T> + 'a>;

                fn into_iter(self) -> Self::IntoIter {
                    Box::new(self.iter())
                }
            }
        };
    };
}

pub(super) use {collection, common};
