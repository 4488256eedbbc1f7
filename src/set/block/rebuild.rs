//! Splitting a leaf, or dropping leaves: the changes that the index has to follow.
//!
//! The parent gains or loses a child, so it is replaced by a copy. That copy may be too large or
//! empty in its turn, and so on upwards, until one block takes the place of one. A single store
//! then puts all the new blocks in the tree at once:
//!
//! ```text
//! head -> [20]                                  head -> [20 | 31]
//!         /  \            ---------->                   /   |    \
//!     [3 8]  [20 31]                                [3 8]  [20]  [31]
//! ```

use std::ops::Range;
use std::sync::atomic::Ordering::SeqCst;

use super::column::{Held, Item};
use super::leaf::Leaf;
use super::node::{Block, BlockRef, OwnedBlock};
use super::run::Run;
use super::state::{Slots, first};
use super::tree::{Path, Step};
use crate::sync::{Backend, Guard, Lease};

/// What takes the place of the old leaves.
pub(super) enum Replacement<K: 'static, V: 'static, B: Backend> {
    /// Their entries are removed.
    Nothing,
    /// The halves of one leaf, and the key that separates them.
    Halves([OwnedBlock<K, V, B>; 2], Held<K>),
}

type Drafts<K, V, B> = Vec<OwnedBlock<K, V, B>>;

/// An index block that will leave, and the blocks that replace it: one, or none, or two.
struct Level<'g, K: 'static, V: 'static, B: Backend> {
    old: BlockRef<'g, K, V, B>,
    /// The children that it loses.
    replaced: Range<usize>,
    new: Drafts<K, V, B>,
}

/// Replaces `leaves`, which are the one at the end of `path` and its next neighbours under the same
/// parent. It fails if one of them has changed, or if a block to be replaced is out of date.
#[cold]
pub(super) fn rebuild<'g, K: Item, V: Item, B: Backend>(
    path: &Path<'g, K, V, B>,
    leaves: &[Leaf<'g, K, V, B>],
    replacement: Replacement<K, V, B>,
    lease: &'g Lease<'_, B>,
) -> bool {
    let (halves, separator) = match replacement {
        Replacement::Nothing => (None, None),
        Replacement::Halves(halves, separator) => (Some(halves), Some(separator)),
    };
    // Draft. Separators never change, so this needs no lock, and a panic in `Clone` harms nothing.
    let levels = draft(path, leaves.len(), separator.as_ref());
    let steps = &path[(path.len() - levels.len()).saturating_sub(1)..];
    let (last, above) = (path.last(), &steps[..steps.len() - 1]);

    // Lock from the bottom up, validate, and freeze. Links change only under these locks.
    let _locks = Vec::from_iter(
        steps
            .iter()
            .rev()
            .map(|step| step.parent.get().mutex().lock()),
    );
    let into_leaves = leaves.iter().zip(last.index..).map(|(leaf, index)| Step {
        index,
        child: leaf.node,
        ..last
    });
    if !above
        .iter()
        .copied()
        .chain(into_leaves)
        .all(|step| step.is_current(lease))
        || !leaves.iter().all(|leaf| leaf.try_freeze())
    {
        return false;
    }

    // Mark each old parent, and hand its children to the new ones. Nothing can fail now.
    let mut new = Vec::from_iter(halves.into_iter().flatten().map(|leaf| leaf.share(lease)));
    leaves[0].bequeath([new.first().copied(), new.last().copied()]);
    let lost = separator
        .is_none()
        .then(|| Vec::from_iter(levels.iter().map(Level::lost_separators)));
    for level in levels {
        // The head stays, and has no child but the one that is replaced.
        if level.old != path[0].parent {
            let mut children = mark(level.old, lease);
            children.splice(level.replaced, new);
            new = children;
        }
        let mut children = new.into_iter();
        new =
            Vec::from_iter((level.new.into_iter()).map(|block| adopt(block, &mut children, lease)));
    }
    steps[0].link().store(new[0]); // Linearization point, if leaves are dropped.

    separator.iter().for_each(Held::give_up);
    // SAFETY: the store took these blocks out of the tree, and the marks keep any other thread from
    // doing the same. No new block has a dropped leaf's entries, or a lost separator.
    unsafe {
        if let Some(lost) = lost {
            leaves
                .iter()
                .for_each(|leaf| leaf.discard(Slots::MAX, lease));
            (lost.into_iter()).for_each(|(old, slots)| old.parts().keys.discard(slots, lease));
        }
        leaves.iter().for_each(|leaf| lease.retire(leaf.node));
        above.iter().for_each(|step| lease.retire(step.child));
    }
    true
}

