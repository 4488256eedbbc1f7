//! Merging a sparse block with a neighbour, so that a tree that is thinned out shrinks.
//!
//! A merge changes no entry, so it is left out whenever it would have to wait, or a `Clone` panics:
//! the next removal from that leaf tries again. Like a split, it replaces the parent with one store.
//!
//! ```text
//! head -> [20 | 50]                        head -> [50]
//!         /   |    \        ------>                /   \
//!      [3]  [31]  [64 70 71]                  [3 31]  [64 70 71]
//! ```

use super::column::Item;
use super::leaf::Leaf;
use super::node::{Block, OwnedBlock};
use super::rebuild::{adopt, mark};
use super::renew::replace_leaf;
use super::sizes::{is_sparse, is_wasteful};
use super::tree::{Path, Step};
use crate::sync::{Backend, Lease};
use crate::teardown::contain;

/// The step into a block, with that block's state if it is a leaf.
struct Sibling<'g, K: 'static, V: 'static, B: Backend> {
    step: Step<'g, K, V, B>,
    leaf: Option<Leaf<'g, K, V, B>>,
}

impl<'g, K, V, B: Backend> Sibling<'g, K, V, B> {
    fn read(step: Step<'g, K, V, B>) -> Self {
        let leaf = step.child.is_leaf().then(|| Leaf::read(step.child));
        Self { step, leaf }
    }

    /// Whether the two together leave enough room not to be split again at once.
    fn fits_with(&self, neighbour: &Self) -> bool {
        let (fill, room) = self.fill_and_room();
        fill + neighbour.fill_and_room().0 <= room - room / 4
    }

    /// In entries, or in children.
    fn fill_and_room(&self) -> (usize, usize) {
        match self.leaf {
            Some(leaf) => (leaf.len(), Block::<K, V, B>::leaf_capacity()),
            None => (
                self.step.child.children().len(),
                Block::<K, V, B>::index_capacity() + 1,
            ),
        }
    }
}

/// Gives memory back after some of the entries of `leaf` have been `removed`.
#[inline]
pub(super) fn tidy<'g, K: Item, V: Item, B: Backend>(
    path: &Path<'g, K, V, B>,
    leaf: Leaf<'g, K, V, B>,
    removed: usize,
    lease: &'g Lease<'_, B>,
) {
    let live = leaf.len() - removed;
    if is_sparse(live, Block::<K, V, B>::leaf_capacity()) {
        merge_sparse_blocks(path, lease);
    }
    if is_wasteful(live, leaf.block.layout.sorted(), leaf.state().used()) {
        shrink(path.last(), lease);
    }
}

/// Tries each level of the way to a leaf that has become sparse, from the bottom up.
#[cold]
fn merge_sparse_blocks<'g, K: Item, V: Item, B: Backend>(
    path: &Path<'g, K, V, B>,
    lease: &'g Lease<'_, B>,
) {
    for (depth, old) in path.iter().enumerate().rev() {
        let sibling = |index| Sibling::read(Step::new(old.parent, index, lease));
        let own = sibling(old.index);
        let (fill, room) = own.fill_and_room();
        if !is_sparse(fill, room) {
            continue;
        } else if depth == 0 {
            drop_root(own.step, lease);
            return;
        }
        let right = Some(old.index + 1).filter(|&index| index < old.parent.children().len());
        let mut neighbours = old
            .index
            .checked_sub(1)
            .into_iter()
            .chain(right)
            .map(sibling);
        match neighbours.find(|other| own.fits_with(other)) {
            Some(left) if left.step.index < old.index => merge([left, own], path[depth - 1], lease),
            Some(right) => merge([own, right], path[depth - 1], lease),
            None => None,
        };
    }
}

