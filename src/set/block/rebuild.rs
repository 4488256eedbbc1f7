//! Splitting a full leaf, or dropping an empty one: the updates that change the index.
//!
//! The parent gains or loses a child, so it is replaced by a copy. That copy may be too large or
//! empty in its turn, and so on upwards, until one block takes the place of one. A single store
//! then puts all the new blocks in the tree at once:
//!
//! ```text
//! head -> [20]                                  head -> [20 | 31]
//!         /  \          insert(40)                      /   |    \
//!     [3 8]  [20 31]    ---------->                 [3 8]  [20]  [31 40]
//! ```

use std::ops::Range;

use super::column::{Column, Held, Item};
use super::keys::Keys;
use super::node::{Block, BlockRef, OwnedBlock};
use super::tree::Step;
use crate::sync::{Backend, Guard, Lease, Target};

/// Gives the leaf that `last` reached the entries of `copy`, which are too many or none, unless one
/// of the blocks to be replaced is out of date.
#[cold]
pub(super) fn rebuild<'g, K: Item, V: Item, B: Backend>(
    last: &Step<'_, 'g, K, V, B>,
    copy: &Block<K, V, B>,
    lease: &'g Lease<'_, B>,
    settle: &dyn Fn(),
) -> bool {
    // Draft. Keys never change, so this needs no lock, and a panic in `Clone` harms nothing.
    let (leaves, new_separator) = draft_leaves(copy);
    let mut separator = new_separator.as_ref().map(Held::column);
    let mut levels = Vec::new(); // Each old parent's step, and the blocks that replace that parent.
    let mut steps = vec![last]; // The steps into all the blocks that will leave, bottom first.
    for step in last.upwards() {
        let blocks;
        (blocks, separator) = draft_parents(step, separator);
        let settled = blocks.len() == 1;
        levels.push((step, blocks));
        steps.extend(step.above);
        if settled {
            break;
        }
    }

    // Lock and validate. Links to index blocks change only under these locks. The link to the
    // leaf needs no lock to change, so it is checked and marked in one step.
    let _locks = Vec::from_iter(steps.iter().map(|step| step.parent.get().lock.lock()));
    if !steps[1..].iter().all(|step| step.is_current(lease)) || !last.mark() {
        return false;
    }

    // Freeze each old parent, and hand its children to the new ones. Nothing can fail now.
    let mut new = Vec::from_iter(leaves.into_iter().map(|leaf| leaf.share(lease)));
    let (top, _) = levels[levels.len() - 1];
    for (step, blocks) in levels {
        let mut children = freeze(step.parent, lease);
        children.splice(step.index..=step.index, new);
        let mut children = children.into_iter();
        new = Vec::from_iter((blocks.into_iter()).map(|block| adopt(block, &mut children, lease)));
    }
    steps[steps.len() - 1].link().store(new[0]); // Linearization point.

    settle();
    let lost = top.parent.keys().column.slice(lost_separator(top));
    match &new_separator {
        Some(separator) => separator.give_up(),
        // SAFETY: the new parent was made without this separator.
        None => unsafe { lost.discard(lease) },
    }
    for step in &steps {
        // SAFETY: the store took this block out of the tree, and its marks, or its parent's,
        // keep any other thread from doing the same.
        unsafe { lease.retire(step.child) };
    }
    true
}

/// What takes a block's place: one block, or none, or two and the key that separates them.
type Draft<K, V, B, Separator> = (Vec<OwnedBlock<K, V, B>>, Option<Separator>);

fn draft_leaves<K: Item, V: Item, B: Backend>(copy: &Block<K, V, B>) -> Draft<K, V, B, Held<K>> {
    let (keys, len) = (copy.keys().column, copy.len());
    if len == 0 {
        return (vec![], None);
    }
    let half = |range: Range<usize>| {
        Block::leaf(
            &[keys.slice(range.clone()).into()],
            &[copy.values().slice(range)],
        )
    };
    let separator = Held::new(keys.get(len / 2).clone());
    (vec![half(0..len / 2), half(len / 2..len)], Some(separator))
}

/// Replaces the parent of a child that was split at `separator`, or else dropped.
///
/// The head is never replaced. Its draft goes below it as the new root: an index block over the
/// halves of the old root, or the one leaf of an empty tree.
fn draft_parents<'a, K: Item, V: Item, B: Backend>(
    step: &Step<'_, 'a, K, V, B>,
    separator: Option<Column<'a, K>>,
) -> Draft<K, V, B, Column<'a, K>> {
    let old = step.parent.get().keys();
    let parts = match separator {
        Some(separator) => old.splice(step.index..step.index, separator.into()),
        None if old.len() > 0 => old.splice(lost_separator(step), old.slice(0..0)),
        None if step.above.is_some() => return (vec![], None),
        None => return (vec![Block::keyless(0)], None),
    };
    let len = parts.iter().map(|part| part.len()).sum();
    if len <= Block::<K, V, B>::index_capacity() {
        return (vec![Block::index(&parts)], None);
    }
    let half = |range| Block::index(&within(parts, range).map(Keys::from));
    let middle = within(parts, len / 2..len / 2 + 1)
        .into_iter()
        .find(|part| part.len() == 1);
    (vec![half(0..len / 2), half(len / 2 + 1..len)], middle)
}

/// The separator that goes with a dropped child, unless that was the only child.
fn lost_separator<K, V, B: Backend>(step: &Step<'_, '_, K, V, B>) -> Range<usize> {
    let at = step.index.saturating_sub(1);
    at..(at + 1).min(step.parent.len())
}

/// What each of `parts` has of `range`, which counts through them all.
fn within<K: 'static>(parts: [Keys<'_, K>; 3], mut range: Range<usize>) -> [Column<'_, K>; 3] {
    parts.map(|part| {
        let own = range.start.min(part.len())..range.end.min(part.len());
        range = range.start - own.start..range.end - own.end;
        part.column.slice(own)
    })
}

impl<'g, K, V, B: Backend> Step<'_, 'g, K, V, B> {
    /// Whether the link is still in the tree, and still leads to the child.
    pub fn is_current(&self, guard: &'g Guard<B>) -> bool {
        let Target { node, marked } = self.link().load_marked(guard);
        !marked && node == Some(self.child)
    }

    /// Marks the link if it is current. The caller holds the parent's lock.
    pub fn mark(&self) -> bool {
        (self.link()).compare_and_set(self.child, Target::marked(Some(self.child)))
    }
}

/// Marks every link of a locked block, and returns the children that it is left with for good.
pub(super) fn freeze<'g, K, V, B: Backend>(
    block: BlockRef<'g, K, V, B>,
    guard: &'g Guard<B>,
) -> Vec<BlockRef<'g, K, V, B>> {
    let mut children = Vec::with_capacity(block.children.len() + 1);
    children.extend(block.children.iter().filter_map(|link| {
        loop {
            let Target { node, marked } = link.load_marked(guard);
            if marked || link.compare_and_set(node, Target::marked(node)) {
                return node;
            }
        }
    }));
    children
}

/// Points a new block's links at as many of `children` as it has room for.
pub(super) fn adopt<'g, K, V, B: Backend>(
    mut block: OwnedBlock<K, V, B>,
    children: &mut impl Iterator<Item = BlockRef<'g, K, V, B>>,
    guard: &'g Guard<B>,
) -> BlockRef<'g, K, V, B> {
    for link in &mut block.children {
        link.set(children.next());
    }
    block.share(guard)
}
