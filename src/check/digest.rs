//! 128-bit hashes, which stand in for values too large to keep or to compare.

use std::hash::{Hash, Hasher};

use xxhash_rust::xxh3::xxh3_128;

pub(super) fn mix(first: u128, second: u128) -> u128 {
    let pair = [first.to_le_bytes(), second.to_le_bytes()];
    xxh3_128(pair.as_flattened())
}

pub(super) fn digest(value: &impl Hash) -> u128 {
    let mut bytes = Bytes(Vec::with_capacity(1000));
    value.hash(&mut bytes);
    xxh3_128(&bytes.0)
}

/// Collects what `Hash` feeds it, for a hash wider than `Hasher` can give.
struct Bytes(Vec<u8>);

impl Hasher for Bytes {
    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        xxh3_128(&self.0) as u64
    }
}
