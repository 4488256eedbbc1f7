//! Concurrent sets from the lecture hall, each written once.
//!
//! The same source runs on real threads and under model checkers, because every algorithm is
//! generic over a [`Backend`](sync::Backend). The default backend is `std::sync` with
//! crossbeam-epoch:
//!
//! ```
//! use handoverhand::{ConcurrentSet, LazySet};
//!
//! let set = LazySet::new();
//! std::thread::scope(|threads| {
//!     threads.spawn(|| set.insert("a".to_owned()));
//!     threads.spawn(|| set.insert("b".to_owned()));
//! });
//! assert!(set.remove("a"));
//! assert_eq!(set.iter().collect::<Vec<_>>(), ["b"]);
//! ```
//!
//! To learn, read [`SequentialSet`], [`CoarseSet`], [`FineSet`], [`OptimisticSet`], [`LazySet`],
//! [`LockFreeSet`] and [`LazySkipSet`] in that order: each changes one thing in the one before.
//! For speed, use [`BlockSet`] or [`BlockMap`].
//!
//! | Feature | Adds |
//! |---|---|
//! | `shuttle` | the `check` module, with the exhaustive, weak and random engines, and `shim`, which checks code written for std |
//! | `loom` | all of that, and the loom engine |
//! | `parking_lot` | the `ParkingLot` backend |
//! | `serde` | `Serialize` and `Deserialize` for the sets and the map |
//!
//! No feature changes a type that exists without it.

mod carrier;
#[cfg(feature = "shuttle")]
pub mod check;
#[cfg(doctest)]
mod compile_fail;
mod counter;
pub mod lock;
mod queue;
mod set;
#[cfg(feature = "shuttle")]
pub mod shim;
mod stack;
pub mod sync;
mod teardown;

pub use counter::CasCounter;
pub use queue::{BlockingQueue, ConcurrentQueue, TwoLockQueue};
pub use set::{
    BlockMap, BlockSet, Change, CoarseSet, ConcurrentSet, FineSet, IntoIter, LazySet, LazySkipSet,
    LockFreeSet, OccupiedError, OptimisticSet, SequentialSet, TreeIterator, block_map, block_set,
};
pub use stack::{BackoffStack, ConcurrentStack, LockedStack, TreiberStack};
