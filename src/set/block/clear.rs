//! Emptying the tree in one step.

use super::column::Item;
use super::node::Block;
use super::rebuild::freeze;
use super::tree::Tree;
use crate::sync::Backend;

impl<K: Item, V: Item, B: Backend> Tree<K, V, B> {
    /// Operations that are already in the old tree may still finish there, until it is frozen. They
    /// began before it was cut off, so they count as coming just before that.
    pub(super) fn clear(&self) {
        let lease = &self.lease();
        let head = self.head(lease).get();
        let empty = Block::keyless(0).share(lease);
        let lock = head.lock.lock();
        let root = head.children[0].swap(empty, lease).node; // Linearization point.
        drop(lock);

        let mut rest = Vec::from_iter(root);
        while let Some(block) = rest.pop() {
            if !block.is_leaf() {
                let _lock = block.lock.lock();
                rest.extend(freeze(block, lease));
            }
            // SAFETY: no new search reaches the block. The link to it is marked or gone, so no other
            // thread replaces it, or takes anything out of it.
            unsafe {
                block.keys().column.discard(lease);
                block.values().discard(lease);
                lease.retire(block);
            }
        }
    }
}
