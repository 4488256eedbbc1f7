//! arctic-map. A radix tree never compares keys, and takes only integers and bytes. It is here for
//! comparison, and is no yardstick.

use ::arctic::{ConcurrentMap, Order};

use super::*;

impl Contender<u64> for ConcurrentMap<u64, u64> {
    const NAME: &str = ARCTIC;

    unguarded!();

    fn insert(&self, key: &u64, (): &()) {
        let _ = self.insert(*key, 0);
    }
    fn remove(&self, key: &u64, (): &()) {
        self.remove(key);
    }
    fn contains(&self, key: &u64, (): &()) -> bool {
        self.contains_key(key)
    }
    fn scan(&self, start: &u64, (): &()) -> usize {
        read(self.range(*start..).entries(Order::Ascend))
    }
}
