//! [`BlockMap`], and the types that its methods take and return.

mod iterators;
mod traits;

use std::borrow::Borrow;
use std::ops::{ControlFlow, RangeBounds};
use std::{error, fmt};

pub use self::iterators::{IntoKeys, IntoValues, Iter, Keys, Range, Values};
pub use super::Change;
use super::IfPresent::{self, Keep, Replace};
use super::column::Held;
use super::iter::Cursor;
use super::tree::Tree;
use crate::set::batches::{End, bounds};
use crate::sync::{Backend, Std};
use crate::teardown::Contained;

/// An ordered map that threads share by reference: [`BlockSet`](crate::BlockSet)'s tree, with values.
///
/// Its methods are `BTreeMap`'s, on `&self`. They return clones, since other threads may still be
/// reading what is replaced or removed. Every method that takes or gives one entry is linearizable
/// and takes logarithmic time, and no closure runs under a lock. The others say what they promise.
/// What is replaced or removed is dropped later, as the set's keys are.
///
/// **A lock or an atomic inside a value belongs in an `Arc`.** A value of up to 64 bytes that needs no
/// drop lies in its leaf, and is cloned with its neighbours whenever that leaf is copied. So two
/// threads can hold different copies of a lock that lies directly in it, and a write to an atomic
/// there can be lost. The same goes for keys. Change a plain value with [`update`](Self::update).
///
/// ```
/// use handoverhand::BlockMap;
///
/// let counts = BlockMap::new();
/// std::thread::scope(|threads| {
///     for text in ["to be or", "not to be"] {
///         threads.spawn(|| {
///             for word in text.split(' ') {
///                 counts.update_or_insert(word.to_owned(), 1, |count| count + 1);
///             }
///         });
///     }
/// });
/// assert_eq!(counts.get("to"), Some(2));
/// assert_eq!(counts.first(), Some(("be".to_owned(), 2)));
/// ```
pub struct BlockMap<K: 'static, V: 'static, B: Backend = Std> {
    tree: Tree<K, V, B>,
}

impl<K, V> BlockMap<K, V> {
    /// An empty map for real threads. [`Default`] makes one on any backend.
    pub fn new() -> Self {
        Self::default()
    }
}

impl<K: Ord + Clone + Send + Sync, V: Clone + Send + Sync, B: Backend> BlockMap<K, V, B> {
    /// Sets the value of `key`, and returns the old one. An equal key that is there stays.
    #[inline]
    pub fn insert(&self, key: K, value: V) -> Option<V> {
        self.put(key, value, Replace, V::clone)
    }

    /// Adds the entry, unless `key` is there. Linearizable.
    ///
    /// # Errors
    /// With the key and the value, and a clone of the value that is there.
    pub fn try_insert(&self, key: K, value: V) -> Result<(), OccupiedError<K, V>> {
        let (key, value) = (Held::new(key), Held::new(value));
        match self.tree.insert(&key, &value, Keep, V::clone) {
            None => Ok(()),
            Some(current) => Err(OccupiedError {
                key: key.into_inner(),
                value: value.into_inner(),
                current,
            }),
        }
    }

    /// A clone of the value of `key`.
    #[inline]
    pub fn get<Q: Ord + ?Sized>(&self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
    {
        self.tree.get(key)
    }

    /// Clones of the key that is stored, and of its value. Linearizable.
    pub fn get_key_value<Q: Ord + ?Sized>(&self, key: &Q) -> Option<(K, V)>
    where
        K: Borrow<Q>,
    {
        self.tree.read(key, cloned).map(taken)
    }

    /// Lends the value of `key` to `visit`. Nothing that this map retires is freed meanwhile.
    #[inline]
    pub fn get_with<Q: Ord + ?Sized, R>(&self, key: &Q, visit: impl FnOnce(&V) -> R) -> Option<R>
    where
        K: Borrow<Q>,
    {
        self.tree.read(key, |_, value| visit(value))
    }

    /// Says whether `key` is there.
    #[inline]
    pub fn contains_key<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        self.tree.read(key, |_, _| ()).is_some()
    }

