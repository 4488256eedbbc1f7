//! The tree as a map.

use std::borrow::Borrow;
use std::fmt;
use std::iter::{FusedIterator, Zip};
use std::ops::{ControlFlow, RangeBounds};

use super::IfPresent::{Keep, Replace};
use super::tree::Tree;
use crate::set::batches::{Batches, End, SHORT, bounds};
use crate::set::{IntoIter, TreeIterator};
use crate::sync::{Backend, Describe, Shape, Std};
use crate::teardown::Contained;

/// An ordered map that threads share by reference: [`BlockSet`](crate::BlockSet)'s tree, with values.
///
/// Its methods are `BTreeMap`'s, on `&self`. They return clones, since other threads may still be
/// reading what is replaced or removed. Every method that takes or gives one entry is linearizable
/// and takes logarithmic time, and no closure runs under a lock. What is replaced or removed is
/// dropped later, as the set's keys are.
///
/// A small value that owns nothing is cloned whenever its neighbours change. So change a value with
/// [`update`](Self::update), or put it in an `Arc`: a write to an atomic that lies directly in such
/// a value may be lost.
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
        self.tree.insert(key, value, Replace, V::clone)
    }

    /// A clone of the value of `key`.
    #[inline]
    pub fn get<Q: Ord + ?Sized>(&self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
    {
        self.tree.read(key, V::clone)
    }

    /// Lends the value of `key` to `visit`. Nothing that this map retires is freed meanwhile.
    #[inline]
    pub fn get_with<Q: Ord + ?Sized, R>(&self, key: &Q, visit: impl FnOnce(&V) -> R) -> Option<R>
    where
        K: Borrow<Q>,
    {
        self.tree.read(key, visit)
    }

    /// Says whether `key` is there.
    #[inline]
    pub fn contains_key<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        self.tree.read(key, |_| ()).is_some()
    }

    /// Takes `key` out, and returns its value.
    #[inline]
    pub fn remove<Q: Ord + ?Sized>(&self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
    {
        self.tree.remove(key, |_, value| Some(value.clone()))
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
        let rival = (self.tree).insert(key.take(), value.get().clone(), Keep, V::clone);
        rival.unwrap_or_else(|| value.take())
    }

    /// Replaces the value of `key` by what `change` makes of it, in one step. Returns the new value.
    ///
    /// `change` is called again if this entry or a neighbour is written meanwhile. So it must not
    /// write to the map itself.
    pub fn update<Q: Ord + ?Sized>(&self, key: &Q, mut change: impl FnMut(&V) -> V) -> Option<V>
    where
        K: Borrow<Q>,
    {
        self.tree.update(key, |old| {
            let new = change(old);
            (new.clone(), new)
        })
    }

    /// [`Self::update`], which inserts `value` if `key` is not there.
    pub fn update_or_insert(&self, key: K, value: V, mut change: impl FnMut(&V) -> V) -> V {
        let (key, value) = (Contained::new(key), Contained::new(value));
        loop {
            if let Some(new) = self.update(key.get(), &mut change) {
                return new;
            }
            let rival = (self.tree).insert(key.get().clone(), value.get().clone(), Keep, |_| ());
            if rival.is_none() {
                return value.take();
            }
        }
    }

    /// The entry with the smallest key.
    #[doc(alias = "first_key_value")]
    pub fn first(&self) -> Option<(K, V)> {
        self.tree.read_end(End::First, cloned).map(taken)
    }

    /// The entry with the largest key.
    #[doc(alias = "last_key_value")]
    pub fn last(&self) -> Option<(K, V)> {
        self.tree.read_end(End::Last, cloned).map(taken)
    }

    /// Removes the entry with the smallest key.
    pub fn pop_first(&self) -> Option<(K, V)> {
        self.tree.pop(End::First, cloned).map(taken)
    }

    /// Removes the entry with the largest key.
    pub fn pop_last(&self) -> Option<(K, V)> {
        self.tree.pop(End::Last, cloned).map(taken)
    }

    /// Removes, one by one, the entries that `keep` refuses.
    ///
    /// An entry goes only with the value that was refused. For that, `keep` is asked again as the
    /// closure of [`Self::update`] is, and must not write to the map either.
    pub fn retain(&self, mut keep: impl FnMut(&K, &V) -> bool) {
        self.for_each(|key, _| {
            (self.tree).remove(key, |key, value| (!keep(key, value)).then_some(()));
        });
    }

    /// Removes every entry at one instant.
    pub fn clear(&self) {
        self.tree.clear();
    }

    /// Counts the entries, by walking over them. Exact while no thread writes.
    pub fn len(&self) -> usize {
        let mut len = 0;
        self.for_each(|_, _| len += 1);
        len
    }

    /// Whether there is no entry.
    pub fn is_empty(&self) -> bool {
        self.tree.read_end(End::First, |_, _| ()).is_none()
    }

    /// Lends `visit` each entry in `range` in turn, until it breaks, and returns what it broke with.
    ///
    /// It sees what [`Self::range`] would yield, and may use the map.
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

    /// Clones of the entries, with the promises of [`BlockSet::iter`](crate::BlockSet::iter). Each
    /// value is one that its key had at some moment.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (K, V)> + FusedIterator + Send {
        self.range::<K, _>(..)
    }

    /// [`Self::iter`] over the entries in `range`. A backwards range is empty.
    pub fn range<Q, R>(&self, range: R) -> impl DoubleEndedIterator<Item = (K, V)> + FusedIterator
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
        R: RangeBounds<Q>,
    {
        self.select(range, cloned).map(taken)
    }

    /// [`Self::iter`] without the values.
    pub fn keys(&self) -> impl DoubleEndedIterator<Item = K> + FusedIterator + Send {
        self.select::<K, _, _>(.., |key, _| key.clone())
    }

    /// [`Self::iter`] without the keys.
    pub fn values(&self) -> impl DoubleEndedIterator<Item = V> + FusedIterator + Send {
        self.select::<K, _, _>(.., |_, value| value.clone())
    }

    fn select<Q: Ord + ?Sized, R: RangeBounds<Q>, E>(
        &self,
        range: R,
        item: fn(&K, &V) -> E,
    ) -> impl DoubleEndedIterator<Item = E> + FusedIterator
    where
        K: Borrow<Q>,
    {
        Batches::new(range, SHORT, move |bounds, from, batch| {
            (self.tree).scan(bounds, from, |key, value| {
                batch.offer(key, || item(key, value))
            });
        })
    }

    fn for_each(&self, mut visit: impl FnMut(&K, &V)) {
        self.scan::<K, ()>(.., |key, value| {
            visit(key, value);
            ControlFlow::Continue(())
        });
    }
}

