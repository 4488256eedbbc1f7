//! Numbers things, so that each is written out once.

use std::collections::HashMap;
use std::hash::Hash;

/// Distinct items, numbered in the order of their first appearance.
pub struct Table<T>(HashMap<T, usize>);

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self(HashMap::new())
    }
}

impl<T: Eq + Hash> Table<T> {
    pub fn index(&mut self, item: T) -> usize {
        let next = self.0.len();
        *self.0.entry(item).or_insert(next)
    }

    pub fn into_items(self) -> Vec<T> {
        let mut items = Vec::from_iter(self.0);
        items.sort_by_key(|(_, index)| *index);
        items.into_iter().map(|(item, _)| item).collect()
    }
}
