//! The sets as sequences and the map as a map, in the forms that std's `BTreeSet` and `BTreeMap` have.
//!
//! Serializing clones the contents first: some formats write the length ahead, and other threads may
//! change it.

use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{
    BlockMap, BlockSet, CoarseSet, FineSet, LazySet, LazySkipSet, LockFreeSet, OptimisticSet,
    SequentialSet,
};
use crate::sync::Backend;

macro_rules! sequences {
    ($($set:ident<T $(, $backend:ident)?>),*) => {$(
        impl<T $(, $backend: Backend)?> Serialize for $set<T $(, $backend)?>
        where
            T: Serialize + Ord + Clone + Send + Sync,
        {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_seq(Vec::from_iter(self.iter()))
            }
        }

        impl<'de, T: Deserialize<'de> $(, $backend: Backend)?> Deserialize<'de> for $set<T $(, $backend)?>
        where
            Self: FromIterator<T>,
        {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                Vec::<T>::deserialize(deserializer).map(Self::from_iter)
            }
        }
    )*};
}

sequences!(
    SequentialSet<T>,
    CoarseSet<T, B>,
    FineSet<T, B>,
    OptimisticSet<T, B>,
    LazySet<T, B>,
    LockFreeSet<T, B>,
    LazySkipSet<T, B>,
    BlockSet<T, B>
);

impl<K, V, B: Backend> Serialize for BlockMap<K, V, B>
where
    K: Serialize + Ord + Clone + Send + Sync,
    V: Serialize + Clone + Send + Sync,
{
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(Vec::from_iter(self.iter()))
    }
}

impl<'de, K, V, B: Backend> Deserialize<'de> for BlockMap<K, V, B>
where
    K: Deserialize<'de> + Ord + Clone + Send + Sync,
    V: Deserialize<'de> + Clone + Send + Sync,
{
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        BTreeMap::<K, V>::deserialize(deserializer).map(Self::from_iter)
    }
}
