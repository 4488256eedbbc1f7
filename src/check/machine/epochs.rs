//! Ideal epochs: a retired node counts as freed the moment no guard could protect it.

use std::hash::{Hash, Hasher};

use super::cause::Cause;
use super::heap::{Heap, Life};
use super::ids::NodeId;

#[derive(Clone, Copy, Default)]
pub(super) struct Epochs {
    /// One bit for each thread.
    pinned: u32,
    /// Until a node has been retired, unpinning need not look at any.
    has_retired: bool,
}

impl Hash for Epochs {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.pinned.hash(state);
    }
}

impl Epochs {
    pub fn is_pinned(self, thread: usize) -> bool {
        self.pinned >> thread & 1 == 1
    }

    pub fn pin(&mut self, thread: usize) {
        self.pinned |= 1 << thread;
    }

    pub fn unpin(&mut self, thread: usize, heap: &mut Heap) {
        self.pinned &= !(1 << thread);
        if !self.has_retired {
            return;
        }
        for node in &mut heap.nodes {
            node.protectors &= !(1 << thread);
            if node.life == Life::Retired && node.protectors == 0 {
                node.life = Life::Freed;
            }
        }
    }

    /// Hands `node` to the threads that are pinned now. Returns the life that it had.
    pub fn retire(&mut self, thread: usize, node: NodeId, heap: &mut Heap) -> Result<Life, Cause> {
        let before = end_life(node, Life::Retired, heap)?;
        self.has_retired = true;
        if let Some(node) = heap.record_mut(node) {
            node.protectors = self.pinned | 1 << thread;
        }
        Ok(before)
    }
}

/// Returns the life that the node had.
pub(super) fn end_life(id: NodeId, end: Life, heap: &mut Heap) -> Result<Life, Cause> {
    let node = heap.record_mut(id).filter(|node| node.life != Life::Freed);
    let node = node.ok_or(Cause::DoubleFree(id))?;
    match std::mem::replace(&mut node.life, end) {
        Life::Retired => Err(Cause::DoubleFree(id)),
        before => Ok(before),
    }
}

/// Whether `node` was retired or freed before `thread` pinned.
pub(super) fn is_out_of_reach(thread: usize, node: NodeId, heap: &Heap) -> bool {
    let node = heap.record(node);
    matches!(node.life, Life::Retired | Life::Freed) && node.protectors >> thread & 1 == 0
}
