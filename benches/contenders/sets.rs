//! The sets.

use handoverhand::ConcurrentSet;

use super::*;

macro_rules! ours {
    ($($set:ident $({ $more:item })?),*) => {$(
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
                visit(|reader| self.scan::<K::Borrowed, _>(from(start), |key| reader.read(key)))
            }
            $($more)?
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
    BlockSet {
        fn stalled<R>(&self, work: impl FnOnce() -> R) -> R {
            let mut work = Some(work);
            let inside = self.scan::<K, _>(.., |_| ControlFlow::Break(work.take().map(|work| work())));
            inside.flatten().expect("the set has a key")
        }
    }
);

impl<K: Key> Contender<K> for BBTreeMap<K, ()> {
    const NAME: &str = BBTREE;

    fn insert(&self, key: K) {
        let _ = self.get_or_insert(key, (), |_, ()| ());
    }
    fn remove(&self, key: &K::Borrowed) {
        self.remove(key);
    }
    fn contains(&self, key: &K::Borrowed) -> bool {
        self.contains_key(key)
    }
    fn scan(&self, start: &K::Borrowed) -> usize {
        visit(|reader| self.scan::<K::Borrowed, _>(from(start), |key, ()| reader.read(key)))
    }
}

impl<K: Key> Contender<K> for IndexSet<K> {
    const NAME: &str = INDEXSET;

    fn insert(&self, key: K) {
        self.insert(key);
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
