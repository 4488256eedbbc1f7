//! Many keys to a node: sorted blocks that never change, under an index made of such blocks.
//!
//! **What changed.** The skip list pays a cache miss for every key it compares. Here a node holds
//! dozens of keys side by side, and so do the express lanes, which makes them a B+ tree:
//!
//! ```text
//! head -> [ 20 | 50 ]              index block: child i has the keys from separator i - 1 on
//!          /    |    \
//!     [3 8]  [20 31]  [64 70 71]   leaves: the set is their keys
//! ```
//!
//! Only links ever change. An update copies one leaf and swings the link to it with a CAS, as in
//! the lock-free list. When the copy would be too large or empty, the parent must be replaced as
//! well. For that, `rebuild.rs` locks and validates as the lazy list does, and marks the parent's
//! links so that no CAS lands in a block on its way out.
//!
//! **Invariant.** Keys increase within a block and lie between the separators above it, and all
//! leaves are equally deep. A block leaves the tree only with all its links marked, and then they
//! never change. While it is in the tree, the range of keys that leads to it can only grow.
//!
//! So a search needs no validation. Each block it reaches was, at some moment during the call,
//! in the tree and the right one for its key: the link to it was read either from a block still in
//! the tree, or from one that has kept the links it had when it left.
//!
//! **Progress.** `contains` reads one link per level, so it is wait-free. `insert` and `remove`
//! take no lock unless they split or empty a leaf, or meet a thread that does so under the same
//! parent. Locks are taken bottom up, so none deadlocks, and no `Ord` or `Clone` runs under one.

mod rebuild;
mod search;
mod tree;

use std::borrow::Borrow;
use std::slice;

use self::rebuild::rebuild;
use self::search::search;
use self::tree::{Block, Step, Tree};
use super::ConcurrentSet;
use super::collection::collection;
use crate::sync::{Backend, Guard, Owned, Std};

/// The fastest set here: a tree of sorted blocks, which updates copy and lookups never lock.
///
/// Operations, and the start of a [`range`](Self::range), take time logarithmic in the number of
/// keys ever inserted. An update clones the other keys of its block, so keys should be cheap to
/// clone. Blocks are freed when they empty, and are not merged before that. A clone of a removed
/// key may stay in the index, as a separator, until the set is emptied. An iterator clones a block
/// at a time and delays no freeing.
///
/// ```
/// use handoverhand::{BlockSet, ConcurrentSet};
///
/// let set: BlockSet<u64> = (0..1000).collect();
/// assert!(set.remove(&501));
/// assert_eq!(set.range(500..503).collect::<Vec<_>>(), [500, 502]);
/// ```
pub struct BlockSet<T: 'static, B: Backend = Std> {
    tree: Tree<T, B>,
}

impl<T: Ord + Clone + Send + Sync, B: Backend> ConcurrentSet<T> for BlockSet<T, B> {
    fn insert(&self, key: T) -> bool {
        insert(&self.tree, key)
    }

    fn remove<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        let guard = &B::pin();
        self.tree.retry_at_leaf(key, guard, |step| {
            let keys = step.child.items();
            let Ok(at) = search(keys, key) else {
                return Some(false); // Linearization point: as in `contains`.
            };
            replace_leaf(step, [&keys[..at], &keys[at + 1..]], guard).then_some(true)
        })
    }

    fn contains<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        let guard = &B::pin();
        // Linearization point: the moment at which this leaf was the right one for `key`.
        let (keys, _) = self.tree.leaf(Some(key), guard);
        search(keys, key).is_ok()
    }
}

/// A function of the tree, so that `extend` can use it too.
fn insert<T: Ord + Clone + Send + Sync, B: Backend>(tree: &Tree<T, B>, key: T) -> bool {
    let guard = &B::pin();
    tree.retry_at_leaf(&key, guard, |step| {
        let keys = step.child.items();
        let Err(at) = search(keys, &key) else {
            return Some(false); // Linearization point: as in `contains`.
        };
        let parts = [&keys[..at], slice::from_ref(&key), &keys[at..]];
        replace_leaf(step, parts, guard).then_some(true)
    })
}

/// Gives the leaf that `step` reached the keys of `parts`, unless it is out of date.
fn replace_leaf<'g, T: Clone + Send + Sync, B: Backend, const N: usize>(
    step: &Step<'_, 'g, T, B>,
    parts: [&[T]; N],
    guard: &'g Guard<B>,
) -> bool {
    let len = parts.iter().map(|part| part.len()).sum();
    if !(1..=Block::<T, B>::leaf_capacity()).contains(&len) {
        return rebuild(step, parts.concat(), guard);
    }
    let copy = Owned::concat(Block::with_links(0), parts);
    // Linearization point: the CAS. It fails if the link has moved on, or is marked.
    if step.link().try_link(step.child, copy).is_ok() {
        // SAFETY: an unmarked link is in the tree, so this CAS took the leaf out, and for good.
        unsafe { guard.retire(step.child) };
        return true;
    }
    if step.link().load_marked(guard).marked {
        // Whoever marked it holds this lock until a new search would find the new parent.
        drop(step.parent.lock.lock());
    }
    false
}

collection!(BlockSet, tree, Ord, Clone, Send, Sync);
