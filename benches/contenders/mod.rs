//! Every set and map behind one interface, in each form that might be its fastest.
//!
//! A *form* is a type, such as bbtree with `u64` values, and a way of [`Calls`] on it. A peer whose
//! `MAP` is true stands beside `BlockMap`: an insert replaces the value, and a lookup reads it.

mod arctic;
mod bbtree;
mod crossbeam;
mod indexset;
mod locked;
mod masstree;
mod ours;
mod scc;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::hint::black_box;
use std::ops::Bound::{self, Included, Unbounded};
use std::ops::ControlFlow;

use ::bbtree::Auto;
use handoverhand::sync::{Backend, Std};
use handoverhand::{
    BlockMap, BlockSet, CoarseSet, FineSet, LazySet, LazySkipSet, LockFreeSet, OptimisticSet,
};

use self::bbtree::{BbTree, LargeLeaves};
use self::crossbeam::Crossbeam;
use self::indexset::{IndexMap, IndexSet};
use self::masstree::Masstree;
use self::scc::Scc;
use crate::workload::{Key, SCAN_LENGTH};

/// A map goes by the name of its set.
pub const BLOCK: &str = "BlockSet";
pub const SKIP: &str = "LazySkipSet";
pub const BBTREE: &str = "bbtree";
pub const MASSTREE: &str = "masstree";
pub const INDEXSET: &str = "indexset";
pub const CROSSBEAM: &str = "crossbeam-skiplist";
pub const SCC: &str = "scc";
pub const BTREE: &str = "RwLock<BTreeSet>";
pub const ARCTIC: &str = "arctic-map";

/// The peers of which the fastest is the yardstick of a cell.
pub const PEERS: [&str; 6] = [BBTREE, MASSTREE, INDEXSET, CROSSBEAM, SCC, BTREE];

