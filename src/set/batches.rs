//! What scans and iterators share: the ends of a set, and the bounds of a range.

use std::iter::FusedIterator;
use std::ops::{Bound, RangeBounds};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    First,
    Last,
}

impl End {
    #[inline]
    pub fn opposite(self) -> Self {
        match self {
            Self::First => Self::Last,
            Self::Last => Self::First,
        }
    }
}

pub(super) type Bounds<'q, Q> = (Bound<&'q Q>, Bound<&'q Q>);

#[inline]
pub(super) fn bounds<Q: ?Sized>(range: &impl RangeBounds<Q>) -> Bounds<'_, Q> {
    (range.start_bound(), range.end_bound())
}

/// The iterator behind `for .. in &tree`: it goes both ways, and can be sent to another thread.
pub trait TreeIterator: DoubleEndedIterator + FusedIterator + Send {}

impl<I: DoubleEndedIterator + FusedIterator + Send> TreeIterator for I {}
