//! The sets, one algorithm to a file. Each changes one thing in the one before:
//! `sequential`, `coarse`, `fine`, `optimistic`, `lazy`, `lock_free`, `skip`, `block`.

mod batches;
mod block;
mod coarse;
mod collection;
mod fine;
mod into_iter;
mod lazy;
mod list;
mod lock_free;
mod optimistic;
mod read_ahead;
mod sequential;
#[cfg(feature = "serde")]
mod serde;
mod skip;

use std::borrow::Borrow;

pub use batches::TreeIterator;
pub use block::map::{self as block_map, BlockMap, Change, OccupiedError};
pub use block::set::{self as block_set, BlockSet};
pub use coarse::CoarseSet;
pub use fine::FineSet;
pub use into_iter::IntoIter;
pub use lazy::LazySet;
pub use lock_free::LockFreeSet;
pub use optimistic::OptimisticSet;
pub use sequential::SequentialSet;
pub use skip::LazySkipSet;

/// A set that threads share by reference.
///
/// In this crate's sets the three operations are linearizable: each takes effect at one instant
/// between its call and its return.
///
/// If a key's `Ord` or `Clone` panics, no lock stays held and the set stays usable. If `Ord` is
/// inconsistent, answers may be wrong, and memory stays safe. A removed key may be dropped later
/// and on another thread, where a panic in its `Drop` is reported and goes no further.
///
/// ```
/// use handoverhand::{ConcurrentSet, LockFreeSet};
///
/// fn toggle(set: &impl ConcurrentSet<u32>, key: u32) {
///     if !set.remove(&key) {
///         set.insert(key);
///     }
/// }
///
/// let set = LockFreeSet::new();
/// toggle(&set, 7);
/// assert!(set.contains(&7));
/// ```
pub trait ConcurrentSet<T> {
    /// Adds `key` and returns true, or returns false and keeps the equal key already there.
    fn insert(&self, key: T) -> bool;

    /// Takes `key` out, and says whether it was there.
    fn remove<Q>(&self, key: &Q) -> bool
    where
        T: Borrow<Q>,
        Q: Ord + ?Sized;

    /// Says whether `key` is there.
    fn contains<Q>(&self, key: &Q) -> bool
    where
        T: Borrow<Q>,
        Q: Ord + ?Sized;
}
