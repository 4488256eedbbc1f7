//! Visiting a range of entries, from either end.
//!
//! Leaves are not linked to each other. A scan searches for its first leaf, and walks along the links
//! of that leaf's parent. Then it searches for the separator at which it stopped, its *fence*. The
//! stretches between fences neither overlap nor leave gaps, however the tree changes meanwhile.

use std::borrow::Borrow;
use std::ops::{Bound, ControlFlow, Range};
use std::{mem, ptr};

use super::node::Block;
use super::tree::Tree;
use crate::set::batches::{Bounds, End};
use crate::sync::{Backend, Guard, Lease};

/// A scan holds up freeing for this many leaves at a time, or fewer if much is being retired.
const LEAVES_PER_LEASE: usize = 16;

/// Where a stretch of a scan begins.
struct Stretch<'g, K: 'static, V: 'static, B: Backend> {
    parent: &'g Block<K, V, B>,
    index: usize,
    leaf: &'g Block<K, V, B>,
    /// The entries of that leaf that the scan has not passed.
    ahead: Range<usize>,
    /// Where the parent's range ends, in the direction of the scan.
    fence: Option<&'g K>,
}

impl<K, V, B: Backend> Tree<K, V, B> {
    /// Shows `visit` the entries within `bounds`, starting at the end `from`.
    #[inline(always)]
    pub(super) fn scan<Q: Ord + ?Sized, X>(
        &self,
        bounds: Bounds<'_, Q>,
        from: End,
        mut visit: impl FnMut(&K, &V) -> ControlFlow<X>,
    ) -> Option<X>
    where
        K: Borrow<Q>,
    {
        let (mut near, far) = match from {
            End::First => bounds,
            End::Last => (bounds.1, bounds.0),
        };
        // A fence belongs to the old lease, so the next is taken before that is given up.
        let (mut lease, mut old_lease) = (self.lease(), None);
        loop {
            let stretch = self.seek(near, from, &lease);
            if old_lease.is_some() && !stretch.leads_on(near, from) {
                return None;
            }
            drop(old_lease);
            let fence = match stretch.walk(far, from, &lease, &mut visit) {
                ControlFlow::Break(result) => return Some(result),
                ControlFlow::Continue(fence) => fence?,
            };
            // SAFETY: its lease is only moved, and lasts until `near` has had its last use.
            let fence = unsafe { &*ptr::from_ref(fence) }.borrow();
            near = match from {
                End::First => Bound::Included(fence),
                End::Last => Bound::Excluded(fence),
            };
            old_lease = Some(mem::replace(&mut lease, self.lease()));
        }
    }

    /// Finds the first leaf of a scan that starts at `near`.
    #[inline(always)]
    fn seek<'g, Q: Ord + ?Sized>(
        &self,
        near: Bound<&Q>,
        from: End,
        guard: &'g Guard<B>,
    ) -> Stretch<'g, K, V, B>
    where
        K: Borrow<Q>,
    {
        let (mut parent, mut index, mut fence) = (self.head(guard).get(), 0, None);
        let mut block = parent.child(0, guard).get();
        while !block.is_leaf() {
            block.prefetch_links();
            fence = separator_after(parent, index, from).or(fence);
            index = match (near, from) {
                (Bound::Unbounded, _) => block.child_at(from),
                (Bound::Included(key), _) | (Bound::Excluded(key), End::First) => {
                    block.child_for(key)
                }
                (Bound::Excluded(key), End::Last) => block.search(key).unwrap_or_else(|at| at),
            };
            (parent, block) = (block, block.child(index, guard).get());
        }
        Stretch {
            parent,
            index,
            leaf: block,
            ahead: inside(block, near, from),
            fence,
        }
    }
}

