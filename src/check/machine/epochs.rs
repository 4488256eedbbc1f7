//! Ideal epochs: a retired node counts as freed the moment no guard could protect it.

use super::cause::Cause;
use super::heap::{Heap, Life};
use super::ids::NodeId;

/// The threads that are pinned, one bit each.
#[derive(Clone, Copy, Default, Hash)]
pub(super) struct Epochs(u32);

impl Epochs {
    pub fn is_pinned(self, thread: usize) -> bool {
        self.0 >> thread & 1 == 1
    }

    pub fn pin(&mut self, thread: usize) {
        self.0 |= 1 << thread;
    }

    pub fn unpin(&mut self, thread: usize, heap: &mut Heap) {
        self.0 &= !(1 << thread);
        for node in &mut heap.nodes {
            node.protectors &= !(1 << thread);
            if node.life == Life::Retired && node.protectors == 0 {
                node.life = Life::Freed;
            }
        }
    }

    /// Hands `node` to the threads that are pinned now. Returns the life that it had.
    pub fn retire(self, thread: usize, node: NodeId, heap: &mut Heap) -> Result<Life, Cause> {
        let before = end_life(node, Life::Retired, heap)?;
        if let Some(node) = heap.record_mut(node) {
            node.protectors = self.0 | 1 << thread;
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
