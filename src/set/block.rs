//! Many keys to a node: leaves that are written in place, under an index of sorted blocks.
//!
//! **What changed.** The skip list pays a cache miss for every key it compares. Here a node holds
//! dozens of keys side by side, and so do the express lanes, which makes them a B+ tree:
//!
//! ```text
//! head -> [ 20 | 50 ]                      index block: child i has the keys from separator i - 1 on
//!          /    |    \
//!   [3 8 _]  [20 31 25 _]  [64 70 _ _]     leaves: the set is their live keys; _ is a spare slot
//! ```
//!
//! No key is ever overwritten or moved within a block. An insert writes a spare slot, and one word of
//! the leaf, its *state*, says which slots are live. So an update takes effect by changing that word,
//! and a reader that has loaded it sees the leaf as it was at one instant.
//!
//! When the spare slots run out, the leaf is *frozen* and replaced by a sorted copy, or by two. For
//! that a writer locks and validates as the lazy list does. An index block that gains or loses a child
//! is replaced as well, and is *marked* to say that it has left.
//!
//! A set is a map whose values are empty. An operation holds a *lease*, which is a pin that counts for
//! this tree alone.
//!
//! **Invariant.** A block's keys are distinct and lie between the separators above it, all leaves are
//! equally deep, and only the root may be empty. A block leaves the tree only when it is frozen or
//! marked, and then it never changes. While it is in the tree, the range of keys that leads to it can
//! only grow.
//!
//! So a search needs no validation. What it reads of each block was, at some moment during the call,
//! true of the right block for its key: that block is either still in the tree, or has kept what it
//! had when it left. The same goes for the first leaf and the last, which are the right ones for a key
//! below or above all others.
//!
//! **Progress.** A lookup reads one link per level and one state, so it is wait-free. An update waits
//! only while another thread writes a slot of the same leaf, or replaces that leaf or a block above it. Locks are
//! taken bottom up, so none deadlocks, and no user's code runs while another thread has to wait. A write
//! can starve: it searches again whenever another write to its leaf gets in first.
//!
//! | Read | For |
//! |---|---|
//! | this file, `leaf`, `state`, `tree` | the operations; the writes in place; the search and its `Path` |
//! | `renew`, `rebuild`, `merge` | replacing a leaf, splitting or dropping it, and merging two |
//! | `order`, `scan`, `clear`, `heirs` | the rest of the algorithm |
//! | `set`, `map`, `iter`, `bulk` | the public types, and `collect` |
//! | `node`, `sizes`, `column`, `run` | a block's memory. A `Column` has its keys or its values, and a `Held` is one on its way in. |
//! | `search`, `rank`, `vector`, `heads` | searching within a block |

mod bulk;
mod clear;
mod column;
mod heads;
mod heirs;
mod iter;
mod leaf;
pub mod map;
mod merge;
mod node;
mod order;
mod rank;
mod rebuild;
mod renew;
mod run;
mod scan;
mod search;
pub mod set;
mod sizes;
mod state;
mod tree;
mod vector;

use std::hint::select_unpredictable;

use self::column::{Held, Item};
use self::leaf::Entry;
use self::merge::tidy;
use self::rebuild::{Replacement, rebuild};
use self::renew::{Need, make_way};
use self::search::{Goal, NewKey, with_vectors};
use self::state::Slots;
use self::tree::{Path, Tree};
use self::vector::is_integer;
use crate::sync::{Backend, Lease};

/// What the closure of [`BlockMap::compute`](crate::BlockMap::compute) decides for an entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change<V> {
    /// Leave it as it is, or absent.
    Keep,
    /// Give it this value.
    Set(V),
    /// Take it out, if it is there.
    Remove,
}

/// What an insert does if its key is there.
#[derive(Clone, Copy, PartialEq)]
enum IfPresent {
    Keep,
    Replace,
}

impl<K: Item + Ord, V: Item, B: Backend> Tree<K, V, B> {
    /// Shows `visit` the entry of a key, or the first or the last.
    #[inline]
    fn read<R>(&self, goal: impl Goal<K>, visit: impl FnOnce(&K, &V) -> R) -> Option<R> {
        let lease = &self.lease();
        with_vectors::<K, _>(
            #[inline(always)]
            move |vectors| {
                // Linearization point: the moment at which the right leaf had the state that this reads.
                let leaf = self.descend(goal, None, vectors, lease);
                let entry = leaf.entry(goal.slots(leaf, vectors))?;
                Some(visit(entry.key(), entry.value()))
            },
        )
    }

