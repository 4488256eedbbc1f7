//! The standard traits of a map.

use std::fmt;
use std::iter::Zip;
use std::ops::ControlFlow;

use super::super::IfPresent::Replace;
use super::super::tree::Tree;
use super::BlockMap;
use crate::set::{IntoIter, TreeIterator};
use crate::sync::{Backend, Describe, Shape};
use crate::teardown::Contained;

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
            let insert = |(key, value)| _ = self.put(key, value, Replace, |_| ());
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

impl<K: Ord + Clone + Send + Sync, V: Clone + Send + Sync, const N: usize> From<[(K, V); N]>
    for BlockMap<K, V>
{
    /// Of equal keys, the first stays with the value of the last.
    fn from(entries: [(K, V); N]) -> Self {
        Self::from_iter(entries)
    }
}

impl<K: Ord + Clone + Send + Sync, V: Clone + Send + Sync, B: Backend> Clone for BlockMap<K, V, B> {
    /// A map of what [`BlockMap::iter`] would yield: linearizable for each key, and no snapshot.
    fn clone(&self) -> Self {
        let tree = self.tree.clone();
        Self { tree }
    }
}

impl<K: Ord + Clone + Send + Sync, V: PartialEq + Clone + Send + Sync, B: Backend> PartialEq
    for BlockMap<K, V, B>
{
    /// Compares what [`BlockMap::iter`] yields, so it is exact only while no thread writes.
    fn eq(&self, other: &Self) -> bool {
        let mut others = other
            .iter()
            .map(|(key, value)| (Contained::new(key), Contained::new(value)));
        let difference = self.scan::<K, ()>(.., |key, value| match others.next() {
            Some(other) if other.0.get() == key && other.1.get() == value => {
                ControlFlow::Continue(())
            }
            _ => ControlFlow::Break(()),
        });
        difference.is_none() && others.next().is_none()
    }
}

impl<K: Ord + Clone + Send + Sync, V: Eq + Clone + Send + Sync, B: Backend> Eq
    for BlockMap<K, V, B>
{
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
