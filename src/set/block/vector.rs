//! Comparing a number with all of a block's at once: with AVX-512, with AVX2, or one by one.
//!
//! The best that the processor has is used. To measure a lesser one, set the environment variable
//! `HANDOVERHAND_VECTORS` to `avx2` or `none`. The tests hold all three to the same answers.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;

use std::sync::LazyLock;
use std::{env, ptr, slice};

use super::column::Column;
use super::order::{Order, Ranks};
use super::rank::rank;
use super::state::{Slots, first};

/// How a number has to compare with the key to be selected.
pub(super) type Relation = u8;
pub(super) const LESS: Relation = 0;
pub(super) const AT_MOST: Relation = 1;
pub(super) const EQUAL: Relation = 2;

/// An index block of integers has this many slots, with zeros in those that it does not need.
pub(super) const PADDED_LEN: usize = 64;

/// An integer that fills one lane of a vector.
pub(super) trait Lane: Copy + Ord {
    #[cfg_attr(not(target_arch = "x86_64"), expect(dead_code))]
    const IS_SIGNED: bool;

    #[cfg_attr(not(target_arch = "x86_64"), expect(dead_code))]
    fn bits(self) -> i64;
}

macro_rules! lanes {
    ($($integer:ty),*) => {$(
        impl Lane for $integer {
            const IS_SIGNED: bool = <$integer>::MIN != 0;

            #[inline]
            fn bits(self) -> i64 {
                self as i64
            }
        }
    )*};
}

lanes!(u32, i32, u64, i64);

/// Instructions that this processor has.
#[derive(Clone, Copy, Debug)]
pub(super) struct Vectors(Kind);

#[derive(Clone, Copy, Debug)]
enum Kind {
    None,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl Vectors {
    pub const NONE: Self = Self(Kind::None);

    /// From the least to the best.
    pub fn available() -> impl Iterator<Item = Self> {
        let kinds = [
            Some(Kind::None),
            #[cfg(target_arch = "x86_64")]
            avx2::is_available().then_some(Kind::Avx2),
            #[cfg(target_arch = "x86_64")]
            avx512::is_available().then_some(Kind::Avx512),
        ];
        kinds.into_iter().flatten().map(Self)
    }

    #[inline]
    pub fn best() -> Self {
        static BEST: LazyLock<Vectors> = LazyLock::new(|| {
            let allowed = match env::var("HANDOVERHAND_VECTORS").as_deref() {
                Ok("none") => 1,
                Ok("avx2") => 2,
                Ok("avx512" | "") | Err(_) => 3,
                Ok(other) => {
                    eprintln!(
                        "HANDOVERHAND_VECTORS={other} is ignored: it is not avx512, avx2 or none"
                    );
                    3
                }
            };
            Vectors::available()
                .take(allowed)
                .last()
                .unwrap_or(Vectors::NONE)
        });
        *BEST
    }

    /// Runs a copy of `search` that is compiled for these instructions, so that they are inlined.
    #[inline(always)]
    pub fn run<R>(self, search: impl FnOnce(Self) -> R) -> R {
        match self.0 {
            Kind::None => search(Self::NONE),
            // SAFETY: the processor has the instructions.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2 => unsafe { avx2::run(search) },
            // SAFETY: likewise.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512 => unsafe { avx512::run(search) },
        }
    }

    /// How many slots to search of an index block that has `len` integers, and then padding.
    #[inline]
    pub fn lanes_to_read(self, len: usize) -> usize {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512 => PADDED_LEN,
            _ => len,
        }
    }

    /// The `numbers` that compare with `key` as `R` says. There are at most 63, and the first
    /// `sorted` never decrease. If they have 64 bits, those are also distinct.
    #[inline]
    pub fn select<const R: Relation, N: Lane>(self, numbers: &[N], sorted: usize, key: N) -> Slots {
        match self.0 {
            Kind::None => select_portably::<R, N>(numbers, sorted, key),
            // SAFETY: the processor has the instructions.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2 => unsafe { avx2::select::<R, N>(numbers, sorted, key) },
            // SAFETY: likewise.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512 => unsafe { avx512::select::<R, N>(numbers, key) },
        }
    }