impl<'g, K, V, B: Backend> Stretch<'g, K, V, B> {
    /// Whether it ends beyond `near`. Only an inconsistent `Ord` says no, and would go round for ever.
    fn leads_on<Q: Ord + ?Sized>(&self, near: Bound<&Q>, from: End) -> bool
    where
        K: Borrow<Q>,
    {
        let next = separator_after(self.parent, self.index, from).or(self.fence);
        match (near, next.map(K::borrow)) {
            (Bound::Included(near), Some(next)) => near.cmp(next).is_lt(),
            (Bound::Excluded(near), Some(next)) => near.cmp(next).is_gt(),
            _ => true,
        }
    }

    /// Visits the entries up to `far`. Returns the fence if it stops before that.
    #[inline(always)]
    fn walk<Q: Ord + ?Sized, X>(
        mut self,
        far: Bound<&Q>,
        from: End,
        lease: &'g Lease<'_, B>,
        visit: &mut impl FnMut(&K, &V) -> ControlFlow<X>,
    ) -> ControlFlow<X, Option<&'g K>>
    where
        K: Borrow<Q>,
    {
        let next = |index: usize| match from {
            End::First => index + 1,
            End::Last => index - 1,
        };
        let mut leaves_left = B::bound(LEAVES_PER_LEASE, 2);
        loop {
            let Self {
                parent,
                index,
                leaf,
                ..
            } = self;
            let separator = separator_after(parent, index, from);
            let before_far = inside(leaf, far, from.opposite());
            let mut range = overlap(self.ahead, &before_far);
            if separator.is_some() {
                parent.prefetch_child(next(index));
            } else if let Some(fence) = self.fence {
                // The last leaf's range may have grown past the fence, where the next stretch starts.
                let at = leaf.search(fence.borrow()).unwrap_or_else(|at| at);
                range = overlap(
                    range,
                    &if from == End::First {
                        0..at
                    } else {
                        at..leaf.len()
                    },
                );
            }

            let keys = leaf.keys().column.slice(range.clone()).iter();
            let mut entries = keys.zip(leaf.values().slice(range).iter());
            match from {
                End::First => entries.try_for_each(|(key, value)| visit(key, value))?,
                End::Last => entries
                    .rev()
                    .try_for_each(|(key, value)| visit(key, value))?,
            }

            leaves_left -= 1;
            if before_far.len() < leaf.len() {
                return ControlFlow::Continue(None);
            } else if separator.is_none() || leaves_left == 0 || lease.is_old() {
                return ControlFlow::Continue(separator.or(self.fence));
            }
            self.index = next(index);
            self.leaf = parent.child(self.index, lease).get();
            self.ahead = 0..self.leaf.len();
        }
    }
}

/// The separator that a scan comes to after child `index`.
#[inline(always)]
fn separator_after<K, V, B: Backend>(
    block: &Block<K, V, B>,
    index: usize,
    from: End,
) -> Option<&K> {
    let at = match from {
        End::First => Some(index).filter(|&at| at < block.len()),
        End::Last => index.checked_sub(1),
    };
    at.map(|at| block.keys().get(at))
}

/// The entries that `bound` lets in, as a bound on the side `end`.
#[inline(always)]
fn inside<K: Borrow<Q>, V, B: Backend, Q: Ord + ?Sized>(
    leaf: &Block<K, V, B>,
    bound: Bound<&Q>,
    end: End,
) -> Range<usize> {
    let (key, is_included) = match bound {
        Bound::Included(key) => (key, true),
        Bound::Excluded(key) => (key, false),
        Bound::Unbounded => return 0..leaf.len(),
    };
    let is_before_cut = is_included == (end == End::Last);
    let cut = (leaf.search(key)).map_or_else(|at| at, |at| at + usize::from(is_before_cut));
    match end {
        End::First => cut..leaf.len(),
        End::Last => 0..cut,
    }
}

#[inline]
fn overlap(one: Range<usize>, other: &Range<usize>) -> Range<usize> {
    let start = one.start.max(other.start);
    start..one.end.min(other.end).max(start)
}
