//! With AVX-512 a load can leave out any lanes, so a search simply compares every used slot.

use std::arch::x86_64::*;
use std::hint::select_unpredictable;

use super::super::order::{IN_ORDER, Order, Ranks};
use super::super::state::Slots;
use super::{AT_MOST, Kind, LESS, Lane, Relation, Vectors};

pub fn is_available() -> bool {
    // The first processors with AVX-512 slow down to run it. Those that have VBMI2 do not.
    is_x86_feature_detected!("avx512vbmi2")
        && is_x86_feature_detected!("avx512vbmi")
        && super::avx2::is_available()
}

#[target_feature(enable = "avx512bw,bmi1,bmi2,lzcnt,popcnt")]
pub fn run<R>(search: impl FnOnce(Vectors) -> R) -> R {
    search(Vectors(Kind::Avx512))
}

#[inline]
#[target_feature(enable = "avx512bw,bmi2")]
pub fn select<const R: Relation, N: Lane>(numbers: &[N], key: N) -> Slots {
    let present = _bzhi_u64(u64::MAX, numbers.len() as u32);
    // A load fetches its cache line even if it wants no lane, and that line may be another leaf's.
    let address = |start: usize| {
        let is_past_end = start >= 32 && start >= numbers.len();
        (numbers.as_ptr()).wrapping_add(select_unpredictable(is_past_end, 0, start))
    };
    macro_rules! compare {
        ($signed:ident, $unsigned:ident, $some:expr, $key:expr) => {
            match (R, N::IS_SIGNED) {
                (LESS, true) => $signed::<_MM_CMPINT_LT>($some, $key),
                (LESS, false) => $unsigned::<_MM_CMPINT_LT>($some, $key),
                (AT_MOST, true) => $signed::<_MM_CMPINT_LE>($some, $key),
                (AT_MOST, false) => $unsigned::<_MM_CMPINT_LE>($some, $key),
                _ => $signed::<_MM_CMPINT_EQ>($some, $key),
            }
        };
    }
    let eight = |start: usize| {
        // SAFETY: it reads only the lanes that are present.
        let some =
            unsafe { _mm512_maskz_loadu_epi64((present >> start) as _, address(start).cast()) };
        compare!(
            _mm512_cmp_epi64_mask,
            _mm512_cmp_epu64_mask,
            some,
            _mm512_set1_epi64(key.bits())
        )
    };
    let sixteen = |start: usize| {
        if size_of::<N>() == 8 {
            return _mm512_kunpackb(eight(start + 8).into(), eight(start).into());
        }
        // SAFETY: likewise.
        let some =
            unsafe { _mm512_maskz_loadu_epi32((present >> start) as _, address(start).cast()) };
        compare!(
            _mm512_cmp_epi32_mask,
            _mm512_cmp_epu32_mask,
            some,
            _mm512_set1_epi32(key.bits() as i32)
        )
    };
    let half = |start| _mm512_kunpackw(sixteen(start + 16).into(), sixteen(start).into());
    _mm512_kunpackd(half(32).into(), half(0).into()) & present
}

/// [`Ranks::order_portably`], with the whole order in one register.
#[target_feature(enable = "avx512vbmi,avx512vbmi2")]
pub fn order(ranks: Ranks<'_>, wanted: Slots, order: &mut Order) {
    // SAFETY: the array is as long as a vector.
    let mut all = unsafe { _mm512_loadu_si512(IN_ORDER.as_ptr().cast()) };
    for (slot, &rank) in (ranks.sorted..).zip(ranks.later) {
        all = _mm512_mask_expand_epi8(_mm512_set1_epi8(slot as i8), !(1 << rank), all);
    }
    let is_wanted = _mm512_movepi8_mask(_mm512_permutexvar_epi8(all, _mm512_movm_epi8(wanted)));
    // The used slots come first, so whatever the unused lanes add comes after the wanted ones.
    let listed = _mm512_maskz_compress_epi8(is_wanted, all);
    // SAFETY: likewise.
    unsafe { _mm512_storeu_si512(order.as_mut_ptr().cast(), listed) };
}