    /// [`Self::select`], if the keys and the one sought are all of one integer type.
    ///
    /// # Safety
    /// The first `used` slots have been written.
    #[inline]
    pub unsafe fn select_integers<const R: Relation, K: 'static, Q: ?Sized>(
        self,
        keys: Column<'_, K>,
        (sorted, used): (usize, usize),
        key: &Q,
    ) -> Option<Slots> {
        macro_rules! try_as {
            ($($integer:ty => $lane:ty),*) => {$(
                let is_it = typeid::of::<(K, &Q)>() == typeid::of::<($integer, &$integer)>();
                if is_it && size_of::<K>() == size_of::<$lane>() {
                    // SAFETY: both types are that integer, which has the same values as the lane.
                    let (keys, key) = unsafe {
                        (slice::from_raw_parts(keys.address(0).cast(), used), *ptr::from_ref(key).cast())
                    };
                    return Some(self.select::<R, $lane>(keys, sorted, key));
                }
            )*};
        }
        try_as!(u32 => u32, i32 => i32, u64 => u64, i64 => i64, usize => u64, isize => i64);
        None
    }

    #[inline]
    pub fn order(self, ranks: Ranks<'_>, wanted: Slots, order: &mut Order) {
        match self.0 {
            Kind::None => order_without_vectors(ranks, wanted, order),
            // SAFETY: the processor has the instructions.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2 => unsafe { avx2::order(ranks, wanted, order) },
            // SAFETY: likewise.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512 => unsafe { avx512::order(ranks, wanted, order) },
        }
    }
}

/// Whether [`Vectors::select_integers`] can compare these keys with each other.
#[inline]
pub(super) fn is_integer<K>() -> bool {
    macro_rules! is_one_of {
        ($($known:ty),*) => { $(typeid::of::<K>() == typeid::of::<$known>())||* };
    }
    is_one_of!(u32, i32, u64, i64) || usize::BITS == 64 && is_one_of!(usize, isize)
}

/// Apart, so that it is compiled once.
fn order_without_vectors(ranks: Ranks<'_>, wanted: Slots, order: &mut Order) {
    ranks.order_portably(wanted, order);
}

#[inline]
fn select_portably<const R: Relation, N: Lane>(numbers: &[N], sorted: usize, key: N) -> Slots {
    let (in_order, later) = numbers.split_at(sorted);
    let passes = |relation, number: N| match relation {
        LESS => number < key,
        AT_MOST => number <= key,
        _ => number == key,
    };
    // SAFETY: `rank` asks only below the length.
    let number = |index| unsafe { *in_order.get_unchecked(index) };
    let leading = |relation| first(rank(sorted, |index| passes(relation, number(index))));
    let selected = match R {
        EQUAL => leading(AT_MOST) ^ leading(LESS),
        _ => leading(R),
    };
    let add = |slots: Slots, &number| slots << 1 | Slots::from(passes(R, number));
    selected | later.iter().rev().fold(0, add) << sorted
}

#[cfg(test)]
mod tests {
    use super::super::rank::MAX_KEYS;
    use super::*;

    /// The numbers are on both sides of the highest bit, and are followed by some that would count.
    macro_rules! all_searches_agree_in_every_block {
        ($($integer:ident),*) => {$(
            #[test]
            fn $integer() {
                let step: $integer = 1 << (<$integer>::BITS - 6);
                let repeats = if <$integer>::BITS == 32 { 3 } else { 1 };
                let number = |n: usize| <$integer>::MIN.wrapping_add(step.wrapping_mul((n / repeats) as _));
                for (len, sorted) in (0..=MAX_KEYS).flat_map(|len| (0..=len).map(move |n| (len, n))) {
                    let all = (0..sorted).chain((sorted..len).map(|n| n * 37 % 64)).map(number);
                    let memory = Vec::from_iter(all.chain([<$integer>::MIN; 64]));
                    let numbers = &memory[..len];
                    let near = |&n: &$integer| [n.wrapping_sub(1), n, n.wrapping_add(1)];
                    for key in numbers.iter().chain(&[0, <$integer>::MAX]).flat_map(near) {
                        let slots = |passes: fn(&$integer, &$integer) -> bool| {
                            (0..len).filter(|&at| passes(&numbers[at], &key)).map(|at| 1 << at).sum::<Slots>()
                        };
                        let expected = [<$integer>::lt, <$integer>::le, <$integer>::eq].map(slots);
                        for vectors in Vectors::available() {
                            let found = [
                                vectors.select::<LESS, _>(numbers, sorted, key),
                                vectors.select::<AT_MOST, _>(numbers, sorted, key),
                                vectors.select::<EQUAL, _>(numbers, sorted, key),
                            ];
                            assert_eq!(found, expected, "{vectors:?}: {key} in {numbers:?}");
                        }
                    }
                }
            }
        )*};
    }

    all_searches_agree_in_every_block!(u32, i32, u64, i64);
}
