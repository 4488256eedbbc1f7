//! The lazy list with express lanes: a node of height `h` is linked into the `h` lowest lists.
//!
//! **What changed.** A search drops from each list into the denser one below, and so takes
//! logarithmic time. A node now has several predecessors, which an update locks and validates
//! together. No one write links it, so a second flag, `fully_linked`, says when it joins the set.
//! (Herlihy, Lev, Luchangco and Shavit, "A Simple Optimistic Skiplist Algorithm", 2007.)
//!
//! The textbook marks a node first and then looks for valid predecessors. Here the mark comes
//! after validation, as in the lazy list: a search runs the key's `Ord`, and a panic there would
//! leave a marked node linked for ever, with every insert of its key waiting for it to go.
//!
//! **Invariant.** Keys increase along every level, and each level is a sublist of the one below.
//! The set is the keys of the nodes that are fully linked and unmarked, and these are reachable
//! at all their levels. Both flags are permanent, and a marked node's links never change.
//!
//! **Progress.** `insert` and `remove` block, without deadlock: locks are taken from right to
//! left. `contains` never waits or retries, and is wait-free if there are finitely many smaller
//! keys.
//!
//! **Orderings.** Both flags are `SeqCst` like the links: each load pairs with the flag's one
//! store, and all threads agree on where that store falls among the writes to links.

mod towers;

use std::borrow::Borrow;
use std::sync::atomic::Ordering::SeqCst;

use self::towers::{MAX_HEIGHT, Path, Towers};
use super::ConcurrentSet;
use super::collection::collection;
use crate::sync::{Backend, Guard, MutexGuard, Std};

/// A skip list whose updates lock a node's predecessors and whose lookups lock nothing.
///
/// Operations, and the start of a [`range`](Self::range), take logarithmic expected time.
///
/// ```
/// use handoverhand::{ConcurrentSet, LazySkipSet};
///
/// let set: LazySkipSet<u32> = (0..1000).collect();
/// assert!(set.remove(&501));
/// assert_eq!(set.range(500..503).collect::<Vec<_>>(), [500, 502]);
/// ```
pub struct LazySkipSet<T: 'static, B: Backend = Std> {
    towers: Towers<T, B>,
}

impl<T: Ord + Send + Sync, B: Backend> ConcurrentSet<T> for LazySkipSet<T, B> {
    fn insert(&self, key: T) -> bool {
        let guard = &B::pin();
        let height = Towers::<T, B>::random_height();
        loop {
            let path = self.towers.find(&key, guard);
            if let Some(found) = path.node_holding(&key) {
                if found.marked.load(SeqCst) {
                    drop(found.lock.lock()); // Its remover holds this until it is unlinked.
                    continue;
                }
                // Without this wait a later `contains` could still miss the key: run
                // `handoverhand race half-linked`.
                while !found.fully_linked.load(SeqCst) {
                    B::spin();
                }
                return false; // Linearization point: when it was fully linked and unmarked.
            }
            let height = path.allow(height);
            let mut locks = Locks::default();
            if lock_and_validate(&path, height, &mut locks, guard) {
                let node = path.link(key, height, guard);
                node.fully_linked.store(true, SeqCst); // Linearization point.
                return true;
            }
        }
    }

    fn remove<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        let guard = &B::pin();
        loop {
            // False has no fixed linearization point. But a node that the search missed at one
            // of its levels was then on its way in or out, so its key was absent for a moment.
            let path = self.towers.find(key, guard);
            let Some(victim) = path.node_holding(key) else {
                return false;
            };
            let tower = victim.get().items();
            let met_at_every_level = path.succs[..tower.len()].iter().all(|&s| s == Some(victim));
            if !met_at_every_level || !victim.is_present() {
                return false;
            }
            let _victim_lock = victim.get().lock.lock();
            let mut locks = Locks::default();
            // This also fails if another remover won, since that one has unlinked the victim.
            if lock_and_validate(&path, tower.len(), &mut locks, guard) {
                victim.marked.store(true, SeqCst); // Linearization point.
                // From the top down, so that each level stays a sublist of the one below.
                for (level, next) in tower.iter().enumerate().rev() {
                    path.preds[level].items()[level].store(next.load(guard));
                }
                // SAFETY: this thread unlinked every level, and validation keeps the victim from
                // being linked again.
                unsafe { guard.retire(victim) };
                return true;
            }
        }
    }

    fn contains<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        let guard = &B::pin();
        let precedes = |other: &T| other.borrow().cmp(key).is_lt();
        let (_, curr) = self.towers.neighbours(precedes, guard);
        // Linearization point of true: reading the mark. False has no fixed point, but there was
        // a moment during the call when the key was absent.
        curr.is_some_and(|curr| curr.holds(key) && curr.is_present())
    }
}

/// The predecessors' locks, by level.
type Locks<'g, B> = [Option<MutexGuard<'g, (), B>>; MAX_HEIGHT];

/// Locks the predecessors at the lowest `height` levels, for as long as each is still in the set
/// and still in front of its successor, and says whether all were.
///
/// A successor's mark needs no check: whoever sets it holds the predecessor's lock until the
/// successor is unlinked.
#[inline]
fn lock_and_validate<'g, T: 'static, B: Backend>(
    path: &Path<'g, T, B>,
    height: usize,
    locks: &mut Locks<'g, B>,
    guard: &'g Guard<B>,
) -> bool {
    (0..height).all(|level| {
        let pred = path.preds[level];
        // One node may be the predecessor at several levels, and the lock is not re-entrant.
        if level == 0 || pred != path.preds[level - 1] {
            locks[level] = Some(pred.get().lock.lock());
        }
        !pred.marked.load(SeqCst) && pred.items()[level].load(guard) == path.succs[level]
    })
}

collection!(LazySkipSet, towers);
