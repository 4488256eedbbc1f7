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

use super::tree::{Block, BlockRef, OwnedBlock, Step};
use crate::sync::{Backend, Guard, Owned, Target};

/// Gives the leaf that `last` reached the `keys`, which are too many or none, unless one of the
/// blocks to be replaced is out of date.
#[cold]
pub(super) fn rebuild<'g, T: Clone + Send + Sync, B: Backend>(
    last: &Step<'_, 'g, T, B>,
    keys: Vec<T>,
    guard: &'g Guard<B>,
) -> bool {
    // Draft. Keys never change, so this needs no lock, and a panic in `Clone` harms nothing.
    let (leaves, mut separator) = draft_leaves(keys);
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
    let is_current = |step: &&Step<'_, 'g, T, B>| {
        let Target { node, marked } = step.link().load_marked(guard);
        !marked && node == Some(step.child)
    };
    let marked_leaf = Target::marked(Some(last.child));
    if !steps[1..].iter().all(is_current) || !last.link().compare_and_set(last.child, marked_leaf) {
        return false;
    }

    // Freeze each old parent, and hand its children to the new ones. Nothing can fail now.
    let mut new = Vec::from_iter(leaves.into_iter().map(|leaf| leaf.share(guard)));
    for (step, blocks) in levels {
        let mut children = freeze(step.parent, guard);
        children.splice(step.index..=step.index, new);
        let mut children = children.into_iter();
        let adopt = |mut block: OwnedBlock<T, B>| {
            for link in &mut block.children {
                link.set(children.next());
            }
            block.share(guard)
        };
        new = blocks.into_iter().map(adopt).collect();
    }
    steps[steps.len() - 1].link().store(new[0]); // Linearization point.

    for step in &steps {
        // SAFETY: the store took this block out of the tree, and its marks, or its parent's,
        // keep any other thread from doing the same.
        unsafe { guard.retire(step.child) };
    }
    true
}

/// What takes a block's place: one block, or none, or two and the key that separates them.
type Draft<T, B> = (Vec<OwnedBlock<T, B>>, Option<T>);

fn draft_leaves<T: Clone + 'static, B: Backend>(mut keys: Vec<T>) -> Draft<T, B> {
    if keys.is_empty() {
        return (vec![], None);
    }
    let right = keys.split_off(keys.len() / 2);
    let separator = right[0].clone();
    (vec![block(keys, 0), block(right, 0)], Some(separator))
}

/// Replaces the parent of a child that was split at `separator`, or else dropped.
///
/// The head is never replaced. Its draft goes below it as the new root: an index block over the
/// halves of the old root, or, with neither keys nor links, the one leaf of an empty set.
fn draft_parents<T: Clone, B: Backend>(
    step: &Step<'_, '_, T, B>,
    separator: Option<T>,
) -> Draft<T, B> {
    let mut keys = step.parent.items().to_vec();
    match separator {
        Some(separator) => keys.insert(step.index, separator),
        None if !keys.is_empty() => drop(keys.remove(step.index.saturating_sub(1))),
        None if step.above.is_some() => return (vec![], None),
        None => return (vec![block(keys, 0)], None),
    }
    let index = |keys: Vec<T>| {
        let links = keys.len() + 1;
        block(keys, links)
    };
    if keys.len() <= Block::<T, B>::index_capacity() {
        return (vec![index(keys)], None);
    }
    let right = keys.split_off(keys.len() / 2 + 1);
    let separator = keys.pop();
    (vec![index(keys), index(right)], separator)
}

/// A block whose links lead nowhere yet.
fn block<T: 'static, B: Backend>(keys: Vec<T>, links: usize) -> OwnedBlock<T, B> {
    let mut keys = keys.into_iter();
    Owned::flex(Block::with_links(links), keys.len(), |_| {
        keys.next().expect("one key for each place")
    })
}

/// Marks every link of a locked block, and returns the children that it is left with for good.
fn freeze<'g, T: 'static, B: Backend>(
    block: BlockRef<'g, T, B>,
    guard: &'g Guard<B>,
) -> Vec<BlockRef<'g, T, B>> {
    let children = block.children.iter().filter_map(|link| {
        loop {
            let Target { node, marked } = link.load_marked(guard);
            if marked || link.compare_and_set(node, Target::marked(node)) {
                return node;
            }
        }
    });
    children.collect()
}
