//! Searching within one block.
//!
//! Integers are compared all at once. Strings are narrowed down that way by their heads, and other
//! keys are bisected. A dead slot's key may have been dropped, so only live ones are compared.

use std::borrow::Borrow;
use std::cmp::Ordering;
use std::mem::needs_drop;
use std::ops::Range;

use super::column::{Holding, holding};
use super::heads::{bytes, has_heads};
use super::leaf::{Entry, Leaf};
use super::node::Block;
use super::rank::rank;
use super::state::{Slots, count, each, first};
use super::vector::{AT_MOST, EQUAL, LESS, Relation, Vectors, is_integer};
use crate::set::batches::End;
use crate::sync::Backend;

/// What a search is for: a key, or an end of the tree.
pub(super) trait Goal<K: 'static>: Copy {
    /// An end is in the cache already. And removals there soon empty its leaf, so they merge nothing.
    const IS_KEY: bool;

    /// Which child of an index block to go on to.
    fn child<V, B: Backend>(self, block: &Block<K, V, B>, vectors: Vectors) -> usize;

    /// The slot of the entry, if the leaf has it, and perhaps some dead ones.
    fn slots<V, B: Backend>(self, leaf: Leaf<'_, K, V, B>, vectors: Vectors) -> Slots;
}

impl<K: 'static> Goal<K> for End {
    const IS_KEY: bool = false;

    #[inline(always)]
    fn child<V, B: Backend>(self, block: &Block<K, V, B>, _: Vectors) -> usize {
        match self {
            Self::First => 0,
            Self::Last => block.layout.sorted(),
        }
    }

    #[inline(always)]
    fn slots<V, B: Backend>(self, leaf: Leaf<'_, K, V, B>, vectors: Vectors) -> Slots {
        let order = &mut [0; 64];
        let order = leaf.ranks().order(leaf.state().live(), vectors, order);
        let slot = match self {
            Self::First => order.first(),
            Self::Last => order.last(),
        };
        slot.map_or(0, |slot| 1 << slot)
    }
}

impl<K: Borrow<Q> + 'static, Q: Ord + ?Sized> Goal<K> for &Q {
    const IS_KEY: bool = true;

    /// A key that equals a separator belongs to its right.
    #[inline(always)]
    fn child<V, B: Backend>(self, block: &Block<K, V, B>, vectors: Vectors) -> usize {
        block.separators_below::<AT_MOST, Q>(self, vectors)
    }

    #[inline(always)]
    fn slots<V, B: Backend>(self, leaf: Leaf<'_, K, V, B>, vectors: Vectors) -> Slots {
        if let Some(equal) = leaf.select_integers::<EQUAL, Q>(self, vectors) {
            return equal;
        }
        let ties = leaf.select_heads::<EQUAL, Q>(self, vectors);
        (leaf.find_among(ties.unwrap_or(Slots::MAX), self)).map_or(0, |slot| 1 << slot)
    }
}

/// A key that is about to be inserted. Those often rise, so the last child is tried first.
pub(super) struct NewKey<'k, K>(pub &'k K);

impl<K: Ord + 'static> Goal<K> for &NewKey<'_, K> {
    const IS_KEY: bool = true;

    #[inline(always)]
    fn child<V, B: Backend>(self, block: &Block<K, V, B>, vectors: Vectors) -> usize {
        let separators = block.separators();
        match is_integer::<K>() && separators.last_key().is_some_and(|last| last <= self.0) {
            true => separators.len(),
            false => self.0.child(block, vectors),
        }
    }

    #[inline(always)]
    fn slots<V, B: Backend>(self, leaf: Leaf<'_, K, V, B>, vectors: Vectors) -> Slots {
        self.0.slots(leaf, vectors)
    }
}

/// Where a key is in a leaf, or would go.
pub(super) struct Place<'g, K: 'static, V: 'static, B: Backend> {
    pub found: Option<Entry<'g, K, V, B>>,
    /// How many entries are less.
    pub index: usize,
    /// The rank for a new slot with the key.
    pub rank: usize,
}

impl<K: 'static, V: 'static, B: Backend> Block<K, V, B> {
    /// How many separators of an index block are [`LESS`] than `key`, or [`AT_MOST`] it.
    #[inline(always)]
    pub(super) fn separators_below<const R: Relation, Q: Ord + ?Sized>(
        &self,
        key: &Q,
        vectors: Vectors,
    ) -> usize
    where
        K: Borrow<Q>,
    {
        self.prefetch_links();
        let separators = self.separators();
        let (keys, len) = (separators.keys, separators.len());
        if is_integer::<K>() {
            // Neither the address nor the length depends on the block's front, so nothing waits for that.
            let (padded, used) = (self.padded_integers(), vectors.lanes_to_read(len));
            // SAFETY: all of those slots have been written.
            let below = unsafe { vectors.select_integers::<R, K, Q>(padded, (used, used), key) };
            if let Some(below) = below {
                return count(below & first(len));
            }
        }
        // SAFETY: the searches below ask only about indexes below the length.
        let compare = |index| unsafe { keys.get(index) }.borrow().cmp(key);
        let among = match separators.heads.zip(bytes(key)) {
            Some((own, text)) => {
                let head = own.prefix.head(text);
                let start = count(vectors.select::<LESS, _>(own.heads, len, head));
                if own.heads.get(start) != Some(&head) {
                    return start;
                }
                start..count(vectors.select::<AT_MOST, _>(own.heads, len, head))
            }
            None if is_quick_to_compare::<K>() && R == LESS => {
                return rank(len, |at| compare(at).is_lt());
            }
            None if is_quick_to_compare::<K>() => return rank(len, |at| compare(at).is_le()),
            None => 0..len,
        };
        bisect(among, compare).map_or_else(|at| at, |at| at + usize::from(R == AT_MOST))
    }
}

