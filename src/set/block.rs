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
//! links so that no CAS lands in a block on its way out. `merge.rs` does the same for sparse blocks.
//!
//! A set is a map whose values are `()`. An operation holds a *lease*, which is a pin that counts for
//! this tree alone.
//!
//! **Invariant.** Keys increase within a block and lie between the separators above it, and all
//! leaves are equally deep. A block leaves the tree only with all its links marked, and then they
//! never change. While it is in the tree, the range of keys that leads to it can only grow.
//!
//! So a search needs no validation. Each block it reaches was, at some moment during the call,
//! in the tree and the right one for its key: the link to it was read either from a block still in
//! the tree, or from one that has kept the links it had when it left. The same goes for the first
//! leaf and the last, which are the right ones for a key below or above all others.
//!
//! **Progress.** A lookup reads one link per level, so it is wait-free. An update takes no lock
//! unless it splits, empties or merges a leaf, or meets a thread that does so under the same
//! parent. Locks are taken bottom up, so none deadlocks, and no `Ord` or `Clone` runs under one.
//!
//! | Read | For |
//! |---|---|
//! | this file, `tree` | the operations; the search, and the `Step`s of its path |
//! | `rebuild`, `merge`, `clear`, `scan` | the rest of the algorithm |
//! | `set`, `map`, `bulk` | the public types, and `collect` |
//! | `node`, `column`, `keys` | a block's memory. A `Column` is a slice of keys or values, and a `Held` is one on its way in. |
//! | `rank`, `vector`, `heads` | searching within a block |

mod bulk;
mod clear;
mod column;
mod heads;
mod keys;
mod map;
mod merge;
mod node;
mod rank;
mod rebuild;
mod scan;
mod set;
mod tree;
mod vector;

use std::borrow::Borrow;

use self::column::{Column, Held, Item};
use self::keys::Keys;
pub use self::map::BlockMap;
use self::merge::{is_sparse, merge_sparse_blocks};
use self::node::Block;
use self::rebuild::rebuild;
pub use self::set::BlockSet;
use self::tree::{Attempt, Step, Tree};
use super::batches::End;
use crate::sync::{Backend, Lease, prefetch_to_write};

/// What an insert does if its key is there.
#[derive(Clone, Copy, PartialEq)]
enum IfPresent {
    Keep,
    Replace,
}

impl<K: Item + Ord, V: Item, B: Backend> Tree<K, V, B> {
    /// Shows `visit` the value of `key`.
    #[inline]
    fn read<Q: Ord + ?Sized, R>(&self, key: &Q, visit: impl FnOnce(&V) -> R) -> Option<R>
    where
        K: Borrow<Q>,
    {
        let lease = &self.lease();
        // Linearization point: the moment at which this leaf was the right one for `key`.
        let leaf = self.leaf(|block| block.child_for(key), lease);
        leaf.get(key).map(visit)
    }

    /// Shows `visit` the first entry, or the last.
    fn read_end<R>(&self, end: End, visit: impl FnOnce(&K, &V) -> R) -> Option<R> {
        let lease = &self.lease();
        // Linearization point: the moment at which this was the leaf at that end.
        let leaf = self.leaf(|block| block.child_at(end), lease);
        let at = leaf.entry_at(end)?;
        Some(visit(leaf.keys().get(at), leaf.values().get(at)))
    }

    /// Adds the entry. If the key is there, returns what `show` makes of the old value.
    #[inline]
    fn insert<R>(
        &self,
        key: K,
        value: V,
        if_present: IfPresent,
        show: impl Fn(&V) -> R,
    ) -> Option<R> {
        let (key, value) = (Held::new(key), Held::new(value));
        let lease = &self.lease();
        let route = |block: &Block<K, V, B>| block.child_for(key.get());
        self.retry_at_leaf(route, lease, |step| {
            let at = match step.child.search(key.get()) {
                Ok(at) => at,
                Err(at) => return Attempt::done_if(step.insert(at, &key, &value, lease), None),
            };
            let old = Some(show(step.child.values().get(at)));
            match if_present {
                IfPresent::Keep => Attempt::Done(old), // Linearization point: as in `read`.
                IfPresent::Replace => Attempt::done_if(step.overwrite(at, &value, lease), old),
            }
        })
    }