/// Replaces two neighbours by one block, unless something is locked or out of date.
fn merge<'g, K: Item, V: Item, B: Backend>(
    [left, right]: [Sibling<'g, K, V, B>; 2],
    above: Step<'g, K, V, B>,
    lease: &'g Lease<'_, B>,
) -> Option<()> {
    // Draft.
    let (leaves, left, right) = (left.leaf.zip(right.leaf), left.step, right.step);
    let (parent, at) = (left.parent, left.index);
    let separators = parent.get().separators();
    let merged = match leaves {
        Some((left, right)) => {
            let spare = Block::<K, V, B>::few_spare_slots(left.len() + right.len());
            left.entries(|left| {
                right.entries(|right| unless_it_panics(|| Block::leaf(&[left, right], spare)))
            })
        }
        None => {
            let runs = [
                left.child.get().separators(),
                separators.slice(at..at + 1),
                right.child.get().separators(),
            ];
            unless_it_panics(|| Block::index(&runs))
        }
    }?;
    let new_parent = unless_it_panics(|| Block::index(&separators.splice(at..at + 1, None)))?;

    // Lock, validate and freeze. If only one leaf is frozen, its next writer replaces it.
    let blocks = [left.child, right.child, parent, above.parent];
    let blocks = blocks.iter().filter(|block| !block.is_leaf());
    let _locks = Option::<Vec<_>>::from_iter(blocks.map(|block| block.get().mutex().try_lock()))?;
    if ![above, left, right]
        .iter()
        .all(|step| step.is_current(lease))
        || leaves.is_some_and(|(left, right)| !left.try_freeze() || !right.try_freeze())
    {
        return None;
    }

    let indexes = [left.child, right.child]
        .into_iter()
        .filter(|_| leaves.is_none());
    let mut grandchildren =
        Vec::from_iter(indexes.flat_map(|index| mark(index, lease))).into_iter();
    let merged = adopt(merged, &mut grandchildren, lease);
    if let Some((left, right)) = leaves {
        left.bequeath([Some(merged), None]);
        right.bequeath([None, Some(merged)]);
    }
    let mut children = mark(parent, lease);
    children.splice(at..=at + 1, [merged]);
    let new_parent = adopt(new_parent, &mut children.into_iter(), lease);
    above.link().store(new_parent);

    // SAFETY: the store took the three blocks out of the tree, and the marks keep any other thread
    // from doing the same. Only a merged index block has kept the separator.
    unsafe {
        if leaves.is_some() {
            separators.keys.discard(1 << at, lease);
        }
        for block in [left.child, right.child, parent] {
            lease.retire(block);
        }
    }
    Some(())
}

/// Puts the root's child in its place, if it has only one.
fn drop_root<'g, K: Item, V: Item, B: Backend>(
    step: Step<'g, K, V, B>,
    lease: &'g Lease<'_, B>,
) -> Option<()> {
    let (root, head) = (step.child.get(), step.parent.get());
    if root.children().len() == 1 {
        let _locks = (root.mutex().try_lock()?, head.mutex().try_lock()?);
        if step.is_current(lease) {
            step.link().store(mark(step.child, lease)[0]);
            // SAFETY: the store took the root out of the tree, under the lock that guards that link.
            unsafe { lease.retire(step.child) };
        }
    }
    Some(())
}

/// Replaces a leaf by a copy without its dead slots, unless it has just been merged.
#[cold]
fn shrink<'g, K: Item, V: Item, B: Backend>(step: Step<'g, K, V, B>, lease: &'g Lease<'_, B>) {
    let leaf = Leaf::read(step.child);
    if !leaf.state().is_frozen() {
        let spare = Block::<K, V, B>::few_spare_slots(leaf.len());
        if let Some(copy) =
            leaf.entries(|entries| unless_it_panics(|| Block::leaf(&[entries], spare)))
        {
            replace_leaf(step, leaf, copy, lease);
        }
    }
}

/// The removal has happened by now, so a panic that went on would lose what it has to return.
fn unless_it_panics<K, V, B: Backend>(
    draft: impl FnOnce() -> OwnedBlock<K, V, B>,
) -> Option<OwnedBlock<K, V, B>> {
    let mut block = None;
    contain(|| block = Some(draft()));
    block
}
