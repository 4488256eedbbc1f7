//! Binary relations on a few events, with the algebra that memory models are written in.

use std::ops::{BitAnd, BitOr, Sub};
use std::{array, iter};

const MAX_EVENTS: usize = u32::BITS as usize;

/// Bit `b` of row `a` says whether `a` is related to `b`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Relation([u32; MAX_EVENTS]);

pub const EMPTY: Relation = Relation([0; MAX_EVENTS]);

impl Relation {
    pub fn on(events: usize, related: impl Fn(usize, usize) -> bool) -> Self {
        assert!(events <= MAX_EVENTS, "{events} events are too many");
        let mut relation = EMPTY;
        for (a, row) in relation.0[..events].iter_mut().enumerate() {
            *row = (0..events).map(|b| u32::from(related(a, b)) << b).sum();
        }
        relation
    }

    pub fn with(mut self, a: usize, b: usize) -> Self {
        self.0[a] |= 1 << b;
        self
    }

    pub fn successors(&self, event: usize) -> impl Iterator<Item = usize> + use<> {
        let mut row = self.0[event];
        iter::from_fn(move || {
            let lowest = row.trailing_zeros() as usize;
            row &= row.checked_sub(1)?;
            Some(lowest)
        })
    }

    /// `r ; next`
    pub fn then(self, next: Self) -> Self {
        let row = |a| self.successors(a).fold(0, |row, b| row | next.0[b]);
        Self(array::from_fn(row))
    }

    /// `r⁻¹`
    pub fn inverse(self) -> Self {
        let mut inverse = EMPTY;
        for a in 0..MAX_EVENTS {
            self.successors(a).for_each(|b| inverse.0[b] |= 1 << a);
        }
        inverse
    }

    /// `r?`
    pub fn optional(self) -> Self {
        Self(array::from_fn(|a| self.0[a] | 1 << a))
    }

    /// `r⁺`, by Warshall's algorithm.
    pub fn transitive(mut self) -> Self {
        for via in 0..MAX_EVENTS {
            let onward = self.0[via];
            if onward != 0 {
                for row in &mut self.0 {
                    *row |= if *row & 1 << via != 0 { onward } else { 0 };
                }
            }
        }
        self
    }

    pub fn is_irreflexive(self) -> bool {
        self & EMPTY.optional() == EMPTY
    }

    pub fn is_acyclic(self) -> bool {
        self.transitive().is_irreflexive()
    }
}

impl BitOr for Relation {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(array::from_fn(|a| self.0[a] | other.0[a]))
    }
}

impl BitAnd for Relation {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(array::from_fn(|a| self.0[a] & other.0[a]))
    }
}

impl Sub for Relation {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(array::from_fn(|a| self.0[a] & !other.0[a]))
    }
}
