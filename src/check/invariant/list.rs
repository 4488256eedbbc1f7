//! The invariant that all the list sets share.

use super::dangling::no_dangling_links;
use crate::check::machine::Heap;

/// From the head, keys strictly increase along `next`, so there is no duplicate and the tail is
/// reached; and there are [`no_dangling_links`].
///
/// # Errors
/// With the first pair of nodes that is out of order.
pub fn sorted_list(heap: &Heap) -> Result<(), String> {
    let mut pred = heap
        .head()
        .ok_or("the structure describes no head with `Shape::root`")?;
    while let Some(curr) = pred.next() {
        if curr.key().is_none() {
            return Err(format!("{pred} points to {curr}, which describes no key"));
        }
        if !pred.is_sentinel() && pred.key() >= curr.key() || curr.is_sentinel() {
            return Err(format!("keys do not increase: {pred} points to {curr}"));
        }
        pred = curr;
    }
    no_dangling_links(heap)
}
