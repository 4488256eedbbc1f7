//! indexset, with `NODE` keys to a node. Its default is 1,024.

use ::indexset::concurrent::{map, set};

use super::*;

pub struct IndexSet<K: Key, const NODE: usize>(set::BTreeSet<K>);

pub struct IndexMap<K: Key, const NODE: usize>(map::BTreeMap<K, u64>);

impl<K: Key, const NODE: usize> Default for IndexSet<K, NODE> {
    fn default() -> Self {
        Self(set::BTreeSet::with_maximum_node_size(NODE))
    }
}

impl<K: Key, const NODE: usize> Default for IndexMap<K, NODE> {
    fn default() -> Self {
        Self(map::BTreeMap::with_maximum_node_size(NODE))
    }
}

impl<K: Key, const NODE: usize> Contender<K> for IndexSet<K, NODE> {
    const NAME: &str = INDEXSET;

    unguarded!();

    fn variant() -> String {
        format!("nodes of {NODE}")
    }
    fn insert(&self, key: &K::Borrowed, (): &()) {
        self.0.insert(key.to_owned());
    }
    fn remove(&self, key: &K::Borrowed, (): &()) {
        self.0.remove(key);
    }
    fn contains(&self, key: &K::Borrowed, (): &()) -> bool {
        self.0.contains(key)
    }
    fn scan(&self, start: &K::Borrowed, (): &()) -> usize {
        read(self.0.range::<K::Borrowed, _>(from(start)))
    }
}

impl<const NODE: usize> Queue for IndexSet<u64, NODE> {
    fn pop_first(&self, (): &()) -> Option<u64> {
        pop(
            || self.0.iter().next().copied(),
            |key| self.0.remove(key).is_some(),
        )
    }
}

/// The map looks up what its pairs lend, which generic code cannot name.
macro_rules! maps {
    ($($key:ty: $borrowed:ty),*) => {$(
        impl<const NODE: usize> Contender<$key> for IndexMap<$key, NODE> {
            const NAME: &str = INDEXSET;

            unguarded!();

            fn variant() -> String {
                format!("nodes of {NODE}")
            }
            fn insert(&self, key: &$borrowed, (): &()) {
                self.0.insert(key.to_owned(), value());
            }
            fn remove(&self, key: &$borrowed, (): &()) {
                self.0.remove(key);
            }
            fn contains(&self, key: &$borrowed, (): &()) -> bool {
                black_box(self.0.get(key).map(|entry| entry.get().value)).is_some()
            }
            fn scan(&self, start: &$borrowed, (): &()) -> usize {
                read(self.0.range::<$borrowed, _>(from(start)))
            }
        }
    )*};
}

maps!(u64: u64, String: str);
