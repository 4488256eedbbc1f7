//! What raw pointers point to. Addresses differ from run to run, so the machine knows each pointee
//! by a number, which it gets when an `AtomicPtr` first meets it.

use std::alloc::{self, Layout};
use std::hint::black_box;
use std::ptr;

use crate::check::machine::CellId;

/// How far down the allocator's list of free blocks to look.
const DEPTH: usize = 8;

#[derive(Default)]
pub(super) struct Pointees {
    known: Vec<(usize, CellId)>,
    /// Those of the pointees, unless the allocator holds freed memory back by itself.
    layouts: Vec<Layout>,
    held: Vec<(usize, Layout)>,
}

impl Pointees {
    pub fn cell_at(&self, address: usize) -> Option<CellId> {
        let known = self.known.iter().find(|known| known.0 == address);
        known.map(|known| known.1)
    }

    pub fn addresses(&self) -> impl Iterator<Item = usize> {
        self.known.iter().map(|known| known.0)
    }

    pub fn address_of(&self, cell: CellId) -> usize {
        let known = self.known.iter().find(|known| known.1 == cell);
        known.expect("it was added before it was stored").0
    }

    pub fn add(&mut self, address: usize, cell: CellId, layout: Option<Layout>) {
        self.known.push((address, cell));
        let is_new = |layout: &Layout| layout.size() > 0 && !self.layouts.contains(layout);
        self.layouts.extend(layout.filter(is_new));
    }

    /// Whether a new `Box` gets the address of a freed one would depend on which thread ran first,
    /// and on the checker's own allocations. Most allocators hand out the latest freed blocks first,
    /// so this asks for those, and keeps the pointees among them.
    #[inline]
    pub fn hold_freed(&mut self) {
        for index in 0..self.layouts.len() {
            let layout = self.layouts[index];
            // SAFETY: `add` leaves out the layouts of size 0.
            let blocks = [(); DEPTH].map(|()| black_box(unsafe { alloc::alloc(layout) }));
            for block in blocks.into_iter().rev().filter(|block| !block.is_null()) {
                let held = (block.expose_provenance(), layout);
                if self.cell_at(held.0).is_none() {
                    // SAFETY: it was just allocated with this layout.
                    unsafe { alloc::dealloc(block, layout) };
                } else if !self.held.contains(&held) {
                    self.held.push(held);
                }
            }
        }
    }
}

impl Drop for Pointees {
    fn drop(&mut self) {
        for &(address, layout) in &self.held {
            // SAFETY: `hold_freed` allocated it with this layout.
            unsafe { alloc::dealloc(ptr::with_exposed_provenance_mut(address), layout) };
        }
    }
}