    /// Takes `key` out, and returns its value.
    #[inline]
    pub fn remove<Q: Ord + ?Sized>(&self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
    {
        self.tree.remove(key, |_, value| value.clone())
    }

    /// Takes `key` out, and returns the key that was stored and its value. Linearizable.
    pub fn remove_entry<Q: Ord + ?Sized>(&self, key: &Q) -> Option<(K, V)>
    where
        K: Borrow<Q>,
    {
        self.tree.remove(key, cloned).map(taken)
    }

    /// [`Self::remove_entry`], if `condition` accepts the entry. Linearizable: the entry goes only
    /// with the value that was accepted, so `condition` is called again as [`Self::update`]'s closure is.
    pub fn remove_if<Q: Ord + ?Sized>(
        &self,
        key: &Q,
        mut condition: impl FnMut(&K, &V) -> bool,
    ) -> Option<(K, V)>
    where
        K: Borrow<Q>,
    {
        let decide = |key: &K, value: &V| match condition(key, value) {
            true => (Change::Remove, Some(cloned(key, value))),
            false => (Change::Keep, None),
        };
        self.tree.change(key, decide)?.map(taken)
    }

    /// Removes the entries in `range`, and returns how many there were.
    ///
    /// It is linearizable for each key, as [`BlockSet::remove_range`](crate::BlockSet::remove_range) is.
    pub fn remove_range<Q: Ord + ?Sized>(&self, range: impl RangeBounds<Q>) -> usize
    where
        K: Borrow<Q>,
    {
        self.tree.remove_range(bounds(&range))
    }

    /// The value of `key`, which `make` gives if there is none.
    ///
    /// Threads that race may each call their `make`. One value goes in, and all of them return that.
    pub fn get_or_insert_with(&self, key: K, make: impl FnOnce() -> V) -> V {
        let key = Contained::new(key);
        if let Some(value) = self.get(key.get()) {
            return value;
        }
        let value = Contained::new(make());
        let rival = self.put(key.take(), value.get().clone(), Keep, V::clone);
        rival.unwrap_or_else(|| value.take())
    }

    /// Replaces the value of `key` by what `change` makes of it, in one step. Returns the new value.
    ///
    /// `change` is called again if this entry is written meanwhile, and only then. So it may use the
    /// map, but must not write this key. Nothing that this map retires is freed during one call.
    pub fn update<Q: Ord + ?Sized>(&self, key: &Q, mut change: impl FnMut(&V) -> V) -> Option<V>
    where
        K: Borrow<Q>,
    {
        let new = self.tree.change(key, |_, old| {
            let new = Contained::new(change(old));
            (Change::Set(new.get().clone()), new)
        });
        new.map(Contained::take)
    }

    /// [`Self::update`], which inserts `value` if `key` is not there.
    pub fn update_or_insert(&self, key: K, value: V, mut change: impl FnMut(&V) -> V) -> V {
        let (key, value) = (Contained::new(key), Contained::new(value));
        loop {
            if let Some(new) = self.update(key.get(), &mut change) {
                return new;
            }
            let rival = self.tree.insert(
                &Held::new(key.get().clone()),
                &Held::new(value.get().clone()),
                Keep,
                |_| (),
            );
            if rival.is_none() {
                return value.take();
            }
        }
    }

    /// Shows `decide` the value of `key`, if it has one, and makes the change that it asks for.
    /// Returns a clone of that old value. Linearizable: `decide` is called again as
    /// [`Self::update`]'s closure is, or if the key is inserted meanwhile, and its last answer counts.
    ///
    /// ```
    /// use handoverhand::{BlockMap, Change};
    ///
    /// let owners = BlockMap::from([("lamp", 2)]);
    /// let release = |count: Option<&u32>| match count {
    ///     None => Change::Keep,
    ///     Some(1) => Change::Remove,
    ///     Some(count) => Change::Set(count - 1),
    /// };
    /// assert_eq!(owners.compute("lamp", release), Some(2));
    /// assert_eq!(owners.compute("lamp", release), Some(1));
    /// assert!(owners.is_empty());
    /// ```
    pub fn compute(&self, key: K, mut decide: impl FnMut(Option<&V>) -> Change<V>) -> Option<V> {
        let key = Held::new(key);
        loop {
            let old = self.tree.change(key.get(), |_, old| {
                let clone = Contained::new(old.clone());
                (decide(Some(old)), clone)
            });
            if let Some(old) = old {
                return Some(old.take());
            }
            let Change::Set(value) = decide(None) else {
                return None;
            };
            self.tree.insert(&key, &Held::new(value), Keep, |_| ())?;
        }
    }

    /// The entry with the smallest key.
    #[doc(alias = "first_key_value")]
    pub fn first(&self) -> Option<(K, V)> {
        self.tree.read(End::First, cloned).map(taken)
    }

    /// The entry with the largest key.
    #[doc(alias = "last_key_value")]
    pub fn last(&self) -> Option<(K, V)> {
        self.tree.read(End::Last, cloned).map(taken)
    }

    /// Removes the entry with the smallest key.
    pub fn pop_first(&self) -> Option<(K, V)> {
        self.tree.remove(End::First, cloned).map(taken)
    }

    /// Removes the entry with the largest key.
    pub fn pop_last(&self) -> Option<(K, V)> {
        self.tree.remove(End::Last, cloned).map(taken)
    }

    /// Removes, one by one, the entries that `keep` refuses.
    ///
    /// It is linearizable for each key: an entry goes only with the value that was refused. For that,
    /// `keep` is asked again as the closure of [`Self::update`] is.
    pub fn retain(&self, mut keep: impl FnMut(&K, &V) -> bool) {
        self.for_each(|key, _| {
            self.tree.change(key, |key, value| match keep(key, value) {
                true => (Change::Keep, ()),
                false => (Change::Remove, ()),
            });
        });
    }

    /// Removes every entry at one instant: it is linearizable.
    pub fn clear(&self) {
        self.tree.clear();
    }

    /// Counts the entries, by walking over them. Exact while no thread writes.
    pub fn len(&self) -> usize {
        let mut len = 0;
        self.for_each(|_, _| len += 1);
        len
    }

    /// Whether there is no entry. Linearizable.
    pub fn is_empty(&self) -> bool {
        self.tree.read(End::First, |_, _| ()).is_none()
    }

    /// Lends `visit` each entry in `range` in turn, until it breaks, and returns what it broke with.
    ///
    /// It promises what [`Self::range`] does, and may use the map. It sees each leaf as that was when
    /// it got there, so it misses what `visit` writes just in front of it.
    #[inline]
    pub fn scan<Q: Ord + ?Sized, X>(
        &self,
        range: impl RangeBounds<Q>,
        visit: impl FnMut(&K, &V) -> ControlFlow<X>,
    ) -> Option<X>
    where
        K: Borrow<Q>,
    {
        self.tree.scan(bounds(&range), End::First, visit)
    }

    /// [`Self::scan`] from the largest key down. Like that, it is linearizable for each key.
    #[inline]
    pub fn scan_rev<Q: Ord + ?Sized, X>(
        &self,
        range: impl RangeBounds<Q>,
        visit: impl FnMut(&K, &V) -> ControlFlow<X>,
    ) -> Option<X>
    where
        K: Borrow<Q>,
    {
        self.tree.scan(bounds(&range), End::Last, visit)
    }

    /// Clones of the entries, with the promises of [`BlockSet::iter`](crate::BlockSet::iter). Each
    /// value is one that its key had at some moment.
    pub fn iter(&self) -> Iter<'_, K, V, B> {
        self.range(..)
    }

