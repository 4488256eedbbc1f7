//! Merging a sparse block with a neighbour, so that a tree that is thinned out shrinks.
//!
//! A merge changes no entry, so it is left out whenever it would have to wait: the next removal from
//! that leaf tries again. Like a split, it replaces the parent with one store.
//!
//! ```text
//! head -> [20 | 50]                        head -> [50]
//!         /   |    \        ------>                /   \
//!      [3]  [31]  [64 70 71]                  [3 31]  [64 70 71]
//! ```

use super::column::Item;
use super::node::{Block, OwnedBlock};
use super::rebuild::{adopt, freeze};
use super::tree::Step;
use crate::sync::{Backend, Lease};

/// Whether a block is at most a third full. A leaf of two, as under the checker, never is.
#[inline]
pub(super) fn is_sparse(fill: usize, room: usize) -> bool {
    3 * fill.max(1) <= room
}

impl<K, V, B: Backend> Block<K, V, B> {
    /// Whether the two together leave enough room not to be split again at once.
    fn fits_with(&self, neighbour: &Self) -> bool {
        let (fill, room) = self.fill_and_room();
        fill + neighbour.fill_and_room().0 <= room - room / 4
    }

    /// In entries, or in children.
    fn fill_and_room(&self) -> (usize, usize) {
        match self.is_leaf() {
            true => (self.len(), Self::leaf_capacity()),
            false => (self.len() + 1, Self::index_capacity() + 1),
        }
    }
}

/// Tries each level of the way to a leaf that has become sparse, from the bottom up.
#[cold]
pub(super) fn merge_sparse_blocks<'g, K: Item, V: Item, B: Backend>(
    last: &Step<'_, 'g, K, V, B>,
    lease: &'g Lease<'_, B>,
) {
    for old in last.upwards() {
        let sibling = |index| Step {
            index,
            child: old.parent.child(index, lease),
            ..*old
        };
        let step = sibling(old.index);
        let (fill, room) = step.child.fill_and_room();
        if !is_sparse(fill, room) {
            continue;
        }
        let Some(above) = step.above else {
            drop_root(&step, lease);
            return;
        };
        let right = Some(step.index + 1).filter(|&index| index <= step.parent.len());
        let mut neighbours = step
            .index
            .checked_sub(1)
            .into_iter()
            .chain(right)
            .map(sibling);
        match neighbours.find(|other| step.child.fits_with(&other.child)) {
            Some(left) if left.index < step.index => merge(&left, &step, above, lease),
            Some(right) => merge(&step, &right, above, lease),
            None => None,
        };
    }
}

/// Replaces two neighbours by one block, unless something is locked or out of date.
fn merge<'g, K: Item, V: Item, B: Backend>(
    left: &Step<'_, 'g, K, V, B>,
    right: &Step<'_, 'g, K, V, B>,
    above: &Step<'_, 'g, K, V, B>,
    lease: &'g Lease<'_, B>,
) -> Option<()> {
    // Draft.
    let (parent, at) = (left.parent, left.index);
    let separator = parent.get().keys().slice(at..at + 1);
    let merged: OwnedBlock<K, V, B> = match left.child.is_leaf() {
        true => Block::leaf(
            &[left.child.keys(), right.child.keys()],
            &[left.child.values(), right.child.values()],
        ),
        false => Block::index(&[left.child.keys(), separator, right.child.keys()]),
    };
    let new_parent = Block::index(&parent.keys().without(at));

    // Lock and validate. Nobody relies on a mark until its block has left, so one can be taken back.
    let blocks = [left.child, right.child, parent, above.parent];
    let _locks = Option::<Vec<_>>::from_iter(blocks.map(|block| block.get().lock.try_lock()))?;
    if !above.is_current(lease) || !left.mark() {
        return None;
    }
    if !right.mark() {
        left.link().store(left.child);
        return None;
    }

    let grandchildren = [freeze(left.child, lease), freeze(right.child, lease)];
    let merged = adopt(merged, &mut grandchildren.into_iter().flatten(), lease);
    let mut children = freeze(parent, lease);
    children.splice(at..=at + 1, [merged]);
    above
        .link()
        .store(adopt(new_parent, &mut children.into_iter(), lease));

    // SAFETY: the store took the three blocks out of the tree, and their marks keep any other thread
    // from doing the same. Only a merged index block has kept the separator.
    unsafe {
        if merged.is_leaf() {
            separator.column.discard(lease);
        }
        [left.child, right.child, parent]
            .into_iter()
            .for_each(|block| lease.retire(block));
    }
    Some(())
}

/// Puts the root's child in its place, if it has only one.
fn drop_root<'g, K: Item, V: Item, B: Backend>(
    step: &Step<'_, 'g, K, V, B>,
    lease: &'g Lease<'_, B>,
) -> Option<()> {
    let (root, head) = (step.child.get(), step.parent.get());
    if root.children.len() == 1 {
        let _locks = (root.lock.try_lock()?, head.lock.try_lock()?);
        if step.is_current(lease) {
            step.link().store(freeze(step.child, lease)[0]);
            // SAFETY: the store took the root out of the tree, under the lock that guards that link.
            unsafe { lease.retire(step.child) };
        }
    }
    Some(())
}