    /// A clone of the value. If that is a number, one is read even if the key is absent, which spares
    /// the processor a branch that it cannot guess.
    #[inline]
    fn get(&self, goal: impl Goal<K>) -> Option<V> {
        if !is_integer::<V>() {
            return self.read(goal, |_, value| value.clone());
        }
        let lease = &self.lease();
        with_vectors::<K, _>(
            #[inline(always)]
            move |vectors| {
                let leaf = self.descend(goal, None, vectors, lease);
                let found = goal.slots(leaf, vectors) & leaf.state().live();
                let any = leaf.entry(select_unpredictable(found != 0, found, Slots::MAX))?;
                (found != 0).then_some(any.value().clone())
            },
        )
    }

    /// Adds the entry. If the key is there, returns what `show` makes of the old value.
    #[inline]
    fn insert<R>(
        &self,
        key: &Held<K>,
        value: &Held<V>,
        if_present: IfPresent,
        show: impl Fn(&V) -> R,
    ) -> Option<R> {
        loop {
            let (lease, path, goal) = (&self.lease(), &mut Path::new(), key.get());
            let (leaf, place) = with_vectors::<K, _>(
                #[inline(always)]
                |vectors| {
                    let leaf = self.descend(&NewKey(goal), Some(&mut *path), vectors, lease);
                    (leaf, leaf.place(goal, vectors))
                },
            );
            if let Some(entry) = place.found {
                let old = show(entry.value());
                // Linearization point, if the value is kept: as in `read`.
                if if_present == IfPresent::Keep
                    || entry.try_overwrite(place.rank, value, lease)
                    || self.write(goal, entry, Some(value), path, lease)
                {
                    return Some(old);
                }
            } else if leaf.try_insert(place.rank, key, value) {
                return None;
            } else {
                make_way(path, leaf, Need::SlotAt(place.rank), lease);
            }
        }
    }

    /// Makes the change that `decide` asks for to an entry, and returns the rest of its answer.
    #[inline]
    fn change<R>(
        &self,
        goal: impl Goal<K>,
        mut decide: impl FnMut(&K, &V) -> (Change<V>, R),
    ) -> Option<R> {
        loop {
            // Each run of `decide` has a lease of its own, so a slow one holds up no freeing for long.
            let (lease, path) = (&self.lease(), &mut Path::new());
            let entry = self.find(goal, path, lease)?;
            let (change, result) = decide(entry.key(), entry.value());
            let value = match change {
                Change::Keep => return Some(result), // Linearization point: as in `read`.
                Change::Set(value) => Some(Held::new(value)),
                Change::Remove => None,
            };
            if self.write(goal, entry, value.as_ref(), path, lease) {
                return Some(result);
            }
        }
    }

    /// Removes an entry, and returns what `take` made of it beforehand.
    #[inline]
    fn remove<R>(&self, goal: impl Goal<K>, take: impl Fn(&K, &V) -> R) -> Option<R> {
        self.change(goal, |key, value| (Change::Remove, take(key, value)))
    }

    /// Gives `entry` this value, or with `None` removes it. That fails only if `goal` no longer leads
    /// to it, or it has been written since it was read: writes to its neighbours do not count.
    #[inline]
    fn write<'g, G: Goal<K>>(
        &self,
        goal: G,
        mut entry: Entry<'g, K, V, B>,
        value: Option<&Held<V>>,
        path: &mut Path<'g, K, V, B>,
        lease: &'g Lease<'_, B>,
    ) -> bool {
        loop {
            let (is_done, need) = match value {
                Some(value) => (entry.try_overwrite(entry.rank(), value, lease), Need::Slot),
                None if G::IS_KEY => (try_remove(entry, true, path, lease), Need::Nothing),
                None => (try_remove(entry, false, path, lease), Need::End),
            };
            if is_done {
                return true;
            }
            make_way(path, entry.leaf(), need, lease);
            match self.find(goal, path, lease) {
                Some(now) if entry.has_become(now, lease) => entry = now,
                _ => return false,
            }
        }
    }
}

/// A leaf goes with its last entry, so that `first` never has to look further than one leaf.
#[inline]
fn try_remove<'g, K: Item, V: Item, B: Backend>(
    entry: Entry<'g, K, V, B>,
    may_merge: bool,
    path: &Path<'g, K, V, B>,
    lease: &'g Lease<'_, B>,
) -> bool {
    let leaf = entry.leaf();
    if leaf.len() == 1 && !path.ends_at_root() {
        return rebuild(path, &[leaf], Replacement::Nothing, lease);
    }
    let is_done = leaf.try_remove(1 << entry.slot(), lease);
    if is_done && may_merge {
        tidy(path, leaf, 1, lease);
    }
    is_done
}
