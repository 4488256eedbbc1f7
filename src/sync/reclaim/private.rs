//! A structure's own collector: when it sweeps its [`Epochs`], and how it ends.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;

use super::epochs::{BACKLOG, Claim, Epochs};
use super::garbage::{Garbage, is_freeing};
use crate::sync::Std;

/// An operation counts as one unit of work, and a retirement as more. So a slot is swept after some
/// dozens of updates, while their leaves are still in the cache, or after many lookups.
const WORK_PER_RETIREMENT: usize = 32;
const WORK_PER_SWEEP: usize = 1024;

/// A stall that outlasts this much garbage is not for want of a core.
const HOPELESS_BACKLOG: usize = 32 * BACKLOG;

/// The collectors that have had garbage, by address, for [`collect`].
static LISTED: Mutex<BTreeMap<usize, Arc<Shared>>> = Mutex::new(BTreeMap::new());

thread_local! {
    /// The slot that this thread last found free. Threads that meet move apart, and stay so.
    static HINT: Cell<usize> = const { Cell::new(0) };
}

#[derive(Default)]
pub(crate) struct Collector(Arc<Shared>);

#[derive(Default)]
struct Shared {
    epochs: Epochs<Std>,
    /// Relaxed: listing twice does no harm, and `Drop` comes after every operation.
    is_listed: AtomicBool,
    /// Held by [`collect`] while it runs destructors.
    collecting: Mutex<()>,
}

/// One operation.
pub(crate) struct Lease<'c> {
    shared: &'c Arc<Shared>,
    claim: RefCell<Option<Claim<'c, Std>>>,
}

impl Collector {
    #[inline]
    pub fn lease(&self) -> Lease<'_> {
        let (claim, slot) = self.0.epochs.enter(HINT.get());
        HINT.set(slot);
        Lease {
            shared: &self.0,
            claim: RefCell::new(Some(claim)),
        }
    }
}

impl Lease<'_> {
    /// # Safety
    /// An operation that begins from now on cannot reach the node.
    #[inline]
    pub unsafe fn retire(&self, garbage: Garbage) {
        if !self.shared.is_listed.load(Relaxed) {
            list(self.shared);
        }
        let mut claim = self.claim.borrow_mut();
        let claim = claim
            .as_mut()
            .expect("a lease has its claim until it is dropped");
        self.shared.epochs.retire(claim, garbage);
        claim.bin().work += WORK_PER_RETIREMENT;
    }
}

impl Drop for Lease<'_> {
    #[inline]
    fn drop(&mut self) {
        if let Some(mut claim) = self.claim.get_mut().take() {
            claim.bin().work += 1;
            if claim.bin().work >= WORK_PER_SWEEP {
                sweep(&self.shared.epochs, claim);
            }
        }
    }
}

#[inline(never)]
fn sweep(epochs: &Epochs<Std>, mut own: Claim<'_, Std>) {
    if is_freeing() {
        return;
    }
    own.stop_reading();
    own.bin().work = 0;
    let mut horizon = None;
    let mut empty = |claim: &mut Claim<'_, Std>| {
        if claim.bin().len() > 0 {
            let horizon = *horizon.get_or_insert_with(|| epochs.advance());
            // SAFETY: no operation can reach what is stamped below the horizon.
            claim
                .bin()
                .due(horizon)
                .for_each(|node| unsafe { node.free() });
        }
    };
    empty(&mut own);
    epochs.laden_slots().for_each(|mut claim| empty(&mut claim));
    let backlog = own.bin().len();
    drop(own);
    // With more threads than cores, the operation that holds things up is likely to be waiting for
    // a core. This is a good place to give one up, since it holds up nothing.
    if (BACKLOG..HOPELESS_BACKLOG).contains(&backlog) {
        thread::yield_now();
    }
}

/// Sweeps every slot of every collector, but for those in use.
pub(crate) fn collect() {
    if is_freeing() {
        return;
    }
    let listed = Vec::from_iter(lock(&LISTED).values().cloned());
    for shared in listed {
        let _collecting = lock(&shared.collecting);
        let horizon = shared.epochs.advance();
        // SAFETY: no operation can reach what is stamped below the horizon.
        unsafe { free_due(shared.epochs.idle_slots(), horizon) };
    }
}

/// # Safety
/// No operation may be able to reach what is stamped below `horizon`.
unsafe fn free_due<'e>(claims: impl Iterator<Item = Claim<'e, Std>>, horizon: u64) {
    // The slots are given up first, since a destructor may drop their collector.
    let mut due = Vec::new();
    claims.for_each(|mut claim| due.extend(claim.bin().due(horizon)));
    // SAFETY: the caller's promise.
    due.into_iter().for_each(|node| unsafe { node.free() });
}

impl Drop for Collector {
    fn drop(&mut self) {
        if !self.0.is_listed.load(Relaxed) {
            return;
        }
        lock(&LISTED).remove(&Arc::as_ptr(&self.0).addr());
        // Waits for a `collect` on another thread, unless this may be a part of one.
        let _collecting = (!is_freeing()).then(|| lock(&self.0.collecting));
        // SAFETY: every operation borrows `self`, so there is none.
        unsafe { free_due(self.0.epochs.all_slots(), u64::MAX) };
    }
}

#[cold]
fn list(shared: &Arc<Shared>) {
    lock(&LISTED).insert(Arc::as_ptr(shared).addr(), Arc::clone(shared));
    shared.is_listed.store(true, Relaxed);
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
