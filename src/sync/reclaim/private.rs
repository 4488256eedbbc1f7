//! A structure's own collector: when it sweeps its [`Epochs`], and how it ends.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, VecDeque};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{mem, thread};

use super::epochs::{BACKLOG, Claim, Epochs};
use super::garbage::{Garbage, is_freeing};
use crate::sync::Std;

/// An operation counts as one unit of work, and a retirement as more. So a slot is swept after some
/// dozens of retirements, or after many lookups.
const WORK_PER_RETIREMENT: usize = 32;
const WORK_PER_SWEEP: usize = 2048;

/// While there is one slot a sweep disturbs nobody, and a small set keeps little garbage.
const WORK_PER_LONE_RETIREMENT: usize = 512;

/// One sweep in this many also does the slots that nobody is using.
const SWEEPS_PER_VISIT: u8 = 16;

/// How long to wait for a destructor on another thread, which may itself be waiting for this one.
const PATIENCE: Duration = Duration::from_secs(1);

/// A stall that outlasts this much garbage is not for want of a core.
const HOPELESS_BACKLOG: usize = 8 * BACKLOG;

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
    due: Mutex<Due>,
}

/// What [`collect`] or the collector's end has taken out of the bins. All who wait for it help.
#[derive(Default)]
struct Due {
    waiting: VecDeque<Garbage>,
    being_freed: usize,
}

/// One operation.
pub(crate) struct Lease<'c> {
    shared: &'c Arc<Shared>,
    claim: RefCell<Option<Claim<'c, Std>>>,
    retired: Cell<usize>,
}

impl Collector {
    #[inline]
    pub fn lease(&self) -> Lease<'_> {
        let (claim, slot) = self.0.epochs.enter(HINT.get());
        HINT.set(slot);
        Lease {
            shared: &self.0,
            claim: RefCell::new(Some(claim)),
            retired: Cell::new(0),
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
        self.retired.set(self.retired.get() + 1);
    }

    /// Whether it has begun to hold up sweeps.
    #[inline]
    pub fn is_old(&self) -> bool {
        (self.claim.borrow().as_ref()).is_some_and(|claim| self.shared.epochs.age(claim) > 1)
    }
}

impl Drop for Lease<'_> {
    #[inline]
    fn drop(&mut self) {
        if let Some(mut claim) = self.claim.get_mut().take() {
            claim.bin().work += 1;
            if self.retired.get() > 0 || claim.bin().work >= WORK_PER_SWEEP {
                settle(&self.shared.epochs, claim, self.retired.get());
            }
        }
    }
}

/// An operation frees as many old nodes as it has retired. None then has a whole batch to free, and
/// the allocator gets each back just as it is asked for another.
#[inline(never)]
fn settle(epochs: &Epochs<Std>, mut own: Claim<'_, Std>, retired: usize) {
    own.bin().work += match epochs.has_one_slot() {
        true => retired * WORK_PER_LONE_RETIREMENT,
        false => retired * WORK_PER_RETIREMENT,
    };
    if is_freeing() {
        return;
    }
    own.stop_reading();
    let bin = own.bin();
    bin.has_grown |= retired > 0;
    let (horizon, is_time) = (bin.horizon, bin.work >= WORK_PER_SWEEP);
    let quota = if is_time { usize::MAX } else { retired + 1 };
    // SAFETY: no operation can reach what is stamped below the horizon.
    (bin.due(horizon).take(quota)).for_each(|node| unsafe { node.free() });
    if is_time {
        sweep(epochs, own);
    }
}

fn sweep(epochs: &Epochs<Std>, mut own: Claim<'_, Std>) {
    let bin = own.bin();
    (bin.work, bin.sweeps) = (0, bin.sweeps.wrapping_add(1));
    let visits = bin.len() == 0 || bin.sweeps.is_multiple_of(SWEEPS_PER_VISIT);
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
    if mem::take(&mut own.bin().has_grown) && !epochs.has_one_slot() {
        own.bin().horizon = epochs.advance(); // The next retirements will free what that allows.
    } else {
        empty(&mut own);
    }
    if visits {
        epochs.laden_slots().for_each(|mut claim| empty(&mut claim));
    }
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
        // SAFETY: no operation can reach what is stamped below that.
        unsafe { shared.free_all_before(shared.epochs.advance()) };
    }
}

impl Drop for Collector {
    fn drop(&mut self) {
        if self.0.is_listed.load(Relaxed) {
            lock(&LISTED).remove(&Arc::as_ptr(&self.0).addr());
            // SAFETY: every operation borrows `self`, so there is none.
            unsafe { self.0.free_all_before(u64::MAX) };
        }
    }
}

impl Shared {
    /// No slot or lock is held while a destructor runs, since that may use the tree or drop it.
    ///
    /// # Safety
    /// No operation may be able to reach what is stamped below `horizon`.
    unsafe fn free_all_before(&self, horizon: u64) {
        let mut due = lock(&self.due);
        for mut claim in self.epochs.laden_slots() {
            due.waiting.extend(claim.bin().due(horizon));
        }
        while let Some(node) = due.waiting.pop_front() {
            due.being_freed += 1;
            drop(due);
            // SAFETY: the promise of whoever put it there.
            unsafe { node.free() };
            due = lock(&self.due);
            due.being_freed -= 1;
        }
        due.waiting.shrink_to_fit();
        let mut since = None;
        while due.being_freed > 0
            && !is_freeing()
            && since.get_or_insert_with(Instant::now).elapsed() < PATIENCE
        {
            drop(due);
            thread::yield_now();
            due = lock(&self.due);
        }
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
