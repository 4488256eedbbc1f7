//! Wrong: `push` drops its item after 10,000 tries.

use crate::kit::*;

pub fn push(stack: List, item: i64) {
    for _ in 0..10_000 {
        let top = stack.head().next();
        if stack
            .head()
            .compare_and_set((top, false), (stack.new_node(item, top), false))
        {
            break;
        }
    }
}

pub fn pop(stack: List) -> Option<i64> {
    loop {
        let top = stack.head().next();
        if top.is_tail() {
            break;
        }
        if stack
            .head()
            .compare_and_set((top, false), (top.next(), false))
        {
            return Some(top.key());
        }
    }
    None
}
