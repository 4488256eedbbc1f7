//! Iterators that clone a few entries at a time, and hold nothing of their tree in between.
//!
//! Each batch costs a search, so an iterator reads ahead, as far as a budget of bytes allows. A
//! string counts by its length. What any other value owns cannot be told, so those come one by one.

use std::borrow::Borrow;
use std::marker::PhantomData;
use std::mem::needs_drop;
use std::ops::{Bound, ControlFlow, RangeBounds};

use super::heads::bytes;
use super::tree::Tree;
use crate::set::IntoIter;
use crate::set::batches::{End, bounds};
use crate::sync::Backend;
use crate::teardown::Contained;

/// The budget starts small, so that taking one entry clones few, and doubles with each batch.
const FIRST_BUDGET: usize = 512;
const LARGEST_BUDGET: usize = 4096;

/// What an allocation counts as, and what anything does at least.
const ALLOCATION: usize = 64;
const LEAST_COST: usize = 8;

/// A batch ends by cloning a key in any case, so a few of unknown cost are read at once.
#[inline]
pub(super) fn key_cost<K>(key: &K) -> usize {
    known_cost(key).unwrap_or(size_of::<K>().max(FIRST_BUDGET))
}

#[inline]
pub(super) fn value_cost<V>(value: &V) -> usize {
    known_cost(value).unwrap_or(LARGEST_BUDGET)
}

#[inline]
fn known_cost<T>(item: &T) -> Option<usize> {
    match needs_drop::<T>() {
        true => bytes(item).map(|text| ALLOCATION + text.len()),
        false => Some(size_of::<T>()),
    }
}

/// What has been read from one end.
struct Batch<K, E> {
    /// In the order of their scan.
    items: IntoIter<E>,
    /// Where the next scan from this end starts, once there has been one.
    resume: Option<Bound<Contained<K>>>,
}

/// Yields an `E` for each entry in a range.
pub(super) struct Cursor<'a, K: 'static, V: 'static, E, Q: ?Sized, R, B: Backend> {
    tree: &'a Tree<K, V, B>,
    range: R,
    /// One for each [`End`]. The keys between their `resume`s are yet to be read.
    batches: [Batch<K, E>; 2],
    budget: usize,
    is_all_read: bool,
    borrows: PhantomData<fn(&Q)>,
}

impl<'a, K, V, E, Q: Ord + ?Sized, R: RangeBounds<Q>, B: Backend> Cursor<'a, K, V, E, Q, R, B>
where
    K: Borrow<Q> + Clone,
{
    pub fn new(tree: &'a Tree<K, V, B>, range: R) -> Self {
        Self {
            tree,
            range,
            batches: [(); 2].map(|()| Batch {
                items: IntoIter::default(),
                resume: None,
            }),
            budget: FIRST_BUDGET,
            is_all_read: false,
            borrows: PhantomData,
        }
    }

    #[inline]
    pub fn next(
        &mut self,
        end: End,
        cost: impl Fn(&K, &V) -> usize,
        item: impl Fn(&K, &V) -> E,
    ) -> Option<E> {
        if self.batches[end as usize].items.len() == 0 && !self.is_all_read {
            self.refill(end, cost, item);
        }
        let own = self.batches[end as usize].items.next();
        own.or_else(|| self.batches[end.opposite() as usize].items.next_back())
    }

    /// If a `Clone` or an `Ord` panics, the iterator stays where it was.
    fn refill(&mut self, end: End, cost: impl Fn(&K, &V) -> usize, item: impl Fn(&K, &V) -> E) {
        let mut items = std::mem::take(&mut self.batches[end as usize].items);
        let [low, high] = (self.batches.each_ref()).map(|batch| {
            Some(
                batch
                    .resume
                    .as_ref()?
                    .as_ref()
                    .map(|key| key.get().borrow()),
            )
        });
        let (start, finish) = bounds(&self.range);
        let (budget, mut spent) = (self.budget, 0);
        let resume = self.tree.scan(
            (low.unwrap_or(start), high.unwrap_or(finish)),
            end,
            |key, value| {
                let cost = cost(key, value).max(LEAST_COST);
                if spent == 0 {
                    items.0.reserve(budget / cost);
                } else if spent + cost > budget {
                    return ControlFlow::Break(Bound::Included(Contained::new(key.clone())));
                }
                items.0.push_back(item(key, value));
                spent += cost;
                match spent < budget {
                    true => ControlFlow::Continue(()),
                    false => ControlFlow::Break(Bound::Excluded(Contained::new(key.clone()))),
                }
            },
        );
        self.budget = LARGEST_BUDGET.min(2 * budget);
        self.is_all_read = resume.is_none();
        self.batches[end as usize] = Batch { items, resume };
    }
}

/// Implements the iterator traits for a struct whose one field is a [`Cursor`]. `$finish` turns what
/// that yields into an item. With `sorted`, the items come in their own order.
macro_rules! iterator {
    (
        impl[$($parameters:tt)*] $iterator:ty => $item:ty,
        cost: $cost:expr, read: $read:expr, finish: $finish:expr $(, $sorted:ident)?
    ) => {
        impl<$($parameters)*> Iterator for $iterator {
            type Item = $item;

            #[inline]
            fn next(&mut self) -> Option<$item> {
                self.0.next(End::First, $cost, $read).map($finish)
            }

            // If dropping the rest could panic, the item would leak.
            fn last(self) -> Option<$item> {
                $crate::teardown::Contained::new(self).get_mut().next_back()
            }

            $(iterator!(@$sorted $item);)?
        }

        impl<$($parameters)*> DoubleEndedIterator for $iterator {
            #[inline]
            fn next_back(&mut self) -> Option<$item> {
                self.0.next(End::Last, $cost, $read).map($finish)
            }
        }

        impl<$($parameters)*> std::iter::FusedIterator for $iterator {}

        impl<$($parameters)*> std::fmt::Debug for $iterator {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                let name = stringify!($iterator).split('<').next().unwrap_or_default();
                f.debug_struct(name).finish_non_exhaustive()
            }
        }
    };
    (@sorted $item:ty) => {
        fn min(self) -> Option<$item> {
            $crate::teardown::Contained::new(self).get_mut().next()
        }

        fn max(self) -> Option<$item> {
            self.last()
        }
    };
}

pub(super) use iterator;
