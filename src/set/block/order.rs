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

use std::ops::Deref;

use super::state::Slots;
use super::vector::Vectors;

/// Each number at its own index.
pub(super) static IN_ORDER: [u8; 64] = {
    let (mut numbers, mut number) = ([0; 64], 0);
    while number < numbers.len() {
        numbers[number] = number as u8;
        number += 1;
    }
    numbers
};

/// Some slots, in the order of their keys.
pub(super) struct Order {
    pub slots: [u8; 64],
    pub len: usize,
}

/// What a leaf knows of its order.
#[derive(Clone, Copy)]
pub(super) struct Ranks<'a> {
    pub sorted: usize,
    /// The rank of each used slot after those. None is above its slot's number.
    pub later: &'a [u8],
}

impl Ranks<'_> {
    /// The order of `wanted`, which are used slots.
    #[inline]
    pub fn order(self, wanted: Slots) -> Order {
        Vectors::best().order(self, wanted)
    }

    pub fn order_portably(self, wanted: Slots) -> Order {
        let mut all = [0; 128];
        all[..64].copy_from_slice(&IN_ORDER);
        for (slot, &rank) in (self.sorted..).zip(self.later) {
            // A move of a fixed length is a few instructions, where any other is a call.
            let rank = usize::from(rank) % 64;
            all.copy_within(rank..rank + 64, rank + 1);
            all[rank] = slot as u8;
        }
        let (mut slots, mut len) = ([0; 64], 0);
        for &slot in &all[..self.sorted + self.later.len()] {
            slots[len % 64] = slot;
            len += (wanted >> slot & 1) as usize;
        }
        Order { slots, len }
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

impl Deref for Order {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.slots[..self.len]
    }
}

#[test]
fn every_way_gives_the_order_that_inserting_into_a_vector_does() {
    use super::state::{MAX_SLOTS, first};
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
                assert_eq!(*vectors.order(ranks, wanted), all, "{vectors:?}");
            }
        }
    }
}