pub trait Contender<K: Key>: Default + Sync + 'static {
    const NAME: &str;
    /// The ways of calling it that are worth a trial.
    const CALLS: &[Calls] = &[Calls::PLAIN];

    /// What its calls need for the safety of memory, if the caller has to provide that.
    type Guard<'a>;

    fn guard(&self) -> Self::Guard<'_>;
    fn insert(&self, key: &K::Borrowed, guard: &Self::Guard<'_>);
    fn remove(&self, key: &K::Borrowed, guard: &Self::Guard<'_>);
    fn contains(&self, key: &K::Borrowed, guard: &Self::Guard<'_>) -> bool;
    /// Reads up to [`SCAN_LENGTH`] keys from `start` on, and counts them.
    fn scan(&self, start: &K::Borrowed, guard: &Self::Guard<'_>) -> usize;

    /// What tells this type from the others of the same name.
    fn variant() -> String {
        String::new()
    }

    /// Frees what it can, before its memory is measured.
    fn tidy(&self) {}

    /// Runs `work` as if another operation had stopped in the middle.
    fn stalled<R>(&self, work: impl FnOnce() -> R) -> R {
        let _guard = Std::pin();
        work()
    }
}

/// The part of a [`Contender`] whose calls take no guard.
macro_rules! unguarded {
    () => {
        type Guard<'a> = ();

        fn guard(&self) {}
    };
}
pub(crate) use unguarded;

/// A set as a priority queue.
pub trait Queue: Contender<u64> {
    /// If not, it takes part only with rising keys.
    const POPS: bool = true;

    fn pop_first(&self, guard: &Self::Guard<'_>) -> Option<u64>;
}

/// For a set that has no such method.
fn pop(first: impl Fn() -> Option<u64>, remove: impl Fn(&u64) -> bool) -> Option<u64> {
    std::iter::from_fn(first).find(remove)
}

/// How a thread makes its calls.
#[derive(Clone, Copy)]
pub struct Calls {
    /// Whether one guard serves [`Calls::PER_GUARD`] calls, and not one.
    pub holds_guard: bool,
    /// Whether a lookup comes before each update, to spare the lock if nothing would change.
    pub looks_first: bool,
}

impl Calls {
    pub const PER_GUARD: u32 = 256;

    pub const PLAIN: Self = Self::new(false, false);
    const HOLDING: Self = Self::new(true, false);
    const LOOKING: Self = Self::new(false, true);
    const HOLDING_AND_LOOKING: Self = Self::new(true, true);

    const fn new(holds_guard: bool, looks_first: bool) -> Self {
        Self {
            holds_guard,
            looks_first,
        }
    }
}

/// One contender's type and calls.
#[derive(Clone)]
pub struct Form {
    pub name: &'static str,
    pub variant: String,
    pub calls: Calls,
}

impl Form {
    pub fn all<K: Key, S: Contender<K>>() -> impl Iterator<Item = Self> {
        S::CALLS.iter().map(|&calls| Self {
            name: S::NAME,
            variant: S::variant(),
            calls,
        })
    }
}

/// As in `bbtree: u64 values, lookup first`.
impl fmt::Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let details = [
            (!self.variant.is_empty()).then_some(&*self.variant),
            self.calls.holds_guard.then_some("guard held"),
            self.calls.looks_first.then_some("lookup first"),
        ];
        match Vec::from_iter(details.into_iter().flatten()).join(", ") {
            details if details.is_empty() => f.write_str(self.name),
            details => write!(f, "{}: {details}", self.name),
        }
    }
}

/// The value of a map, or what fills the place of one where a map serves as a set.
pub trait Value: Copy + Default + Send + Sync + 'static {}

impl<V: Copy + Default + Send + Sync + 'static> Value for V {}

/// Hidden from the optimiser, so that it is really stored.
fn value<V: Value>() -> V {
    black_box(V::default())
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

    /// Reads the value only if it is a map's.
    #[inline]
    fn read_entry<const MAP: bool, K, V>(&mut self, key: K, value: V) -> ControlFlow<()> {
        match MAP {
            true => self.read((key, value)),
            false => self.read(key),
        }
    }
}

/// Something to do with each of several types of set.
pub trait Visitor<K: Key> {
    fn visit<S: Contender<K>>(&mut self);
}

/// The same, with each priority queue.
pub trait QueueVisitor {
    fn visit<S: Queue>(&mut self);
}

pub fn lists<K: Key>(visitor: &mut impl Visitor<K>) {
    visitor.visit::<CoarseSet<K>>();
    visitor.visit::<FineSet<K>>();
    visitor.visit::<OptimisticSet<K>>();
    visitor.visit::<LazySet<K>>();
    visitor.visit::<LockFreeSet<K>>();
}

/// Each peer's default type comes first.
macro_rules! visit_peer_sets {
    ($visitor:ident, $key:ty) => {
        $visitor.visit::<BbTree<$key, (), Auto, false>>();
        $visitor.visit::<BbTree<$key, u8, Auto, false>>();
        $visitor.visit::<BbTree<$key, u64, Auto, false>>();
        $visitor.visit::<BbTree<$key, u64, LargeLeaves, false>>();
        $visitor.visit::<Masstree<false>>();
        $visitor.visit::<IndexSet<$key, 1024>>();
        $visitor.visit::<IndexSet<$key, 128>>();
        $visitor.visit::<Crossbeam<$key, (), false>>();
        $visitor.visit::<Scc<$key, (), false>>();
        $visitor.visit::<parking_lot::RwLock<BTreeSet<$key>>>();
        $visitor.visit::<std::sync::RwLock<BTreeSet<$key>>>();
    };
}

/// The sets with logarithmic operations.
pub fn logarithmic<K: Key>(visitor: &mut impl Visitor<K>) {
    visitor.visit::<BlockSet<K>>();
    visitor.visit::<LazySkipSet<K>>();
    visit_peer_sets!(visitor, K);
}

pub fn queues(visitor: &mut impl QueueVisitor) {
    visitor.visit::<BlockSet<u64>>();
    visit_peer_sets!(visitor, u64);
}

/// The maps, whose values are `u64`.
pub fn maps<K: Key>(visitor: &mut impl Visitor<K>)
where
    IndexMap<K, 1024>: Contender<K>,
    IndexMap<K, 128>: Contender<K>,
{
    visitor.visit::<BlockMap<K, u64>>();
    visitor.visit::<BbTree<K, u64, Auto, true>>();
    visitor.visit::<BbTree<K, u64, LargeLeaves, true>>();
    visitor.visit::<Masstree<true>>();
    visitor.visit::<IndexMap<K, 1024>>();
    visitor.visit::<IndexMap<K, 128>>();
    visitor.visit::<Crossbeam<K, u64, true>>();
    visitor.visit::<Scc<K, u64, true>>();
    visitor.visit::<parking_lot::RwLock<BTreeMap<K, u64>>>();
    visitor.visit::<std::sync::RwLock<BTreeMap<K, u64>>>();
}

pub fn radix_tree(visitor: &mut impl Visitor<u64>) {
    visitor.visit::<::arctic::ConcurrentMap<u64, u64>>();
}
