//! The invariant of a skip list.

use std::iter;

use super::list::sorted_list;
use crate::check::machine::{Content, Heap, HeapNode, Life};

/// The lowest level is a [`sorted_list`], and each level above is a sublist of the one below, and
/// so sorted too. No level reaches a retired node. A node that is unmarked, and whose flag called
/// `fully_linked` is set, is linked at every level of its tower.
///
/// # Errors
/// With the first node that is out of place.
pub fn skip_list(heap: &Heap) -> Result<(), String> {
    sorted_list(heap)?;
    let head = heap.head().expect("a sorted list has a head");
    let mut below = Vec::from_iter(nodes_at(0, head));
    for level in (0..).take_while(|&level| head.link(level).is_some()) {
        // Each match uses up the nodes before it, so even a ring ends in an error.
        let mut candidates = below.into_iter();
        below = Vec::new();
        for node in nodes_at(level, head) {
            if !candidates.any(|candidate| candidate == node) {
                return Err(format!(
                    "level {level} is not a sublist of the one below: {node} is out of place"
                ));
            }
            below.push(node);
        }
        let mut members = heap.nodes().filter(|&node| is_member(node));
        if let Some(node) = members.find(|node| node.link(level).is_some() && !below.contains(node))
        {
            return Err(format!("{node} is in the set, but not in level {level}"));
        }
    }
    Ok(())
}

fn nodes_at(level: usize, head: HeapNode<'_>) -> impl Iterator<Item = HeapNode<'_>> {
    iter::successors(Some(head), move |node| node.link(level)?.target())
}

fn is_member(node: HeapNode<'_>) -> bool {
    let flag = node.field("fully_linked").map(|flag| flag.content());
    flag == Some(Content::Flag(true)) && !node.is_marked() && node.life() != Life::Freed
}
