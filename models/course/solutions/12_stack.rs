//! # 12. A lock-free stack
//!
//! The top of the stack is the node after the head, and the stack is empty if that `is_tail()`. Write `pop`.
//! It takes no lock, and finishes even if another thread stops for good.
//!
//! `node.compare_and_set((old, false), (new, false))` makes `node` point to `new` if it points to `old`, in
//! one step, and says whether it did. Each `false` is a mark, which only the next exercise needs.

use crate::kit::*;

/// Puts `item` on top.
pub fn push(stack: List, item: i64) {
    loop {
        let top = stack.head().next();
        let node = stack.new_node(item, top);
        if stack.head().compare_and_set((top, false), (node, false)) {
            return;
        }
    }
}

/// Removes the top node, and returns its `key()`.
pub fn pop(stack: List) -> Option<i64> {
    loop {
        let top = stack.head().next();
        if top.is_tail() {
            return None;
        }
        let below = top.next();
        if stack.head().compare_and_set((top, false), (below, false)) {
            return Some(top.key());
        }
    }
}
