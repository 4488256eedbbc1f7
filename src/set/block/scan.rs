//! Visiting a range of entries, from either end.
//!
//! Leaves are not linked to each other. A scan searches for its first leaf, and walks along the links
//! of that leaf's parent. Then it searches for the key at which it stopped, its *fence*. Each leaf
//! gives only the keys between the last fence or separator and the next, and those only ever move
//! on. So the pieces neither overlap nor leave gaps, however the tree changes meanwhile.

use std::borrow::Borrow;
use std::ops::{Bound, ControlFlow, Range};
use std::sync::atomic::Ordering::SeqCst;
use std::{mem, ptr};

use super::leaf::Leaf;
use super::node::Block;
use super::search::{Goal, with_vectors};
use super::tree::{Step, Tree};
use super::vector::{LESS, Vectors};
use crate::set::batches::{Bounds, End};
use crate::sync::{Backend, Guard, Lease};

/// A scan holds up freeing for this many leaves at a time, or fewer if much is being retired.
const LEAVES_PER_LEASE: usize = 16;

/// Where a stretch of a scan begins.
struct Stretch<'g, K: 'static, V: 'static, B: Backend> {
    step: Step<'g, K, V, B>,
    /// Where the parent's range ended, in the direction of the scan. It may have grown since.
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
        // A fence belongs to the old lease, so that is kept until the next stretch has used it.
        let (mut lease, mut old_lease) = (self.lease(), None);
        loop {
            let stretch = self.seek(near, from, &lease);
            if old_lease.is_some() && !stretch.leads_on(near, from) {
                return None;
            }
            let leaf = Leaf::read(stretch.step.child);
            let ahead = leaf.inside(near, from);
            drop(old_lease);
            let fence = match stretch.walk((leaf, ahead), far, from, &lease, &mut visit) {
                ControlFlow::Break(result) => return Some(result),
                ControlFlow::Continue(fence) => fence?,
            };
            // SAFETY: its lease is only moved, and lasts until `near` has had its last use.
            near = beyond(unsafe { &*ptr::from_ref(fence) }.borrow(), from);
            old_lease = Some(mem::replace(&mut lease, self.lease()));
        }
    }

    /// Finds the first leaf of a scan that starts at `near`.
    #[inline]
    fn seek<'g, Q: Ord + ?Sized>(
        &self,
        near: Bound<&Q>,
        from: End,
        guard: &'g Guard<B>,
    ) -> Stretch<'g, K, V, B>
    where
        K: Borrow<Q>,
    {
        with_vectors::<K, _>(
            #[inline(always)]
            move |vectors| {
                let (mut step, mut fence) = (self.step_to_root(guard), None);
                while !step.child.is_leaf() {
                    let block = step.child.get();
                    fence = separator_after(step.parent.get(), step.index, from).or(fence);
                    let index = match (near, from) {
                        (Bound::Unbounded, _) => from.child(block, vectors),
                        (Bound::Excluded(key), End::Last) => {
                            block.separators_below::<LESS, Q>(key, vectors)
                        }
                        (Bound::Included(key) | Bound::Excluded(key), _) => {
                            key.child(block, vectors)
                        }
                    };
                    step = Step::new(step.child, index, guard);
                }
                Stretch { step, fence }
            },
        )
    }
}

impl<'g, K, V, B: Backend> Stretch<'g, K, V, B> {
    /// Whether it ends beyond `near`. Only an inconsistent `Ord` says no, and would go round for ever.
    fn leads_on<Q: Ord + ?Sized>(&self, near: Bound<&Q>, from: End) -> bool
    where
        K: Borrow<Q>,
    {
        let next = separator_after(self.step.parent.get(), self.step.index, from).or(self.fence);
        match (near, next) {
            (Bound::Included(near) | Bound::Excluded(near), Some(next)) => {
                precedes(near, next.borrow(), from)
            }
            _ => true,
        }
    }

