//! Putting a leaf's slots in the order of their keys, without comparing any.
//!
//! The slots that a leaf was made with are sorted. Each later one has a *rank*: how many of the slots
//! before it, dead ones included, come before it in the order. Inserting each at its rank in turn
//! gives the order of all:
//!
//! ```text
//! slot     0   1   2 |  3   4         after slot 3:  0 3 1 2
//! key     10  30  50 | 20  40         after slot 4:  0 3 1 4 2
//! rank               |  1   3
//! ```
//!
//! That is a permutation whatever the ranks are, so no `Ord` can make a copy hold an entry twice.

use super::state::{Slots, count, each, first};
use super::vector::Vectors;

/// Each number at its own index.
pub(super) const IN_ORDER: [u8; 64] = {
    let (mut numbers, mut number) = ([0; 64], 0);
    while number < numbers.len() {
        numbers[number] = number as u8;
        number += 1;
    }
    numbers
};

/// Room for some slots' numbers, in the order of their keys.
pub(super) type Order = [u8; 64];

/// What a leaf knows of its order.
#[derive(Clone, Copy)]
pub(super) struct Ranks<'a> {
    pub sorted: usize,
    /// The rank of each used slot after those. None is above its slot's number.
    pub later: &'a [u8],
}

impl Ranks<'_> {
    /// Lists `wanted`, which are used slots, in `order`.
    #[inline]
    pub fn order(self, wanted: Slots, vectors: Vectors, order: &mut Order) -> &[u8] {
        vectors.order(self, wanted, order);
        &order[..count(wanted)]
    }

    /// It finds each slot's position, with loops over all 64 that the compiler turns into vectors.
    #[inline(always)]
    pub fn order_portably(self, wanted: Slots, order: &mut Order) {
        let numbers = IN_ORDER.map(u8::cast_signed);
        let mut positions = numbers;
        for (slot, &rank) in (self.sorted as i8..).zip(self.later) {
            let (rank, last_to_stay) = (rank.cast_signed(), rank.cast_signed().wrapping_sub(1));
            for (position, number) in positions.iter_mut().zip(numbers) {
                let moved = position.wrapping_add(i8::from(*position > last_to_stay));
                *position = if number == slot { rank } else { moved };
            }
        }
        let mut indexes = positions;
        for unwanted in each(first(self.sorted + self.later.len()) & !wanted) {
            let gone = positions[unwanted];
            for (index, position) in indexes.iter_mut().zip(positions) {
                *index = index.wrapping_sub(i8::from(position > gone));
            }
        }
        each(wanted).for_each(|slot| order[indexes[slot] as usize % 64] = slot as u8);
    }

    /// How many of all the used slots come before `slot`.
    #[inline]
    pub fn position(self, slot: usize) -> usize {
        let (at_first, since) = match slot.checked_sub(self.sorted) {
            Some(index) => (self.later[index].into(), &self.later[index + 1..]),
            None => (slot, self.later),
        };
        (since.iter()).fold(at_first, |at, &rank| {
            at + usize::from(usize::from(rank) <= at)
        })
    }
}

#[test]
fn every_way_gives_the_order_that_inserting_into_a_vector_does() {
    use super::state::MAX_SLOTS;
    let mut bits = 1_u64;
    let mut random = || {
        bits = bits.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        bits.rotate_left(24)
    };
    for used in 0..=MAX_SLOTS {
        for sorted in 0..=used {
            let rank = |slot: usize| (random() % (slot as u64 + 1)) as u8;
            let later = &Vec::from_iter((sorted..used).map(rank));
            let mut all = IN_ORDER[..sorted].to_vec();
            for (slot, &rank) in (sorted..).zip(later) {
                all.insert(rank.into(), slot as u8);
            }
            let ranks = Ranks { sorted, later };
            assert!(
                all.iter()
                    .map(|&slot| ranks.position(slot.into()))
                    .eq(0..used)
            );
            let wanted = (random() | random()) & first(used);
            all.retain(|slot| wanted >> slot & 1 == 1);
            for vectors in Vectors::available() {
                assert_eq!(
                    ranks.order(wanted, vectors, &mut [0; 64]),
                    all,
                    "{vectors:?}"
                );
            }
        }
    }
}
