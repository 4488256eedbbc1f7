//! Right: `push` makes one node for all its tries, and `pop` is an iterator.

use std::*;

use crate::kit::*;

pub fn push(stack: List, item: i64) {
    let head = stack.head();
    let node = stack.new_node(item, head.next());
    while !head.compare_and_set((node.next(), false), (node, false)) {
        node.set_next(head.next());
    }
}

pub fn pop(stack: List) -> Option<i64> {
    let head = stack.head();
    let mut tops = iter::repeat_with(|| head.next()).take_while(|top| !top.is_tail());
    tops.find(|&top| head.compare_and_set((top, false), (top.next(), false)))
        .map(Node::key)
}
