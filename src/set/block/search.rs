//! Searching within one block.
//!
//! A binary search cannot start a comparison until the one before has finished, so it takes its
//! cache misses one after another. These searches compare a few keys more, several at once.

use std::borrow::Borrow;
use std::mem::needs_drop;

/// A search narrows the block to a quarter, three times.
const STRIDES: [usize; 3] = [16, 4, 1];

/// The most keys that [`STRIDES`] can tell apart.
pub(super) const MAX_KEYS: usize = 63;

/// Where `key` is in a leaf, or else where it would go.
#[inline]
pub(super) fn search<T: Borrow<Q>, Q: Ord + ?Sized>(keys: &[T], key: &Q) -> Result<usize, usize> {
    let at = rank(keys, |other| other.borrow().cmp(key).is_lt());
    match keys.get(at) {
        Some(other) if other.borrow().cmp(key).is_eq() => Ok(at),
        _ => Err(at),
    }
}

/// A key equal to a separator belongs to its right.
#[inline]
pub(super) fn child_index<T: Borrow<Q>, Q: Ord + ?Sized>(separators: &[T], key: &Q) -> usize {
    rank(separators, |separator| separator.borrow().cmp(key).is_le())
}

/// How many keys `passes` accepts, given that those come first. Never more than there are.
#[inline]
fn rank<T>(keys: &[T], passes: impl Fn(&T) -> bool) -> usize {
    let Some(last) = keys.len().checked_sub(1) else {
        return 0;
    };
    let mut passed = 0;
    for stride in STRIDES {
        if needs_drop::<T>() {
            // Such keys point elsewhere. Branch, and the processor fetches the next on a guess.
            while keys.get(passed + stride - 1).is_some_and(&passes) {
                passed += stride;
            }
        } else {
            // Comparing is cheap and a wrong guess is not, so count without a branch.
            let probe = |step: &usize| passes(&keys[(passed + step * stride - 1).min(last)]);
            passed += stride * (1..4).filter(probe).count();
        }
    }
    passed.min(keys.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_searches_agree_with_binary_search_in_every_block() {
        for len in 0..=MAX_KEYS {
            let plain = Vec::from_iter((0..len).map(|key| 2 * key + 1));
            let boxed = Vec::from_iter(plain.iter().copied().map(Box::new));
            for key in 0..=2 * len {
                assert_eq!(search(&plain, &key), plain.binary_search(&key));
                assert_eq!(search(&boxed, &key), plain.binary_search(&key));
            }
        }
    }
}