    /// Visits the entries up to `far`, starting with those `ahead` in the first leaf. Returns the
    /// next fence if it stops before that.
    #[inline(always)]
    fn walk<Q: Ord + ?Sized, X>(
        self,
        (mut leaf, mut ahead): (Leaf<'g, K, V, B>, Range<usize>),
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
        let (mut step, parent) = (self.step, self.step.parent.get());
        let (mut passed, mut leaves_left) = (None::<&K>, B::bound(LEAVES_PER_LEASE, 2));
        loop {
            let separator = separator_after(parent, step.index, from);
            let end = separator.or(self.fence);
            if separator.is_some() {
                parent.prefetch_child(next(step.index));
            } else if let Some((passed, fence)) = passed.zip(self.fence)
                && !precedes::<Q>(passed.borrow(), fence.borrow(), from)
            {
                // The parent has grown past the fence, and the scan with it.
                return ControlFlow::Continue(Some(passed));
            }

            // While the parent is in the tree, its separators hold its leaves in. A fence does not.
            let has_left = parent.marked().load(SeqCst);
            if let Some(passed) = passed.filter(|_| has_left) {
                ahead = leaf.inside::<Q>(beyond(passed.borrow(), from), from);
            }
            if let Some(end) = end.filter(|_| has_left || separator.is_none()) {
                let back = from.opposite();
                ahead = overlap(ahead, &leaf.inside::<Q>(beyond(end.borrow(), back), back));
            }
            let before_far = leaf.inside(far, from.opposite());
            // The scan ends here if `far` comes before the end of this leaf's piece.
            let is_last = match (far, end) {
                (Bound::Included(far) | Bound::Excluded(far), Some(end)) => {
                    precedes(far, end.borrow(), from)
                }
                _ => false,
            };
            leaf.entries(|all| {
                let mut entries = all.slice(overlap(ahead, &before_far)).entries();
                match from {
                    End::First => entries.try_for_each(|(key, value)| visit(key, value)),
                    End::Last => entries.rev().try_for_each(|(key, value)| visit(key, value)),
                }
            })?;

            leaves_left -= 1;
            if is_last {
                return ControlFlow::Continue(None);
            } else if separator.is_none() || leaves_left == 0 || lease.is_old() {
                return ControlFlow::Continue(end);
            }
            step = Step::new(step.parent, next(step.index), lease);
            leaf = Leaf::read(step.child);
            (passed, ahead) = (separator, 0..leaf.len());
        }
    }
}

impl<K, V, B: Backend> Leaf<'_, K, V, B> {
    /// The entries that `bound` lets in, as a bound on the side `end`.
    #[inline]
    pub fn inside<Q: Ord + ?Sized>(self, bound: Bound<&Q>, end: End) -> Range<usize>
    where
        K: Borrow<Q>,
    {
        let cut = match bound {
            Bound::Included(key) => self.count_below(key, end == End::Last),
            Bound::Excluded(key) => self.count_below(key, end == End::First),
            Bound::Unbounded => return 0..self.len(),
        };
        match end {
            End::First => cut..self.len(),
            End::Last => 0..cut,
        }
    }

    fn count_below<Q: Ord + ?Sized>(self, key: &Q, or_equal: bool) -> usize
    where
        K: Borrow<Q>,
    {
        let place = self.place(key, Vectors::best());
        place.index + usize::from(or_equal && place.found.is_some())
    }
}

/// The separator that a scan comes to after child `index`.
#[inline]
fn separator_after<K, V, B: Backend>(
    block: &Block<K, V, B>,
    index: usize,
    from: End,
) -> Option<&K> {
    let at = match from {
        End::First => Some(index).filter(|&at| at < block.layout.sorted()),
        End::Last => index.checked_sub(1),
    };
    at.map(|at| block.separators().key(at))
}

/// The keys that a scan from the end `from` comes to after `separator`.
#[inline]
fn beyond<Q: ?Sized>(separator: &Q, from: End) -> Bound<&Q> {
    match from {
        End::First => Bound::Included(separator),
        End::Last => Bound::Excluded(separator),
    }
}

#[inline]
fn precedes<Q: Ord + ?Sized>(one: &Q, other: &Q, from: End) -> bool {
    match from {
        End::First => one.cmp(other).is_lt(),
        End::Last => one.cmp(other).is_gt(),
    }
}

#[inline]
fn overlap(one: Range<usize>, other: &Range<usize>) -> Range<usize> {
    let start = one.start.max(other.start);
    start..one.end.min(other.end).max(start)
}
