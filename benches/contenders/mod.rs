//! Every set behind one interface, each through the quickest calls that it offers.

mod maps;
mod queues;
mod sets;

use std::collections::{BTreeMap, BTreeSet};
use std::hint::black_box;
use std::ops::Bound::{self, Included, Unbounded};
use std::ops::ControlFlow;

use bbtree::BBTreeMap;
use crossbeam_skiplist::{SkipMap, SkipSet};
use handoverhand::sync::{Backend, Std};
use handoverhand::{
    BlockMap, BlockSet, CoarseSet, FineSet, LazySet, LazySkipSet, LockFreeSet, OptimisticSet,
};
use indexset::concurrent::{map::BTreeMap as IndexMap, set::BTreeSet as IndexSet};
use parking_lot::RwLock;
use scc::TreeIndex;

pub use self::queues::Queue;
use crate::workload::{Key, SCAN_LENGTH};

/// A map goes by the name of its set.
pub const BLOCK: &str = "BlockSet";
pub const SKIP: &str = "LazySkipSet";
pub const BBTREE: &str = "bbtree";
pub const INDEXSET: &str = "indexset";
pub const CROSSBEAM: &str = "crossbeam-skiplist";
pub const SCC: &str = "scc";
pub const BTREE: &str = "RwLock<BTreeSet>";
pub const ARCTIC: &str = "arctic-map";

/// The peers that take strings as well as numbers.
pub const GENERAL: [&str; 5] = [BBTREE, INDEXSET, CROSSBEAM, SCC, BTREE];

pub trait Contender<K: Key>: Default + Sync + 'static {
    const NAME: &str;

    fn insert(&self, key: K);
    fn remove(&self, key: &K::Borrowed);
    fn contains(&self, key: &K::Borrowed) -> bool;
    /// Reads up to [`SCAN_LENGTH`] keys from `start` on, and counts them.
    fn scan(&self, start: &K::Borrowed) -> usize;

    /// Runs `work` as if another operation had stopped in the middle.
    fn stalled<R>(&self, work: impl FnOnce() -> R) -> R {
        let _guard = Std::pin();
        work()
    }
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

/// [`read`], for a set that calls back: `scan` is to call its argument with each key until that breaks.
fn visit<R>(scan: impl FnOnce(&mut Reader) -> R) -> usize {
    let mut reader = Reader(0);
    scan(&mut reader);
    reader.0
}

struct Reader(usize);

impl Reader {
    #[inline]
    fn read<E>(&mut self, entry: E) -> ControlFlow<()> {
        black_box(entry);
        self.0 += 1;
        match self.0 {
            SCAN_LENGTH => ControlFlow::Break(()),
            _ => ControlFlow::Continue(()),
        }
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

/// The sets with logarithmic operations.
pub fn logarithmic<K: Key>(visitor: &mut impl Visitor<K>) {
    visitor.visit::<BlockSet<K>>();
    visitor.visit::<LazySkipSet<K>>();
    visitor.visit::<BBTreeMap<K, ()>>();
    visitor.visit::<IndexSet<K>>();
    visitor.visit::<SkipSet<K>>();
    visitor.visit::<TreeIndex<K, ()>>();
    visitor.visit::<RwLock<BTreeSet<K>>>();
}

pub fn maps(visitor: &mut impl Visitor<u64>) {
    visitor.visit::<BlockMap<u64, u64>>();
    visitor.visit::<BBTreeMap<u64, u64>>();
    visitor.visit::<IndexMap<u64, u64>>();
    visitor.visit::<SkipMap<u64, u64>>();
    visitor.visit::<TreeIndex<u64, u64>>();
    visitor.visit::<RwLock<BTreeMap<u64, u64>>>();
}

pub fn radix_tree(visitor: &mut impl Visitor<u64>) {
    visitor.visit::<arctic::ConcurrentMap<u64, u64>>();
}