    /// [`Self::iter`] over the entries in `range`. A backwards range is empty.
    pub fn range<Q, R>(&self, range: R) -> Range<'_, K, V, Q, R, B>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
        R: RangeBounds<Q>,
    {
        Range(Cursor::new(&self.tree, range))
    }

    /// [`Self::iter`] without the values.
    pub fn keys(&self) -> Keys<'_, K, V, B> {
        Keys(Cursor::new(&self.tree, ..))
    }

    /// [`Self::iter`] without the keys.
    pub fn values(&self) -> Values<'_, K, V, B> {
        Values(Cursor::new(&self.tree, ..))
    }

    #[inline]
    fn put<R>(&self, key: K, value: V, if_present: IfPresent, show: impl Fn(&V) -> R) -> Option<R> {
        (self.tree).insert(&Held::new(key), &Held::new(value), if_present, show)
    }

    fn for_each(&self, mut visit: impl FnMut(&K, &V)) {
        self.scan::<K, ()>(.., |key, value| {
            visit(key, value);
            ControlFlow::Continue(())
        });
    }
}

impl<K, V, B: Backend> BlockMap<K, V, B> {
    /// Moves the keys out in order, with no clone, and drops the values.
    pub fn into_keys(mut self) -> IntoKeys<K> {
        let (keys, values) = self.tree.take_entries();
        drop(values);
        keys
    }

    /// Moves the values out in the order of their keys, with no clone, and drops the keys.
    pub fn into_values(mut self) -> IntoValues<V> {
        let (keys, values) = self.tree.take_entries();
        drop(keys);
        values
    }
}

/// What [`BlockMap::try_insert`] gives back if its key is there.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OccupiedError<K, V> {
    /// The key that was not inserted.
    pub key: K,
    /// The value that was not inserted.
    pub value: V,
    /// A clone of the value that is there.
    pub current: V,
}

impl<K: fmt::Debug, V> fmt::Display for OccupiedError<K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the key {:?} is already in the map", self.key)
    }
}

impl<K: fmt::Debug, V: fmt::Debug> error::Error for OccupiedError<K, V> {}

/// A plain pair would abort if it were dropped unused, and both its halves panicked.
type Entry<K, V> = (Contained<K>, Contained<V>);

fn cloned<K: Clone, V: Clone>(key: &K, value: &V) -> Entry<K, V> {
    (Contained::new(key.clone()), Contained::new(value.clone()))
}

fn taken<K, V>((key, value): Entry<K, V>) -> (K, V) {
    (key.take(), value.take())
}
