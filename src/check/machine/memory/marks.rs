//! A position in each of several lists. Most are at the start, so only the others are kept.

/// Sorted by key, and without zeros: equal marks have one form.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Marks<K>(Vec<(K, u32)>);

impl<K> Default for Marks<K> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<K: Copy + Ord> Marks<K> {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn get(&self, key: K) -> u32 {
        self.find(key).map_or(0, |index| self.0[index].1)
    }

    pub fn raise(&mut self, key: K, position: u32) {
        match self.find(key) {
            Ok(index) => self.0[index].1 = position.max(self.0[index].1),
            Err(index) if position > 0 => self.0.insert(index, (key, position)),
            Err(_) => {}
        }
    }

    /// Takes the later position in each list.
    pub fn join(&mut self, other: &Self) {
        for &(key, position) in &other.0 {
            self.raise(key, position);
        }
    }

    pub fn renumber(&mut self, new_position: impl Fn(K, u32) -> u32) {
        self.0.retain_mut(|(key, position)| {
            *position = new_position(*key, *position);
            *position > 0
        });
    }

    /// An estimate of the memory behind it.
    pub fn bytes(&self) -> usize {
        match self.0.len() {
            0 => 0,
            count => 32 + count * size_of::<(K, u32)>(),
        }
    }

    fn find(&self, key: K) -> Result<usize, usize> {
        self.0.binary_search_by_key(&key, |&(key, _)| key)
    }
}
