//! The iterators of a map.

use std::borrow::Borrow;
use std::convert::identity;
use std::ops::{RangeBounds, RangeFull};

use super::super::iter::{Cursor, iterator, key_cost, value_cost};
use super::{Entry, cloned, taken};
use crate::set::IntoIter;
use crate::set::batches::End;
use crate::sync::{Backend, Std};

/// What [`BlockMap::range`](super::BlockMap::range) returns, for a range `R` of keys borrowed as `Q`.
pub struct Range<'a, K: 'static, V: 'static, Q: ?Sized, R, B: Backend = Std>(
    pub(super) Cursor<'a, K, V, Entry<K, V>, Q, R, B>,
);

/// What [`BlockMap::iter`](super::BlockMap::iter) returns.
pub type Iter<'a, K, V, B = Std> = Range<'a, K, V, K, RangeFull, B>;

/// What [`BlockMap::keys`](super::BlockMap::keys) returns.
pub struct Keys<'a, K: 'static, V: 'static, B: Backend = Std>(
    pub(super) Cursor<'a, K, V, K, K, RangeFull, B>,
);

/// What [`BlockMap::values`](super::BlockMap::values) returns.
pub struct Values<'a, K: 'static, V: 'static, B: Backend = Std>(
    pub(super) Cursor<'a, K, V, V, K, RangeFull, B>,
);

/// What [`BlockMap::into_keys`](super::BlockMap::into_keys) returns.
pub type IntoKeys<K> = IntoIter<K>;

/// What [`BlockMap::into_values`](super::BlockMap::into_values) returns.
pub type IntoValues<V> = IntoIter<V>;

iterator! {
    impl[K: Borrow<Q> + Clone, V: Clone, Q: Ord + ?Sized, R: RangeBounds<Q>, B: Backend]
    Range<'_, K, V, Q, R, B> => (K, V),
    cost: |key, value| key_cost(key) + value_cost(value), read: cloned, finish: taken, sorted
}

iterator! {
    impl[K: Ord + Clone, V, B: Backend] Keys<'_, K, V, B> => K,
    cost: |key, _| key_cost(key), read: |key, _| key.clone(), finish: identity, sorted
}

iterator! {
    impl[K: Ord + Clone, V: Clone, B: Backend] Values<'_, K, V, B> => V,
    cost: |_, value| value_cost(value), read: |_, value| value.clone(), finish: identity
}
