//! The backend abstraction: everything that threads share.
//!
//! A structure built from these types, and generic over a [`Backend`], runs unchanged on real
//! threads ([`Std`]) and under the checker (`Checked`, with the `loom` or `shuttle` feature).
//!
//! | To | Use |
//! |---|---|
//! | share a flag or a number, or sleep on it | [`Atomic`] |
//! | point at a node, with or without a mark | [`Link`], [`Root`] |
//! | order relaxed accesses | [`Backend::fence`] |
//! | take turns | [`Mutex`], [`RwLock`] |
//! | wait for a change under a mutex | [`Condvar`] |
//! | share plain data under a lock of your own | [`UnsafeCell`] |
//! | allocate a node | [`Owned`], and [`Flex`] for a node that ends in an array |
//! | read nodes, and free them once nobody does | [`Backend::pin`], [`Ref`], [`Guard::retire`] |
//! | give nodes and fields their names in a trace | [`Describe`] |

mod atomic;
mod cell;
mod condvar;
mod debug;
mod flex;
mod futex;
mod guard;
mod latch;
mod lease;
mod link;
// Only the checker prints the data.
#[cfg_attr(not(feature = "shuttle"), allow(dead_code))]
pub(crate) mod lock_data;
mod mutex;
mod native;
pub(crate) mod node;
#[cfg(feature = "parking_lot")]
mod parking_lot;
mod prefetch;
pub(crate) mod primitives;
mod reclaim;
mod rw_lock;
mod scalar;
pub(crate) mod shape;
mod tiny;
mod watches;

use std::sync::atomic::Ordering;

#[cfg(feature = "parking_lot")]
pub use self::parking_lot::ParkingLot;
#[cfg(feature = "loom")]
pub use crate::check::runtime::Loom;
#[cfg(feature = "shuttle")]
pub use crate::check::runtime::{Checked, Shuttle};
pub use atomic::Atomic;
pub use cell::UnsafeCell;
pub use condvar::Condvar;
pub use flex::{Flex, Header};
pub use guard::Guard;
pub(crate) use latch::Latch;
pub(crate) use lease::{Collector, Lease};
pub use link::{Link, Target};
pub use mutex::{Mutex, MutexGuard};
pub use native::Std;
pub use node::{Node, Owned, Ref, Root};
pub(crate) use prefetch::{prefetch, prefetch_to_write};
pub use rw_lock::{RwLock, RwLockReadGuard, RwLockWriteGuard};
pub use scalar::{Integer, Scalar};
pub use shape::{Describe, Field, Shape};
#[doc(hidden)]
pub use tiny::Tiny;
pub(crate) use watches::Watches;

/// What an algorithm runs on. The trait is sealed: this crate supplies every backend.
#[expect(private_bounds, reason = "safe code could misuse the primitives")]
pub trait Backend: primitives::Primitives {
    /// Pins this thread: no node that is retired from now on is freed while the guard lives.
    #[inline]
    fn pin() -> Guard<Self> {
        Guard::new()
    }

    /// [`std::sync::atomic::fence`], where the checker can see it.
    ///
    /// # Panics
    /// If `order` is `Relaxed`, as std's does.
    #[track_caller]
    fn fence(order: Ordering);

    /// Ends one round of a loop that only another thread can bring to an end.
    ///
    /// A real thread relaxes and now and then yields. The checker lets a thread that has made
    /// the same rounds twice sleep until something it read changes, which keeps the search
    /// finite. So the loop should not count its rounds: one that gives up uses [`Self::pause`].
    /// And a round that fails should only read the data under a [`Mutex`].
    #[track_caller]
    fn spin();

    /// Wastes a little time, for backoff and bounded spinning. The checker ignores it.
    fn pause(rounds: u32);

    /// A height from 1 to `max`, each half as likely as the one below. The checker tries each,
    /// up to 4.
    #[track_caller]
    fn random_height(max: usize) -> usize;

    /// A size that real threads want large and a search wants small, such as a tower's height.
    fn bound(production: usize, checked: usize) -> usize;

    /// Frees retired nodes now, as far as pinned threads allow. It happens in time anyway.
    ///
    /// That is all that any tree has retired, and all that this thread has. Of what another thread
    /// has removed from a list, up to 64 nodes wait until that thread goes on or ends. Inside the
    /// destructor of a retired node it does nothing.
    fn collect();
}