/// A plain pair would abort if it were dropped unused, and both its halves panicked.
type Entry<K, V> = (Contained<K>, Contained<V>);

fn cloned<K: Clone, V: Clone>(key: &K, value: &V) -> Entry<K, V> {
    (Contained::new(key.clone()), Contained::new(value.clone()))
}

fn taken<K, V>((key, value): Entry<K, V>) -> (K, V) {
    (key.take(), value.take())
}

impl<K, V, B: Backend> Default for BlockMap<K, V, B> {
    fn default() -> Self {
        let tree = Tree::default();
        Self { tree }
    }
}

impl<K, V, B: Backend> fmt::Debug for BlockMap<K, V, B>
where
    K: Ord + Clone + Send + Sync + fmt::Debug,
    V: Clone + Send + Sync + fmt::Debug,
{
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut entries = f.debug_map();
        self.for_each(|key, value| _ = entries.entry(key, value));
        entries.finish()
    }
}

impl<K: Ord + Clone + Send + Sync, V: Clone + Send + Sync, B: Backend> Extend<(K, V)>
    for BlockMap<K, V, B>
{
    /// Has the effect of inserting each in turn. An empty map is built in bulk.
    fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, entries: I) {
        if !self.is_empty() {
            let insert = |(key, value)| _ = self.tree.insert(key, value, Replace, |_| ());
            return entries.into_iter().for_each(insert);
        }
        // Keys and values are dropped one by one, so that any number may panic.
        let mut entries = Vec::from_iter(entries);
        entries.shrink_to_fit();
        entries.sort_by(|a, b| a.0.cmp(&b.0));
        let mut keys = IntoIter::<K>::with_capacity(entries.len());
        let mut values = IntoIter::with_capacity(entries.len());
        let (mut spare_keys, mut spare_values) = (IntoIter::default(), IntoIter::default());
        for (key, value) in entries {
            if keys.0.back().is_some_and(|last| last.cmp(&key).is_eq()) {
                spare_keys.0.push_back(key);
                spare_values.0.extend(values.0.pop_back());
            } else {
                keys.0.push_back(key);
            }
            values.0.push_back(value);
        }
        self.tree.fill(keys, values);
    }
}

impl<K: Ord + Clone + Send + Sync, V: Clone + Send + Sync, B: Backend> FromIterator<(K, V)>
    for BlockMap<K, V, B>
{
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        let mut map = Self::default();
        map.extend(entries);
        map
    }
}

impl<K, V, B: Backend> IntoIterator for BlockMap<K, V, B> {
    type Item = (K, V);
    type IntoIter = Zip<IntoIter<K>, IntoIter<V>>;

    /// Moves the entries out, with no clone.
    fn into_iter(mut self) -> Self::IntoIter {
        let (keys, values) = self.tree.take_entries();
        keys.zip(values)
    }
}

impl<'a, K: Ord + Clone + Send + Sync, V: Clone + Send + Sync, B: Backend> IntoIterator
    for &'a BlockMap<K, V, B>
{
    type Item = (K, V);
    type IntoIter = Box<dyn TreeIterator<Item = (K, V)> + 'a>;

    fn into_iter(self) -> Self::IntoIter {
        Box::new(self.iter())
    }
}

impl<K, V, B: Backend> Describe for BlockMap<K, V, B> {
    fn describe(&self, shape: &mut Shape<'_>) {
        self.tree.describe(shape);
    }
}
