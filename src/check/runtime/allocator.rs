//! An allocator that holds freed memory back until the execution ends.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::mem::ManuallyDrop;
use std::ptr;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rustc_hash::FxBuildHasher;

use super::record::Deed;
use super::world::World;
use crate::check::machine::{Cause, CellKind, Effect};

/// The system's allocator, except that what a check frees stays as it was until the execution ends.
///
/// Without it, the checker learns that a `Box` was freed only when an atomic, lock or cell in it is
/// dropped. With it, reading a freed `Box` does no real harm, freeing any memory twice is a verdict,
/// and so is leaking what an `AtomicPtr` has pointed to. Install it in the test's crate:
///
/// ```
/// #[global_allocator]
/// static ALLOCATOR: handoverhand::shim::Quarantine = handoverhand::shim::Quarantine;
/// # fn main() {}
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct Quarantine;

/// Relaxed: each thread that asks has allocated, and so has set it or seen it set.
static IS_INSTALLED: AtomicBool = AtomicBool::new(false);

/// What the running execution has allocated, and what it has freed.
#[derive(Default)]
struct Ledger {
    live: HashSet<usize, FxBuildHasher>,
    held: HashMap<usize, Layout, FxBuildHasher>,
}

thread_local! {
    /// Without a destructor, since registering one may allocate.
    static LEDGER: RefCell<ManuallyDrop<Ledger>> = const {
        RefCell::new(ManuallyDrop::new(Ledger {
            live: HashSet::with_hasher(FxBuildHasher),
            held: HashMap::with_hasher(FxBuildHasher),
        }))
    };
}

// SAFETY: every block comes from `System`, and goes back to it at most once, with its layout.
unsafe impl GlobalAlloc for Quarantine {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if !is_installed() {
            IS_INSTALLED.store(true, Relaxed);
        }
        // SAFETY: the caller's promise.
        let block = unsafe { System.alloc(layout) };
        if World::is_idle() {
            with_ledger(|ledger| ledger.live.insert(block.addr()));
        }
        block
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let address = block.expose_provenance();
        let hold = |ledger: &mut Ledger| {
            ledger.live.remove(&address);
            // The runtime's own garbage need not wait.
            World::is_idle().then(|| ledger.held.insert(address, layout).is_some())
        };
        match World::exists()
            .then(|| with_ledger(hold))
            .flatten()
            .flatten()
        {
            Some(is_again) => World::with(|world| note_free(world, address, is_again)),
            // SAFETY: the caller's promise.
            None => unsafe { System.dealloc(block, layout) },
        }
    }
}

fn note_free(world: &mut World, address: usize, is_again: bool) {
    let is_block = |&cell: &_| world.machine.heap().kind(cell) == Some(CellKind::Block);
    if let Some(block) = world.pointees.cell_at(address).filter(is_block) {
        let deed = world.after_step(Deed::Drop(block));
        world.apply_and_log(Effect::Destroy(block), deed);
    } else if is_again {
        world.log_after_step(Deed::Note("frees memory that has been freed"));
        world.fail(Cause::DoubleDrop(None));
    }
}

/// `None` while the ledger itself allocates.
fn with_ledger<R>(work: impl FnOnce(&mut Ledger) -> R) -> Option<R> {
    LEDGER.with(|ledger| Some(work(&mut *ledger.try_borrow_mut().ok()?)))
}

pub(super) fn is_installed() -> bool {
    IS_INSTALLED.load(Relaxed)
}

/// Whether an allocation of this execution starts at `address`.
pub(super) fn is_block(address: usize) -> bool {
    with_ledger(|ledger| ledger.live.contains(&address)) == Some(true)
}

/// Really frees what an execution has, once it is over.
pub(super) fn release() {
    for (address, layout) in with_ledger(std::mem::take).unwrap_or_default().held {
        // SAFETY: `dealloc` was given this block and layout, and kept them.
        unsafe { System.dealloc(ptr::with_exposed_provenance_mut(address), layout) };
    }
}
