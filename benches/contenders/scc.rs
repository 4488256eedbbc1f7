//! scc's `TreeIndex`. Its updates take no guard, but are cheaper while the thread holds one.

use ::scc::{Guard, TreeIndex};

use super::*;

pub struct Scc<K, V, const MAP: bool>(TreeIndex<K, V>);

impl<K, V, const MAP: bool> Default for Scc<K, V, MAP> {
    fn default() -> Self {
        Self(TreeIndex::new())
    }
}

impl<K: Key, V: Value, const MAP: bool> Contender<K> for Scc<K, V, MAP> {
    const NAME: &str = SCC;
    const CALLS: &[Calls] = &[Calls::PLAIN, Calls::HOLDING];

    type Guard<'a> = Guard;

    fn guard(&self) -> Guard {
        Guard::new()
    }
    fn insert(&self, key: &K::Borrowed, _: &Guard) {
        match MAP {
            true => self.0.upsert_sync(key.to_owned(), value()),
            false => _ = self.0.insert_sync(key.to_owned(), V::default()),
        }
    }
    fn remove(&self, key: &K::Borrowed, _: &Guard) {
        self.0.remove_sync(key);
    }
    fn contains(&self, key: &K::Borrowed, guard: &Guard) -> bool {
        black_box(self.0.peek(key, guard).copied()).is_some()
    }
    fn scan(&self, start: &K::Borrowed, guard: &Guard) -> usize {
        read(self.0.range::<K::Borrowed, _>(from(start), guard))
    }
}

impl Queue for Scc<u64, (), false> {
    fn pop_first(&self, guard: &Guard) -> Option<u64> {
        pop(
            || Some(*self.0.iter(guard).next()?.0),
            |key| self.0.remove_sync(key),
        )
    }
}
