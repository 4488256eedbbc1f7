//! Comparing a number with all of a block's at once, on processors that have AVX-512.
//!
//! Elsewhere [`rank`] does it, and the tests hold the two to the same answers.

use std::ptr;

use super::column::Column;
use super::rank::rank;

/// An integer that fills one lane of a vector.
pub(super) trait Lane: Copy + Ord {
    /// # Safety
    /// The processor has the instructions.
    #[cfg(target_arch = "x86_64")]
    unsafe fn count_with_vectors<const OR_EQUAL: bool>(numbers: &[Self], key: Self) -> usize;
}

/// How many of a block's `numbers` are less than `key`, or with `OR_EQUAL` no greater.
#[inline(always)]
pub(super) fn count_below<const OR_EQUAL: bool, N: Lane>(numbers: &[N], key: N) -> usize {
    #[cfg(target_arch = "x86_64")]
    if x86::has_vectors() {
        // SAFETY: just checked.
        return unsafe { N::count_with_vectors::<OR_EQUAL>(numbers, key) };
    }
    count_portably::<OR_EQUAL, N>(numbers, key)
}

#[inline(always)]
fn count_portably<const OR_EQUAL: bool, N: Lane>(numbers: &[N], key: N) -> usize {
    // SAFETY: `rank` asks only below the length.
    let number = |index| unsafe { *numbers.get_unchecked(index) };
    rank(numbers.len(), |index| {
        number(index) < key || OR_EQUAL && number(index) == key
    })
}

/// [`count_below`], if the keys and the one sought are all of one such type.
#[inline(always)]
pub(super) fn count_integers<const OR_EQUAL: bool, K: 'static, Q: ?Sized>(
    keys: Column<'_, K>,
    key: &Q,
) -> Option<usize> {
    macro_rules! try_as {
        ($($integer:ty => $lane:ty),*) => {$(
            let is_it = typeid::of::<(K, &Q)>() == typeid::of::<($integer, &$integer)>();
            if is_it && size_of::<K>() == size_of::<$lane>() {
                // SAFETY: both types are that integer, which has the same values as the lane.
                let (keys, key) = unsafe { (keys.as_slice_of(), *ptr::from_ref(key).cast()) };
                return Some(count_below::<OR_EQUAL, $lane>(keys, key));
            }
        )*};
    }
    try_as!(u32 => u32, i32 => i32, u64 => u64, i64 => i64, usize => u64, isize => i64);
    None
}

#[cfg(not(target_arch = "x86_64"))]
mod other {
    impl super::Lane for u32 {}
    impl super::Lane for i32 {}
    impl super::Lane for u64 {}
    impl super::Lane for i64 {}
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;
    use std::sync::LazyLock;

    use super::Lane;

    #[inline(always)]
    pub fn has_vectors() -> bool {
        // The first processors with AVX-512 slow down to run it. Those that have VBMI2 do not.
        static HAS_VECTORS: LazyLock<bool> = LazyLock::new(|| {
            is_x86_feature_detected!("avx512vbmi2")
                && is_x86_feature_detected!("avx512bw")
                && is_x86_feature_detected!("bmi2")
                && is_x86_feature_detected!("popcnt")
        });
        *HAS_VECTORS
    }

    macro_rules! lanes {
        ($($number:ty: $splat:ident, $load:ident, $compare:ident;)*) => {$(
            impl Lane for $number {
                #[target_feature(enable = "avx512bw,bmi2,popcnt")]
                unsafe fn count_with_vectors<const OR_EQUAL: bool>(numbers: &[Self], key: Self) -> usize {
                    const LANES: usize = 512 / <$number>::BITS as usize;
                    let present = _bzhi_u64(u64::MAX, numbers.len() as u32);
                    let key = $splat(key as _);
                    // A bit for each of the numbers from `start` on that passes.
                    let vector = |start: usize| {
                        let first = numbers.as_ptr().wrapping_add(start).cast();
                        // SAFETY: it reads only the lanes that are present.
                        let some = unsafe { $load((present >> start) as _, first) };
                        match OR_EQUAL {
                            true => $compare::<_MM_CMPINT_LE>(some, key),
                            false => $compare::<_MM_CMPINT_LT>(some, key),
                        }
                    };
                    let sixteen = |start: usize| match LANES {
                        8 => _mm512_kunpackb(vector(start + 8).into(), vector(start).into()),
                        _ => vector(start).into(),
                    };
                    let half = |start| _mm512_kunpackw(sixteen(start + 16).into(), sixteen(start).into());
                    let passed = _mm512_kunpackd(half(32).into(), half(0).into());
                    (passed & present).count_ones() as usize
                }
            }
        )*};
    }

    lanes! {
        u32: _mm512_set1_epi32, _mm512_maskz_loadu_epi32, _mm512_cmp_epu32_mask;
        i32: _mm512_set1_epi32, _mm512_maskz_loadu_epi32, _mm512_cmp_epi32_mask;
        u64: _mm512_set1_epi64, _mm512_maskz_loadu_epi64, _mm512_cmp_epu64_mask;
        i64: _mm512_set1_epi64, _mm512_maskz_loadu_epi64, _mm512_cmp_epi64_mask;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The numbers are on both sides of the highest bit, and are followed by some that would count.
    macro_rules! both_searches_agree_in_every_block {
        ($($integer:ident),*) => {$(
            #[test]
            fn $integer() {
                let step: $integer = 1 << (<$integer>::BITS - 5);
                let number = |n: usize| <$integer>::MIN.wrapping_add(step.wrapping_mul(n as $integer / 2));
                for len in 0..=super::super::rank::MAX_KEYS {
                    let memory = Vec::from_iter((0..len).map(number).chain([<$integer>::MIN; 64]));
                    let numbers = &memory[..len];
                    let near = |&n: &$integer| [n.wrapping_sub(1), n, n.wrapping_add(1)];
                    for key in numbers.iter().chain(&[0, <$integer>::MAX]).flat_map(near) {
                        let less = numbers.partition_point(|&n| n < key);
                        let at_most = numbers.partition_point(|&n| n <= key);
                        assert_eq!(count_below::<false, _>(numbers, key), less);
                        assert_eq!(count_portably::<false, _>(numbers, key), less);
                        assert_eq!(count_below::<true, _>(numbers, key), at_most);
                        assert_eq!(count_portably::<true, _>(numbers, key), at_most);
                    }
                }
            }
        )*};
    }

    both_searches_agree_in_every_block!(u32, i32, u64, i64);
}
