//! Telling a loop that never ends from a long one, when it gives no spin hint.
//!
//! Both make the same accesses again and again, so no count of steps can tell them apart. But a
//! loop that ends keeps a counter, in a register or on its stack. So a loop is endless once the
//! threads' stacks and shared memory are all as they were before.

use std::cell::Cell;
use std::collections::HashSet;
use std::hash::Hash;
use std::ops::Range;

use super::raw;
use crate::check::digest::digest;
use crate::check::machine::{CellId, Heap};

thread_local! {
    /// While there is a probe: the base of the running thread's stack.
    pub(super) static PROBED_STACK: Cell<Option<usize>> = const { Cell::new(None) };
}

/// The checker's own frames leave addresses and counts below the stack's end, where they would show
/// through the unused parts of later frames. So while probing, that area is zeroed after each call.
#[inline(always)]
pub(super) fn cover_tracks() {
    if PROBED_STACK.get().is_some() {
        raw::wipe_stack();
    }
}

pub(super) struct Probe {
    /// The cells that there were when it began. Later ones are told apart by name only.
    old_cells: Vec<CellId>,
    pub old_nodes: usize,
    /// Changes to data that the checker cannot compare.
    pub blind_writes: u64,
    states: HashSet<u128>,
}

impl Probe {
    pub fn new(heap: &Heap, old_nodes: usize) -> Self {
        Self {
            old_cells: heap.cell_ids().collect(),
            old_nodes,
            blind_writes: 0,
            states: HashSet::new(),
        }
    }

    pub fn length(&self) -> usize {
        self.states.len()
    }

    /// Notes a state, and says whether it has been there before.
    pub fn recurs(&mut self, heap: &Heap, threads: impl Hash) -> bool {
        let values = Vec::from_iter(self.old_cells.iter().map(|&cell| heap.value(cell)));
        let state = digest(&(values, self.blind_writes, threads));
        !self.states.insert(state)
    }
}

/// A hash of a stack, in which the nodes and cells that each round makes anew count as the same.
pub(super) fn stack_digest(mut words: Vec<u64>, nodes: &[Range<usize>], ids: Range<u64>) -> u128 {
    // A flag or a small number may have been written over either end of an address.
    const ADDRESS: u64 = (1 << 48) - 1;
    for word in &mut words {
        let address = (*word & ADDRESS) as usize;
        let is_near =
            |node: &Range<usize>| (node.start >> 8..=node.end >> 8).contains(&(address >> 8));
        if let Some(node) = nodes.iter().find(|node| node.contains(&address)) {
            *word -= node.start as u64;
        } else if nodes.iter().any(is_near) {
            *word &= !ADDRESS | 0xff;
        } else if [*word, *word >> 1, *word >> 32]
            .iter()
            .any(|id| ids.contains(id))
        {
            *word = 0;
        }
    }
    digest(&words)
}
