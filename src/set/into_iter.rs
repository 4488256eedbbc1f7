//! Keys that belong to no set.

use std::collections::VecDeque;
use std::iter::FusedIterator;
use std::mem::needs_drop;

use crate::teardown::drain;

/// What a set held, in order. Dropping it drops the rest, however many of those panic.
#[derive(Debug)]
pub struct IntoIter<T>(pub(super) VecDeque<T>);

impl<T> IntoIter<T> {
    pub(super) fn with_capacity(capacity: usize) -> Self {
        Self(VecDeque::with_capacity(capacity))
    }

    pub(super) fn of(items: impl IntoIterator<Item = T>) -> Self {
        let mut items = Vec::from_iter(items);
        items.shrink_to_fit();
        Self(items.into())
    }
}

impl<T> Default for IntoIter<T> {
    fn default() -> Self {
        Self(VecDeque::new())
    }
}

impl<T> Iterator for IntoIter<T> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        self.0.pop_front()
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.0.len(), Some(self.0.len()))
    }
}

impl<T> DoubleEndedIterator for IntoIter<T> {
    #[inline]
    fn next_back(&mut self) -> Option<T> {
        self.0.pop_back()
    }
}

impl<T> ExactSizeIterator for IntoIter<T> {}

impl<T> FusedIterator for IntoIter<T> {}

impl<T> Drop for IntoIter<T> {
    fn drop(&mut self) {
        if needs_drop::<T>() {
            drain(|| self.next().map(drop));
        }
    }
}
