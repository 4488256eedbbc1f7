//! Every set behind one interface, each through the quickest calls that it offers.

use std::collections::BTreeSet;
use std::hint::black_box;
use std::ops::Bound::{self, Included, Unbounded};

use crossbeam_skiplist::SkipSet;
use handoverhand::{
    BlockSet, CoarseSet, ConcurrentSet, FineSet, LazySet, LazySkipSet, LockFreeSet, OptimisticSet,
};
use parking_lot::RwLock;
use scc::TreeIndex;

use crate::workload::{Key, SCAN_LENGTH};

pub const BLOCK: &str = "BlockSet";
pub const SKIP: &str = "LazySkipSet";
pub const CROSSBEAM: &str = "crossbeam-skiplist";
pub const SCC: &str = "scc";
pub const BTREE: &str = "RwLock<BTreeSet>";
pub const ARCTIC: &str = "arctic-map";

pub trait Contender<K: Key>: Default + Sync + 'static {
    const NAME: &str;

    fn insert(&self, key: K);
    fn remove(&self, key: &K::Borrowed);
    fn contains(&self, key: &K::Borrowed) -> bool;
    /// Reads up to [`SCAN_LENGTH`] keys from `start` on, and counts them.
    fn scan(&self, start: &K::Borrowed) -> usize;
}

fn from<Q: ?Sized>(start: &Q) -> (Bound<&Q>, Bound<&Q>) {
    (Included(start), Unbounded)
}

pub fn read<K>(keys: impl Iterator<Item = K>) -> usize {
    (keys.take(SCAN_LENGTH)).fold(0, |count, key| {
        black_box(key);
        count + 1
    })
}

macro_rules! ours {
    ($($set:ident),*) => {$(
        impl<K: Key> Contender<K> for $set<K> {
            const NAME: &str = stringify!($set);

            fn insert(&self, key: K) {
                ConcurrentSet::insert(self, key);
            }
            fn remove(&self, key: &K::Borrowed) {
                ConcurrentSet::remove(self, key);
            }
            fn contains(&self, key: &K::Borrowed) -> bool {
                ConcurrentSet::contains(self, key)
            }
            fn scan(&self, start: &K::Borrowed) -> usize {
                read(self.range::<K::Borrowed, _>(from(start)))
            }
        }
    )*};
}

ours!(
    CoarseSet,
    FineSet,
    OptimisticSet,
    LazySet,
    LockFreeSet,
    LazySkipSet,
    BlockSet
);

impl<K: Key> Contender<K> for SkipSet<K> {
    const NAME: &str = CROSSBEAM;

    fn insert(&self, key: K) {
        self.get_or_insert(key); // Its `insert` would replace an equal key, which costs more.
    }
    fn remove(&self, key: &K::Borrowed) {
        self.remove(key);
    }
    fn contains(&self, key: &K::Borrowed) -> bool {
        self.contains(key)
    }
    fn scan(&self, start: &K::Borrowed) -> usize {
        read(self.range::<K::Borrowed, _>(from(start)))
    }
}

impl<K: Key> Contender<K> for TreeIndex<K, ()> {
    const NAME: &str = SCC;

    fn insert(&self, key: K) {
        let _ = self.insert_sync(key, ());
    }
    fn remove(&self, key: &K::Borrowed) {
        self.remove_sync(key);
    }
    fn contains(&self, key: &K::Borrowed) -> bool {
        self.contains(key)
    }
    fn scan(&self, start: &K::Borrowed) -> usize {
        read(self.range::<K, _>(start.to_owned().., &scc::Guard::new()))
    }
}

impl<K: Key> Contender<K> for RwLock<BTreeSet<K>> {
    const NAME: &str = BTREE;

    fn insert(&self, key: K) {
        self.write().insert(key);
    }
    fn remove(&self, key: &K::Borrowed) {
        self.write().remove(key);
    }
    fn contains(&self, key: &K::Borrowed) -> bool {
        self.read().contains(key)
    }
    fn scan(&self, start: &K::Borrowed) -> usize {
        read(self.read().range::<K::Borrowed, _>(from(start)))
    }
}

/// A radix tree never compares keys, and takes only integers and bytes. It is here as a ceiling.
impl Contender<u64> for arctic::ConcurrentMap<u64, u64> {
    const NAME: &str = ARCTIC;

    fn insert(&self, key: u64) {
        let _ = self.insert(key, 0);
    }
    fn remove(&self, key: &u64) {
        self.remove(key);
    }
    fn contains(&self, key: &u64) -> bool {
        self.contains_key(key)
    }
    fn scan(&self, start: &u64) -> usize {
        read(self.range(*start..).entries(arctic::Order::Ascend))
    }
}

/// Something to do with each of several types of set.
pub trait Visitor<K: Key> {
    fn visit<S: Contender<K>>(&mut self);
}

pub fn lists<K: Key>(visitor: &mut impl Visitor<K>) {
    visitor.visit::<CoarseSet<K>>();
    visitor.visit::<FineSet<K>>();
    visitor.visit::<OptimisticSet<K>>();
    visitor.visit::<LazySet<K>>();
    visitor.visit::<LockFreeSet<K>>();
}

/// The sets with logarithmic operations that take any ordered key.
pub fn logarithmic<K: Key>(visitor: &mut impl Visitor<K>) {
    visitor.visit::<BlockSet<K>>();
    visitor.visit::<LazySkipSet<K>>();
    visitor.visit::<SkipSet<K>>();
    visitor.visit::<TreeIndex<K, ()>>();
    visitor.visit::<RwLock<BTreeSet<K>>>();
}

pub fn radix_tree(visitor: &mut impl Visitor<u64>) {
    visitor.visit::<arctic::ConcurrentMap<u64, u64>>();
}