    /// Replaces the value of `key` by the first of what `change` makes of it, and returns the second.
    fn update<Q, R>(&self, key: &Q, mut change: impl FnMut(&V) -> (V, R)) -> Option<R>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        let lease = &self.lease();
        let route = |block: &Block<K, V, B>| block.child_for(key);
        self.retry_at_leaf(route, lease, |step| {
            let Ok(at) = step.child.search(key) else {
                return Attempt::Done(None); // Linearization point: as in `read`.
            };
            let (value, result) = change(step.child.values().get(at));
            Attempt::done_if(step.overwrite(at, &Held::new(value), lease), Some(result))
        })
    }

    /// Removes `key`, unless `take` makes nothing of its entry.
    #[inline]
    fn remove<Q, R>(&self, key: &Q, take: impl FnMut(&K, &V) -> Option<R>) -> Option<R>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        let find = |leaf: &Block<K, V, B>| leaf.search(key).ok();
        self.remove_found(|block| block.child_for(key), find, take)
    }

    /// Removes the first entry, or the last. A leaf that is still in the tree is still at its end.
    fn pop<R>(&self, end: End, take: impl Fn(&K, &V) -> R) -> Option<R> {
        let take = |key: &K, value: &V| Some(take(key, value));
        self.remove_found(|block| block.child_at(end), |leaf| leaf.entry_at(end), take)
    }

    #[inline]
    fn remove_found<R>(
        &self,
        route: impl Fn(&Block<K, V, B>) -> usize,
        find: impl Fn(&Block<K, V, B>) -> Option<usize>,
        mut take: impl FnMut(&K, &V) -> Option<R>,
    ) -> Option<R> {
        let lease = &self.lease();
        self.retry_at_leaf(route, lease, |step| {
            let leaf = step.child.get();
            let taken = |at| Some((at, take(leaf.keys().get(at), leaf.values().get(at))?));
            let Some((at, result)) = find(leaf).and_then(taken) else {
                return Attempt::Done(None); // Linearization point: as in `read`.
            };
            Attempt::done_if(step.remove(at, lease), Some(result))
        })
    }
}

/// The three changes to a leaf. Each says whether it was made, which it is unless the leaf is out of
/// date. A leaf and its copy share the keys and values that own anything, so dropping a leaf drops
/// none of them: whoever takes one out of the tree discards it.
impl<'g, K: Item, V: Item, B: Backend> Step<'_, 'g, K, V, B> {
    #[inline]
    fn insert(&self, at: usize, key: &Held<K>, value: &Held<V>, lease: &'g Lease<'_, B>) -> bool {
        let keys = self.child.keys().splice(at..at, key.column().into());
        let values = self.child.values().splice(at..at, value.column());
        self.replace_leaf(&keys, &values, lease, || {
            key.give_up();
            value.give_up();
        })
    }

    #[inline]
    fn overwrite(&self, at: usize, value: &Held<V>, lease: &'g Lease<'_, B>) -> bool {
        let (keys, old) = (self.child.keys(), self.child.values());
        self.replace_leaf(
            &[keys],
            &old.splice(at..at + 1, value.column()),
            lease,
            || {
                value.give_up();
                // SAFETY: this thread has taken the value out of the tree.
                unsafe { old.slice(at..at + 1).discard(lease) };
            },
        )
    }

    #[inline]
    fn remove(&self, at: usize, lease: &'g Lease<'_, B>) -> bool {
        let (keys, values) = (self.child.keys(), self.child.values());
        // SAFETY: it is called once this thread has taken the entry out of the tree.
        let discard = || unsafe {
            keys.column.slice(at..at + 1).discard(lease);
            values.slice(at..at + 1).discard(lease);
        };
        let is_done = self.replace_leaf(&keys.without(at), &values.without(at), lease, discard);
        if is_done && is_sparse(keys.len() - 1, Block::<K, V, B>::leaf_capacity()) {
            merge_sparse_blocks(self, lease);
        }
        is_done
    }

    /// Gives the leaf these entries, and if it can, calls `settle` straight afterwards.
    #[inline(always)]
    fn replace_leaf(
        &self,
        keys: &[Keys<'_, K>],
        values: &[Column<'_, V>],
        lease: &'g Lease<'_, B>,
        settle: impl Fn(),
    ) -> bool {
        prefetch_to_write(self.link());
        let copy = Block::leaf(keys, values);
        // A copy that is too full, or empty, only tells `rebuild` what the entries are to be.
        if !(1..=Block::<K, V, B>::leaf_capacity()).contains(&copy.len()) {
            return rebuild(self, &copy, lease, &settle);
        }
        // Linearization point: the CAS. It fails if the link has moved on, or is marked.
        if self.link().try_link(self.child, copy).is_ok() {
            settle();
            // SAFETY: an unmarked link is in the tree, so this CAS took the leaf out, and for good.
            unsafe { lease.retire(self.child) };
            return true;
        }
        if self.link().load_marked(lease).marked {
            // Whoever marked it holds this lock until a new search would find the new parent.
            drop(self.parent.lock.lock());
        }
        false
    }
}
