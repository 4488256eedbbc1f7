//! This crate's sets and its map, each in its default form and no other.

use handoverhand::ConcurrentSet;

use super::*;

macro_rules! sets {
    ($($set:ident $({ $more:item })?),*) => {$(
        impl<K: Key> Contender<K> for $set<K> {
            const NAME: &str = stringify!($set);

            unguarded!();

            fn insert(&self, key: &K::Borrowed, (): &()) {
                ConcurrentSet::insert(self, key.to_owned());
            }
            fn remove(&self, key: &K::Borrowed, (): &()) {
                ConcurrentSet::remove(self, key);
            }
            fn contains(&self, key: &K::Borrowed, (): &()) -> bool {
                ConcurrentSet::contains(self, key)
            }
            fn scan(&self, start: &K::Borrowed, (): &()) -> usize {
                visit(|reader| self.scan::<K::Borrowed, _>(from(start), |key| reader.read(key)))
            }
            $($more)?
        }
    )*};
}

sets!(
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

impl Queue for BlockSet<u64> {
    fn pop_first(&self, (): &()) -> Option<u64> {
        self.pop_first()
    }
}

impl<K: Key> Contender<K> for BlockMap<K, u64> {
    const NAME: &str = BLOCK;

    unguarded!();

    fn insert(&self, key: &K::Borrowed, (): &()) {
        self.insert(key.to_owned(), value());
    }
    fn remove(&self, key: &K::Borrowed, (): &()) {
        self.remove(key);
    }
    fn contains(&self, key: &K::Borrowed, (): &()) -> bool {
        black_box(self.get(key)).is_some()
    }
    fn scan(&self, start: &K::Borrowed, (): &()) -> usize {
        visit(|reader| {
            self.scan::<K::Borrowed, _>(from(start), |key, value| reader.read((key, value)))
        })
    }
}
