//! The iterator of the lists and the skip list, which holds nothing of its set between two keys.
//!
//! One that stood on a node would have to stay pinned, and all that any thread removed meanwhile
//! would pile up. This one remembers the key that it gave last, and searches for the next. To do so
//! for every key would take quadratic time in a list, so it clones some keys ahead. It throws those
//! away if the set is used meanwhile, and so a loop sees its own changes.

use std::borrow::Borrow;
use std::cell::Cell;
use std::iter::FusedIterator;
use std::marker::PhantomData;
use std::mem::needs_drop;
use std::ops::{Bound, ControlFlow, RangeBounds};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::IntoIter;
use super::batches::Bounds;
use super::collection::{Storage, within};
use crate::sync::Backend;
use crate::teardown::Contained;

/// For other threads' changes, an iterator walks over at most this many keys of a list again, and
/// [`STEPS_PER_KEY`] more for each that it gives. A busy list would otherwise cost quadratic time.
const SPARE_STEPS: usize = 1 << 20;
const STEPS_PER_KEY: usize = 4;

thread_local! {
    /// How many operations this thread has begun, on any list.
    static OWN_USES: Cell<u64> = const { Cell::new(0) };
}

/// Tells a set's iterators that it has been used. It is odd while one of them wants to know.
///
/// It guards no data, so it is `Relaxed`: a load sees each change to it that happened before.
#[derive(Default)]
pub(super) struct Uses(AtomicU64);

impl Uses {
    /// Costs one load, unless an iterator has read ahead since the last use.
    #[inline]
    pub fn record(&self) {
        let seen = self.0.load(Relaxed);
        if seen % 2 == 1 {
            // If this fails, another thread has done it.
            _ = self.0.compare_exchange(seen, seen + 1, Relaxed, Relaxed);
        }
    }

    /// The same for a list, whose iterators must tell their own thread's uses from the others'.
    #[inline]
    pub fn record_on_list(&self) {
        OWN_USES.set(OWN_USES.get() + 1);
        self.record();
    }
}

/// A set's memory, as its iterator needs it.
pub(super) trait Readable<T>: Storage<T> {
    /// Whether a search takes logarithmic time, and does not walk over all smaller keys.
    const IS_LOGARITHMIC: bool;

    fn uses(&self) -> &Uses;
}

/// How many items to clone at once, after `given` have been used: about a quarter as many again.
///
/// An item that needs a drop may own any amount of memory, so the first comes alone. If searching
/// again is cheap, a batch `is_limited` to a few of those, or to a page of plain ones.
pub(super) fn room<E>(given: usize, is_limited: bool) -> usize {
    let fitting = |bytes: usize| (bytes / size_of::<E>().max(8)).max(1);
    let (first, most) = match needs_drop::<E>() {
        true => (1, fitting(4096).min(8)),
        false => (fitting(256), fitting(4096)),
    };
    (first + given / 4).min(if is_limited { most } else { usize::MAX })
}

pub(super) struct ReadAhead<'s, T, S, Q: ?Sized, R> {
    storage: &'s S,
    range: R,
    /// False under the checker, which has to see all that threads share, and cannot see [`Uses`].
    may_read_ahead: bool,
    last: Option<Contained<T>>,
    ahead: IntoIter<T>,
    /// Whether the range had no key beyond those.
    is_all_read: bool,
    is_finished: bool,
    /// [`Uses`] when those were read, and [`OWN_USES`] at the last `next`.
    uses: u64,
    own_uses: u64,
    /// The keys given: in all, and since reading ahead was last in vain.
    given: usize,
    streak: usize,
    /// The keys that the last search walked over, and that searches in vain have.
    steps: usize,
    wasted_steps: usize,
    borrows: PhantomData<fn(&Q)>,
}

impl<'s, T, S, Q, R> ReadAhead<'s, T, S, Q, R>
where
    T: Borrow<Q> + Clone,
    S: Readable<T>,
    Q: Ord + ?Sized,
    R: RangeBounds<Q>,
{
    pub fn new<B: Backend>(storage: &'s S, range: R) -> Self {
        Self {
            storage,
            range,
            may_read_ahead: B::bound(usize::MAX, 0) == usize::MAX,
            last: None,
            ahead: IntoIter::default(),
            is_all_read: false,
            is_finished: false,
            uses: 0,
            own_uses: 0,
            given: 0,
            streak: usize::MAX,
            steps: 0,
            wasted_steps: 0,
            borrows: PhantomData,
        }
    }

    /// Whether to throw away what was read ahead.
    #[inline]
    fn is_stale(&mut self) -> bool {
        let own_uses = std::mem::replace(&mut self.own_uses, OWN_USES.get());
        self.storage.uses().0.load(Relaxed) != self.uses
            && (own_uses != self.own_uses
                || self.wasted_steps <= SPARE_STEPS + STEPS_PER_KEY * self.given)
    }

    fn refill(&mut self) {
        let mut wanted = 1;
        if self.may_read_ahead {
            self.uses = self.storage.uses().0.fetch_or(1, Relaxed) | 1;
            wanted = room::<T>(self.given, S::IS_LOGARITHMIC).min(self.streak.max(1));
        }
        let start = match &self.last {
            Some(last) => Bound::Excluded(last.get().borrow()),
            None => self.range.start_bound(),
        };
        let bounds: Bounds<'_, Q> = (start, self.range.end_bound());
        let mut ahead = IntoIter::with_capacity(wanted);
        let keep = |key: &T| {
            ahead.0.push_back(key.clone());
            match ahead.len() < wanted {
                true => ControlFlow::Continue(()),
                false => ControlFlow::Break(()),
            }
        };
        self.steps = 0;
        if S::IS_LOGARITHMIC {
            self.storage.scan(bounds, keep);
        } else {
            let mut keep = within(bounds, keep);
            self.storage.visit(|key| {
                self.steps += 1;
                keep(key)
            });
        }
        self.is_all_read = ahead.len() < wanted;
        self.ahead = ahead;
    }
}

impl<T, S, Q, R> Iterator for ReadAhead<'_, T, S, Q, R>
where
    T: Borrow<Q> + Clone,
    S: Readable<T>,
    Q: Ord + ?Sized,
    R: RangeBounds<Q>,
{
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        if self.is_finished {
            return None;
        }
        if self.may_read_ahead && self.is_stale() && self.given > 0 {
            (self.streak, self.is_all_read) = (0, false);
            self.wasted_steps += self.steps;
            self.ahead = IntoIter::default();
        }
        if self.ahead.len() == 0 && !self.is_all_read {
            self.refill();
        }
        self.is_finished = self.ahead.len() == 0;
        // Cloned before it is taken, so that a panic in `Clone` skips no key.
        let key = self.ahead.0.front()?.clone();
        self.last = self.ahead.next().map(Contained::new);
        self.given += 1;
        self.streak = self.streak.saturating_add(1);
        Some(key)
    }
}

impl<T, S, Q: ?Sized, R> FusedIterator for ReadAhead<'_, T, S, Q, R> where Self: Iterator {}
