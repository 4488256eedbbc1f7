//! With AVX2 a search compares *windows* of sixteen slots. The last window overlaps the one before,
//! so that none reads a slot that another thread may be writing.

use std::arch::x86_64::*;

use super::super::order::{Order, Ranks};
use super::super::state::{Slots, first};
use super::{AT_MOST, EQUAL, Kind, LESS, Lane, Relation, Vectors, select_portably};

const WINDOW: usize = 16;

pub fn is_available() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("lzcnt")
        && is_x86_feature_detected!("popcnt")
}

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
pub fn run<R>(search: impl FnOnce(Vectors) -> R) -> R {
    search(Vectors(Kind::Avx2))
}

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub fn order(ranks: Ranks<'_>, wanted: Slots, order: &mut Order) {
    ranks.order_portably(wanted, order);
}

#[inline]
#[target_feature(enable = "avx2,bmi2")]
pub fn select<const R: Relation, N: Lane>(numbers: &[N], sorted: usize, key: N) -> Slots {
    let Some(last_start) = numbers.len().checked_sub(WINDOW) else {
        return select_portably::<R, N>(numbers, sorted, key);
    };
    let window = |start: usize| {
        let start = start.min(last_start);
        // SAFETY: the window ends within the slice.
        select_in::<R, N>(unsafe { &*numbers.as_ptr().add(start).cast() }, key) << start
    };
    if size_of::<N>() == 4 {
        return window(0) | window(WINDOW) | window(2 * WINDOW) | window(3 * WINDOW);
    }
    // Three comparisons find the one window of the sorted slots that is in doubt.
    let is_passed = |end: usize| (end <= sorted) & (numbers[end.min(numbers.len()) - 1] < key);
    let passed = WINDOW * (1..4).filter(|windows| is_passed(windows * WINDOW)).count();
    let mut selected = window(passed) | if R == EQUAL { 0 } else { first(passed) };
    let mut start = sorted;
    while start < numbers.len() {
        selected |= window(start);
        start += WINDOW;
    }
    selected
}

#[inline]
#[target_feature(enable = "avx2")]
fn select_in<const R: Relation, N: Lane>(window: &[N; WINDOW], key: N) -> Slots {
    let (is_wide, lanes) = (size_of::<N>() == 8, size_of::<__m256i>() / size_of::<N>());
    let (key, highest_bit) = match is_wide {
        true => (_mm256_set1_epi64x(key.bits()), _mm256_set1_epi64x(i64::MIN)),
        false => (
            _mm256_set1_epi32(key.bits() as i32),
            _mm256_set1_epi32(i32::MIN),
        ),
    };
    // AVX2 orders only signed numbers, and flipping the highest bit makes that right for the others.
    let signed = |vector| match N::IS_SIGNED {
        true => vector,
        false => _mm256_xor_si256(vector, highest_bit),
    };
    let mut selected = 0;
    for index in 0..WINDOW / lanes {
        // SAFETY: the window is that many vectors long.
        let some = unsafe { _mm256_loadu_si256(window.as_ptr().cast::<__m256i>().add(index)) };
        let passed = match (R, is_wide) {
            (LESS, true) => _mm256_cmpgt_epi64(signed(key), signed(some)),
            (LESS, false) => _mm256_cmpgt_epi32(signed(key), signed(some)),
            (AT_MOST, true) => _mm256_cmpgt_epi64(signed(some), signed(key)),
            (AT_MOST, false) => _mm256_cmpgt_epi32(signed(some), signed(key)),
            (_, true) => _mm256_cmpeq_epi64(some, key),
            (_, false) => _mm256_cmpeq_epi32(some, key),
        };
        let bits = match is_wide {
            true => _mm256_movemask_pd(_mm256_castsi256_pd(passed)),
            false => _mm256_movemask_ps(_mm256_castsi256_ps(passed)),
        };
        selected |= (bits as Slots) << (index * lanes);
    }
    // For `AT_MOST`, those are the numbers that are greater.
    if R == AT_MOST {
        selected ^ first(WINDOW)
    } else {
        selected
    }
}
