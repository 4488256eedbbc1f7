//! An allocator that holds freed memory back until the execution ends.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};
use std::mem::ManuallyDrop;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::{array, ptr};

use rustc_hash::FxBuildHasher;

use super::program::Needs;
use super::raw;
use super::record::Deed;
use super::world::World;
use crate::check::machine::{Cause, CellId, CellKind, Effect};

/// The system's allocator, except that what a check frees stays as it was until the execution ends.
///
/// Without it, the checker learns that a `Box` was freed only when an atomic, lock or cell in it is
/// dropped. With it, reading a freed `Box` does no real harm, freeing any memory twice is a verdict,
/// and so is leaking what an `AtomicPtr` has pointed to. Changing a plain field of that is named as
/// hidden state. Install it in the test's crate:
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
    /// The size of each.
    live: HashMap<usize, usize, FxBuildHasher>,
    held: BTreeMap<usize, Layout>,
}

thread_local! {
    /// Without a destructor, since registering one may allocate.
    static LEDGER: RefCell<ManuallyDrop<Ledger>> = const {
        RefCell::new(ManuallyDrop::new(Ledger {
            live: HashMap::with_hasher(FxBuildHasher),
            held: BTreeMap::new(),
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
            with_ledger(|ledger| ledger.live.insert(block.addr(), layout.size()));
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
            Some(is_again) => {
                World::with(|world| note_free(world, address..address + layout.size(), is_again))
            }
            // SAFETY: the caller's promise.
            None => unsafe { System.dealloc(block, layout) },
        }
    }
}

fn note_free(world: &mut World, place: Range<usize>, is_again: bool) {
    world.watch.remove_box_around(place.start);
    let is_block = |&cell: &_| world.machine.heap().kind(cell) == Some(CellKind::Block);
    if let Some(block) = world.pointees.cell_at(place.start).filter(is_block) {
        if has_been_emptied(world, place) {
            world.require(|needs| {
                (!needs.emptied_boxes).then(|| Needs {
                    emptied_boxes: true,
                    drops: true,
                    ..needs.clone()
                })
            });
        }
        let deed = world.after_step(Deed::Drop(block));
        world.apply_and_log(Effect::Destroy(block), deed);
    } else if is_again {
        world.log_after_step(Deed::Note("frees memory that has been freed"));
        world.fail(Cause::DoubleDrop(None));
    }
}

/// Whether a held block has the bytes of a cell that lives on elsewhere: its execution's id, and
/// then its own. Dropping that cell will not tell that the block is gone.
fn has_been_emptied(world: &World, place: Range<usize>) -> bool {
    // SAFETY: the block is held back, and the reads stay within it.
    let byte = |at: usize| unsafe { raw::byte(at) };
    let mut starts = (place.start..place.end.saturating_sub(11)).step_by(8);
    starts.any(|at| {
        let cell = || CellId::from_ne_bytes(array::from_fn(|i| byte(at + 8 + i)));
        u64::from_ne_bytes(array::from_fn(|i| byte(at + i))) == world.id
            && world.machine.heap().is_live(cell())
    })
}

/// The current thread is about to use `cell`, which it has found at `address`.
pub(super) fn note_use(world: &mut World, cell: CellId, address: usize) {
    if !is_installed() || !world.machine.heap().is_live(cell) {
        return;
    }
    let freed = |ledger: &mut Ledger| {
        let (start, layout) = ledger.held.range(..=address).next_back()?;
        (address < start + layout.size()).then_some(*start)
    };
    let around = |ledger: &mut Ledger| {
        let is_around = |start: &usize| {
            let size = ledger.live.get(start).copied().unwrap_or(0);
            (*start..start + size).contains(&address)
        };
        world.pointees.addresses().find(is_around)
    };
    let freed = with_ledger(freed).flatten();
    let start = match world.mode.needs.emptied_boxes {
        true => freed.or_else(|| with_ledger(around)?),
        false => None,
    };
    if let Some(block) = start.and_then(|start| world.pointees.cell_at(start)) {
        world.apply(Effect::Visit(block));
    } else if freed.is_some() {
        world.fail(Cause::UseAfterMove(cell));
    }
}

/// `None` while the ledger itself allocates.
fn with_ledger<R>(work: impl FnOnce(&mut Ledger) -> R) -> Option<R> {
    LEDGER.with(|ledger| Some(work(&mut *ledger.try_borrow_mut().ok()?)))
}

pub(super) fn is_installed() -> bool {
    IS_INSTALLED.load(Relaxed)
}

/// The size of this execution's allocation that starts at `address`, if there is one.
pub(super) fn block_size(address: usize) -> Option<usize> {
    with_ledger(|ledger| ledger.live.get(&address).copied())?
}

/// Really frees what an execution has, once it is over.
pub(super) fn release() {
    for (address, layout) in with_ledger(std::mem::take).unwrap_or_default().held {
        // SAFETY: `dealloc` was given this block and layout, and kept them.
        unsafe { System.dealloc(ptr::with_exposed_provenance_mut(address), layout) };
    }
}