impl<'g, K, V, B: Backend> Leaf<'g, K, V, B> {
    #[inline(always)]
    pub fn place<Q: Ord + ?Sized>(self, key: &Q, vectors: Vectors) -> Place<'g, K, V, B>
    where
        K: Borrow<Q>,
    {
        let (less, ties, is_exact) = match self.select_integers::<LESS, Q>(key, vectors) {
            Some(less) => (
                Some(less),
                self.select_integers::<EQUAL, Q>(key, vectors),
                true,
            ),
            None => (
                self.select_heads::<LESS, Q>(key, vectors),
                self.select_heads::<EQUAL, Q>(key, vectors),
                false,
            ),
        };
        let (less, live) = (less.unwrap_or(0), self.state().live());
        let ties = ties.unwrap_or(Slots::MAX) & live;
        let mut place = Place {
            found: self.entry(ties),
            index: count(less & live),
            rank: count(less),
        };
        if is_exact
            || place
                .found
                .is_some_and(|only| count(ties) == 1 && only.key().borrow().cmp(key).is_eq())
        {
            return place;
        }
        if ties != 0 {
            self.in_order(ties, |ties| {
                let found = bisect(0..ties.len(), |index| ties.key(index).borrow().cmp(key));
                let (Ok(at) | Err(at)) = found;
                place.found = found.ok().and_then(|at| self.entry(1 << ties.slots()[at]));
                place.index += at;
                if let Some(&before) = ties.slots()[..at].last() {
                    place.rank = self.ranks().position(before.into()) + 1;
                }
            });
        }
        place
    }

    /// Bisects the sorted ones of `slots`, and then tries each of the others.
    #[inline]
    fn find_among<Q: Ord + ?Sized>(self, slots: Slots, key: &Q) -> Option<usize>
    where
        K: Borrow<Q>,
    {
        let (keys, sorted) = (self.block.parts().keys, self.block.layout.sorted());
        // SAFETY: it is asked about live slots, or about used ones if keys are never dropped.
        let compare = |slot| unsafe { keys.get(slot) }.borrow().cmp(key);
        let live = slots & self.state().live();
        let (mut in_order, mut others) = (live & first(sorted), live & !first(sorted));
        if is_quick_to_compare::<K>() {
            others |= in_order & 1 << rank(sorted, |slot| compare(slot).is_lt());
        } else if has_heads::<K>() && count(live) <= 2 {
            others = live;
        } else {
            while in_order != 0 {
                let middle = (in_order.trailing_zeros() + in_order.ilog2()) / 2;
                let slot = (middle + (in_order >> middle).trailing_zeros()) as usize;
                match compare(slot) {
                    Ordering::Less => in_order &= !first(slot + 1),
                    Ordering::Greater => in_order &= first(slot),
                    Ordering::Equal => return Some(slot),
                }
            }
        }
        each(others).find(|&slot| compare(slot).is_eq())
    }

    #[inline(always)]
    fn select_integers<const R: Relation, Q: ?Sized>(
        self,
        key: &Q,
        vectors: Vectors,
    ) -> Option<Slots> {
        let counts = (self.block.layout.sorted(), self.state().used());
        // SAFETY: that many slots have been written.
        unsafe { vectors.select_integers::<R, K, Q>(self.block.parts().keys, counts, key) }
    }

    #[inline(always)]
    fn select_heads<const R: Relation, Q: ?Sized>(
        self,
        key: &Q,
        vectors: Vectors,
    ) -> Option<Slots> {
        let (own, text) = self.heads().zip(bytes(key))?;
        Some(vectors.select::<R, _>(own.heads, self.block.layout.sorted(), own.prefix.head(text)))
    }
}

/// Runs `search` with the best instructions, if keys of this type can use any.
#[inline(always)]
pub(super) fn with_vectors<K, R>(search: impl FnOnce(Vectors) -> R) -> R {
    let vectors = if is_integer::<K>() || has_heads::<K>() {
        Vectors::best()
    } else {
        Vectors::NONE
    };
    // `run` compiles `search` three times, so it is kept for what may be an integer or an owned string.
    if const {
        matches!(
            (size_of::<K>(), needs_drop::<K>()),
            (4 | 8, false) | (16 | 24, true)
        )
    } {
        vectors.run(search)
    } else {
        search(vectors)
    }
}

/// A guess, from its size, that it is a number or two.
#[inline]
fn is_quick_to_compare<K: 'static>() -> bool {
    holding::<K>() == Holding::Cloned && size_of::<K>() <= 16 && !has_heads::<K>()
}

/// For keys that point elsewhere: with branches, the processor fetches the next on a guess.
#[inline]
fn bisect(mut among: Range<usize>, compare: impl Fn(usize) -> Ordering) -> Result<usize, usize> {
    while !among.is_empty() {
        let middle = (among.start + among.end) / 2;
        match compare(middle) {
            Ordering::Less => among.start = middle + 1,
            Ordering::Greater => among.end = middle,
            Ordering::Equal => return Ok(middle),
        }
    }
    Err(among.start)
}
