//! The maps from u64 to u64. An insert replaces the value, and a lookup reads it.

use super::*;

impl Contender<u64> for BlockMap<u64, u64> {
    const NAME: &str = BLOCK;

    fn insert(&self, key: u64) {
        self.insert(key, key);
    }
    fn remove(&self, key: &u64) {
        self.remove(key);
    }
    fn contains(&self, key: &u64) -> bool {
        black_box(self.get(key)).is_some()
    }
    fn scan(&self, start: &u64) -> usize {
        visit(|reader| self.scan(*start.., |key, value| reader.read((key, value))))
    }
}

impl Contender<u64> for BBTreeMap<u64, u64> {
    const NAME: &str = BBTREE;

    fn insert(&self, key: u64) {
        let _ = self.insert(key, key);
    }
    fn remove(&self, key: &u64) {
        self.remove(key);
    }
    fn contains(&self, key: &u64) -> bool {
        black_box(self.get_copied(key)).is_some()
    }
    fn scan(&self, start: &u64) -> usize {
        visit(|reader| self.scan(*start.., |key, value| reader.read((key, value))))
    }
}

impl Contender<u64> for IndexMap<u64, u64> {
    const NAME: &str = INDEXSET;

    fn insert(&self, key: u64) {
        self.insert(key, key);
    }
    fn remove(&self, key: &u64) {
        self.remove(key);
    }
    fn contains(&self, key: &u64) -> bool {
        black_box(self.get(key).map(|entry| entry.get().value)).is_some()
    }
    fn scan(&self, start: &u64) -> usize {
        read(self.range(*start..))
    }
}

impl Contender<u64> for SkipMap<u64, u64> {
    const NAME: &str = CROSSBEAM;

    fn insert(&self, key: u64) {
        self.insert(key, key);
    }
    fn remove(&self, key: &u64) {
        self.remove(key);
    }
    fn contains(&self, key: &u64) -> bool {
        black_box(self.get(key).map(|entry| *entry.value())).is_some()
    }
    fn scan(&self, start: &u64) -> usize {
        read(self.range(*start..))
    }
}

impl Contender<u64> for TreeIndex<u64, u64> {
    const NAME: &str = SCC;

    fn insert(&self, key: u64) {
        self.upsert_sync(key, key);
    }
    fn remove(&self, key: &u64) {
        self.remove_sync(key);
    }
    fn contains(&self, key: &u64) -> bool {
        black_box(self.peek_with(key, |_, value| *value)).is_some()
    }
    fn scan(&self, start: &u64) -> usize {
        read(self.range(*start.., &scc::Guard::new()))
    }
}

impl Contender<u64> for RwLock<BTreeMap<u64, u64>> {
    const NAME: &str = BTREE;

    fn insert(&self, key: u64) {
        self.write().insert(key, key);
    }
    fn remove(&self, key: &u64) {
        self.write().remove(key);
    }
    fn contains(&self, key: &u64) -> bool {
        black_box(self.read().get(key).copied()).is_some()
    }
    fn scan(&self, start: &u64) -> usize {
        read(self.read().range(*start..))
    }
}