/// The levels above `leaves` that were split at `separator`, or else dropped, from the bottom up.
///
/// The head is never replaced. Its draft goes below it as the new root: an index block over the
/// halves of the old root, or the one leaf of an empty tree.
fn draft<'g, K: Item, V: Item, B: Backend>(
    path: &Path<'g, K, V, B>,
    leaves: usize,
    separator: Option<&Held<K>>,
) -> Vec<Level<'g, K, V, B>> {
    let mut separator = separator.map(|key| Run::held(key, None));
    let mut levels = Vec::new();
    for (depth, step) in path.iter().enumerate().rev() {
        let (old, at) = (step.parent.get().separators(), step.index);
        let replaced = at..at + if levels.is_empty() { leaves } else { 1 };
        let new = match separator {
            Some(_) => {
                let new;
                (new, separator) = one_or_two(old.splice(at..at, separator));
                new
            }
            None if replaced.len() <= old.len() => {
                vec![Block::index(&old.splice(lost(&replaced, old.len()), None))]
            }
            None if depth > 0 => vec![],
            None => vec![Block::empty_leaf()],
        };
        let (old, is_settled) = (step.parent, new.len() == 1);
        levels.push(Level { old, replaced, new });
        if is_settled {
            break;
        }
    }
    levels
}

/// An index block with these separators, or if they are too many, two and the one between them.
fn one_or_two<K: Item, V: Item, B: Backend>(
    runs: [Run<'_, K, V>; 3],
) -> (Drafts<K, V, B>, Option<Run<'_, K, V>>) {
    let len = runs.iter().map(|run| run.len()).sum();
    if len <= Block::<K, V, B>::index_capacity() {
        return (vec![Block::index(&runs)], None);
    }
    // What each run has of `range`, which counts through them all.
    let within = |mut range: Range<usize>| {
        runs.map(|run| {
            let own = range.start.min(run.len())..range.end.min(run.len());
            range = range.start - own.start..range.end - own.end;
            run.slice(own)
        })
    };
    let halves = [0..len / 2, len / 2 + 1..len].map(|range| Block::index(&within(range)));
    let middle = within(len / 2..len / 2 + 1)
        .into_iter()
        .find(|run| run.len() == 1);
    (halves.into(), middle)
}

/// Which of `len` separators go with the `dropped` children.
fn lost(dropped: &Range<usize>, len: usize) -> Range<usize> {
    let start = dropped.start.saturating_sub(1);
    start..(start + dropped.len()).min(len)
}

impl<'g, K, V, B: Backend> Level<'g, K, V, B> {
    fn lost_separators(&self) -> (BlockRef<'g, K, V, B>, Slots) {
        let Range { start, end } = lost(&self.replaced, self.old.layout.sorted());
        (self.old, first(end) & !first(start))
    }
}

/// Marks a locked index block, and returns the children that it is left with for good.
pub(super) fn mark<'g, K, V, B: Backend>(
    block: BlockRef<'g, K, V, B>,
    guard: &'g Guard<B>,
) -> Vec<BlockRef<'g, K, V, B>> {
    block.marked().store(true, SeqCst);
    let mut children = Vec::with_capacity(block.children().len() + 1);
    children.extend(block.children().iter().filter_map(|link| link.load(guard)));
    children
}

/// Points a new block's links at as many of `children` as it has room for.
pub(super) fn adopt<'g, K, V, B: Backend>(
    mut block: OwnedBlock<K, V, B>,
    children: &mut impl Iterator<Item = BlockRef<'g, K, V, B>>,
    guard: &'g Guard<B>,
) -> BlockRef<'g, K, V, B> {
    let mut last = None;
    for link in block.children_mut() {
        last = children.next();
        link.set(last);
    }
    block.layout.is_above_leaves = last.is_some_and(|child| child.is_leaf());
    block.share(guard)
}
