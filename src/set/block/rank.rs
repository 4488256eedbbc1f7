//! Counting the sorted keys that pass a test.
//!
//! A binary search cannot start a comparison until the one before has finished, and guesses half of
//! its branches wrong. This one compares a few keys more, three at once and with no branch.

/// A search narrows the block to a quarter, three times.
const STRIDES: [usize; 3] = [16, 4, 1];

/// The most keys that [`STRIDES`] can tell apart.
pub(super) const MAX_KEYS: usize = 63;

/// How many of the numbers below `len` `passes` accepts, given that those come first. It is asked
/// about no other number, and the result is never more than `len`.
#[inline]
pub(super) fn rank(len: usize, passes: impl Fn(usize) -> bool) -> usize {
    let Some(last) = len.checked_sub(1) else {
        return 0;
    };
    let mut passed = 0;
    for stride in STRIDES {
        let probe = |step: &usize| passes((passed + step * stride - 1).min(last));
        passed += stride * (1..4).filter(probe).count();
    }
    passed.min(len)
}

#[test]
fn every_place_in_every_block_is_found() {
    for len in 0..=MAX_KEYS {
        for place in 0..=len {
            let passes = |index| {
                assert!(index < len);
                index < place
            };
            assert_eq!(rank(len, passes), place);
        }
    }
}
