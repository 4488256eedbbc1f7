//! The invariant of anything that retires or frees its nodes.

use crate::check::machine::{Heap, Life};

/// No link leads from the structure to a node that has been retired or freed.
///
/// # Errors
/// With the name of such a node.
pub fn no_dangling_links(heap: &Heap) -> Result<(), String> {
    heap.reachable()
        .into_iter()
        .try_for_each(|node| match node.life() {
            Life::Retired => Err(format!("node {node} is retired but can still be reached")),
            Life::Freed => Err(format!("node {node} is freed but can still be reached")),
            _ => Ok(()),
        })
}
