//! The sets as priority queues.

use super::*;

pub trait Queue: Contender<u64> {
    fn pop_first(&self) -> Option<u64>;
}

/// For a set that has no such method.
fn pop(first: impl Fn() -> Option<u64>, remove: impl Fn(&u64) -> bool) -> Option<u64> {
    std::iter::from_fn(first).find(remove)
}

impl Queue for BlockSet<u64> {
    fn pop_first(&self) -> Option<u64> {
        self.pop_first()
    }
}

impl Queue for BBTreeMap<u64, ()> {
    fn pop_first(&self) -> Option<u64> {
        pop(
            || Some(self.first_copied::<u64>(..)?.0),
            |key| self.remove(key).is_some(),
        )
    }
}

impl Queue for SkipSet<u64> {
    fn pop_first(&self) -> Option<u64> {
        self.pop_front().map(|entry| *entry)
    }
}

impl Queue for TreeIndex<u64, ()> {
    fn pop_first(&self) -> Option<u64> {
        pop(
            || Some(*self.iter(&scc::Guard::new()).next()?.0),
            |key| self.remove_sync(key),
        )
    }
}

impl Queue for IndexSet<u64> {
    fn pop_first(&self) -> Option<u64> {
        pop(
            || self.iter().next().copied(),
            |key| self.remove(key).is_some(),
        )
    }
}

impl Queue for RwLock<BTreeSet<u64>> {
    fn pop_first(&self) -> Option<u64> {
        self.write().pop_first()
    }
}
