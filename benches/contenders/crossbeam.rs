//! crossbeam-skiplist, through the `SkipList` that its `SkipSet` and `SkipMap` wrap. That takes the
//! caller's guard, and its lookups and scans count no references.

use crossbeam_epoch::{Guard, default_collector, pin};
use crossbeam_skiplist::SkipList;

use super::*;

pub struct Crossbeam<K, V, const MAP: bool>(SkipList<K, V>);

impl<K, V, const MAP: bool> Default for Crossbeam<K, V, MAP> {
    fn default() -> Self {
        Self(SkipList::new(default_collector().clone()))
    }
}

impl<K: Key, V: Value, const MAP: bool> Contender<K> for Crossbeam<K, V, MAP> {
    const NAME: &str = CROSSBEAM;
    const CALLS: &[Calls] = &[Calls::PLAIN, Calls::HOLDING];

    type Guard<'a> = Guard;

    fn guard(&self) -> Guard {
        pin()
    }
    fn insert(&self, key: &K::Borrowed, guard: &Guard) {
        let entry = match MAP {
            true => self.0.insert(key.to_owned(), value(), guard),
            false => self.0.get_or_insert(key.to_owned(), V::default(), guard),
        };
        entry.release(guard);
    }
    fn remove(&self, key: &K::Borrowed, guard: &Guard) {
        if let Some(entry) = self.0.remove(key, guard) {
            entry.release(guard);
        }
    }
    fn contains(&self, key: &K::Borrowed, guard: &Guard) -> bool {
        black_box(self.0.get(key, guard).map(|entry| *entry.value())).is_some()
    }
    fn scan(&self, start: &K::Borrowed, guard: &Guard) -> usize {
        let entries = self.0.range::<K::Borrowed, _>(from(start), guard);
        read(entries.map(|entry| entry.key()))
    }
}

impl Queue for Crossbeam<u64, (), false> {
    fn pop_first(&self, guard: &Guard) -> Option<u64> {
        let entry = self.0.pop_front(guard)?;
        let key = *entry.key();
        entry.release(guard);
        Some(key)
    }
}
