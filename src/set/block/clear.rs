//! Removing many entries: all of them in one step, or those in a range.

use std::borrow::Borrow;
use std::ops::{Bound, ControlFlow};

use super::column::Item;
use super::leaf::Leaf;
use super::merge::tidy;
use super::node::Block;
use super::rebuild::{Replacement, mark, rebuild};
use super::renew::{Need, make_way};
use super::state::{Slots, count, first};
use super::tree::{Path, Step, Tree};
use super::vector::Vectors;
use crate::set::batches::{Bounds, End};
use crate::sync::{Backend, Lease};
use crate::teardown::Contained;

impl<K: Item, V: Item, B: Backend> Tree<K, V, B> {
    /// Operations that are already in the old tree may still finish there, until it is frozen. They
    /// began before it was cut off, so they count as coming just before that.
    pub(super) fn clear(&self) {
        let lease = &self.lease();
        let head = self.head(lease).get();
        let empty = Block::empty_leaf().share(lease);
        let lock = head.mutex().lock();
        let root = head.children()[0].swap(empty, lease).node; // Linearization point.
        drop(lock);

        let mut rest = Vec::from_iter(root);
        while let Some(block) = rest.pop() {
            // SAFETY: no new search reaches the block. Its parent is marked, or its link gone, so no other
            // thread replaces it, and once it is frozen or marked none takes anything out of it.
            unsafe {
                if block.is_leaf() {
                    let mut leaf = Leaf::read(block);
                    while !leaf.try_freeze() {
                        leaf = Leaf::read(block);
                    }
                    leaf.discard(Slots::MAX, lease);
                } else {
                    let _lock = block.mutex().lock();
                    rest.extend(mark(block, lease));
                    block
                        .parts()
                        .keys
                        .discard(first(block.layout.sorted()), lease);
                }
                lease.retire(block);
            }
        }
    }
}

impl<K: Item + Ord, V: Item, B: Backend> Tree<K, V, B> {
    /// Removes what is within the bounds, from the lowest key up, and returns how many entries that was.
    pub(super) fn remove_range<Q: Ord + ?Sized>(&self, (start, end): Bounds<'_, Q>) -> usize
    where
        K: Borrow<Q>,
    {
        let (mut removed, mut passed) = (0, None::<Contained<K>>);
        loop {
            let start = passed
                .as_ref()
                .map_or(start, |key| Bound::Excluded(key.get().borrow()));
            let clone = |key: &K, _: &V| ControlFlow::Break(Contained::new(key.clone()));
            let Some(next) = self.scan((start, end), End::First, clone) else {
                return removed;
            };
            let (count, last) = loop {
                if let Some(done) = self.try_remove_from(next.get(), end) {
                    break done;
                }
            };
            // Only an inconsistent `Ord` leads back, and it would go round for ever.
            if count == 0 && passed.is_some_and(|passed| passed.get().cmp(next.get()).is_ge()) {
                return removed;
            }
            removed += count;
            passed = Some(last.unwrap_or(next));
        }
    }

    /// Removes a part of the leaf of `start` with one CAS, or else that leaf and all that can go with
    /// it. Returns how many entries those had, and the last key.
    fn try_remove_from<Q: Ord + ?Sized>(
        &self,
        start: &K,
        end: Bound<&Q>,
    ) -> Option<(usize, Option<Contained<K>>)>
    where
        K: Borrow<Q>,
    {
        let (lease, mut path) = (&self.lease(), Path::new());
        let leaf = self.descend::<&K>(start, Some(&mut path), Vectors::best(), lease);
        let from = leaf.inside::<K>(Bound::Included(start), End::First).start;
        let to = leaf.inside(end, End::Last).end;
        if from >= to {
            return Some((0, None));
        }
        let key_at = |leaf: Leaf<'_, K, V, B>, index| {
            Some(Contained::new(leaf.entries(|all| all.key(index).clone())))
        };
        let done = if to - from < leaf.len() || path.ends_at_root() {
            let slots =
                leaf.entries(|all| all.slots()[from..to].iter().map(|slot| 1 << slot).sum());
            let last = key_at(leaf, to - 1);
            leaf.try_remove(slots, lease).then(|| {
                tidy(&path, leaf, count(slots), lease);
                (count(slots), last)
            })
        } else {
            let leaves = whole_leaves(path.last(), leaf, end, lease);
            let last = leaves[leaves.len() - 1];
            let last = key_at(last, last.len() - 1);
            rebuild(&path, &leaves, Replacement::Nothing, lease)
                .then(|| (leaves.iter().map(|leaf| leaf.len()).sum(), last))
        };
        if done.is_none() {
            make_way(&path, leaf, Need::Nothing, lease);
        }
        done
    }
}

/// `leaf`, and as many of the next under the same parent as have no key beyond `end`.
fn whole_leaves<'g, K: Borrow<Q>, V, B: Backend, Q: Ord + ?Sized>(
    step: Step<'g, K, V, B>,
    leaf: Leaf<'g, K, V, B>,
    end: Bound<&Q>,
    lease: &'g Lease<'_, B>,
) -> Vec<Leaf<'g, K, V, B>> {
    let next = (step.index + 1..step.parent.children().len())
        .map(|index| Leaf::read(Step::new(step.parent, index, lease).child))
        .take_while(|next| {
            !next.state().is_frozen()
                && next.len() > 0
                && next.inside(end, End::Last).end == next.len()
        });
    [leaf].into_iter().chain(next).collect()
}
