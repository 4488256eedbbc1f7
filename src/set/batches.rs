//! Iterators that clone a few keys at a time, and hold nothing of their set in between.
//!
//! One that stood on a node would have to stay pinned, and everything that any thread removed
//! meanwhile would pile up. This one remembers the key that comes next, and searches for that.

use std::borrow::Borrow;
use std::iter::FusedIterator;
use std::marker::PhantomData;
use std::mem::needs_drop;
use std::ops::{Bound, ControlFlow, RangeBounds};

use super::IntoIter;
use crate::teardown::Contained;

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

/// The largest batch, for a set that finds a key in logarithmic time.
pub(super) const SHORT: usize = 256;

/// What one scan has cloned.
pub(super) struct Batch<K, E> {
    /// In the order of the scan.
    items: IntoIter<E>,
    room: usize,
    /// The key that it had no room for.
    next: Option<Contained<K>>,
}

impl<K: Clone, E> Batch<K, E> {
    /// Adds the item for `key`, or stops the scan.
    #[inline]
    pub fn offer(&mut self, key: &K, item: impl FnOnce() -> E) -> ControlFlow<()> {
        if self.items.len() == self.room {
            self.next = Some(Contained::new(key.clone()));
            return ControlFlow::Break(());
        }
        self.items.0.push_back(item());
        ControlFlow::Continue(())
    }

    fn new(room: usize) -> Self {
        Self {
            items: IntoIter::with_capacity(room),
            room,
            next: None,
        }
    }
}

pub(super) struct Batches<K, E, Q: ?Sized, R, S> {
    range: R,
    scan: S,
    /// One for each [`End`]. The keys from the `next` of one to that of the other are yet to be read.
    batches: [Batch<K, E>; 2],
    read: usize,
    longest: usize,
    is_all_read: bool,
    borrows: PhantomData<fn(&Q)>,
}

impl<K: Borrow<Q> + Clone, E, Q: ?Sized, R: RangeBounds<Q>, S> Batches<K, E, Q, R, S>
where
    S: Fn(Bounds<'_, Q>, End, &mut Batch<K, E>),
{
    /// `scan` offers the keys within some bounds to a batch, which takes at most `longest`.
    pub fn new(range: R, longest: usize, scan: S) -> Self {
        Self {
            range,
            scan,
            batches: [Batch::new(0), Batch::new(0)],
            read: 0,
            longest,
            is_all_read: false,
            borrows: PhantomData,
        }
    }

    #[inline]
    fn next_from(&mut self, end: End) -> Option<E> {
        if self.batches[end as usize].items.len() == 0 && !self.is_all_read {
            self.refill(end);
        }
        let own = self.batches[end as usize].items.next();
        own.or_else(|| self.batches[end.opposite() as usize].items.next_back())
    }

    /// Batches grow with what has been read. So taking one key clones few, and a list is walked only
    /// a few times over, though each batch starts at its head.
    fn refill(&mut self, end: End) {
        let shortest = if needs_drop::<E>() { 8 } else { 64 };
        let mut batch = Batch::new((shortest + self.read / 4).min(self.longest));
        let [low, high] = (self.batches.each_ref())
            .map(|batch| Some(Bound::Included(batch.next.as_ref()?.get().borrow())));
        let (start, finish) = bounds(&self.range);
        (self.scan)(
            (low.unwrap_or(start), high.unwrap_or(finish)),
            end,
            &mut batch,
        );
        self.read += batch.items.len();
        self.is_all_read = batch.next.is_none();
        self.batches[end as usize] = batch;
    }
}

impl<K: Borrow<Q> + Clone, E, Q: ?Sized, R: RangeBounds<Q>, S> Iterator for Batches<K, E, Q, R, S>
where
    S: Fn(Bounds<'_, Q>, End, &mut Batch<K, E>),
{
    type Item = E;

    #[inline]
    fn next(&mut self) -> Option<E> {
        self.next_from(End::First)
    }
}

impl<K: Borrow<Q> + Clone, E, Q: ?Sized, R: RangeBounds<Q>, S> DoubleEndedIterator
    for Batches<K, E, Q, R, S>
where
    S: Fn(Bounds<'_, Q>, End, &mut Batch<K, E>),
{
    #[inline]
    fn next_back(&mut self) -> Option<E> {
        self.next_from(End::Last)
    }
}

impl<K, E, Q: ?Sized, R, S> FusedIterator for Batches<K, E, Q, R, S> where Self: Iterator {}

/// The iterator behind `for .. in &tree`: it goes both ways, and can be sent to another thread.
pub trait TreeIterator: DoubleEndedIterator + FusedIterator + Send {}

impl<I: DoubleEndedIterator + FusedIterator + Send> TreeIterator for I {}
