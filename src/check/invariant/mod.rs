//! Representation invariants, for [`Checker::invariant`](super::Checker::invariant).

mod block;
mod dangling;
mod list;
mod proof;
mod skip;

use std::any::{Any, TypeId};

pub use block::block_tree;
pub use dangling::no_dangling_links;
pub use list::sorted_list;
pub use proof::link_mark_unlink;
pub use skip::skip_list;

/// Whether `rule` is one of these. None of them looks at locks, at freed nodes, or at the order of
/// allocation.
pub(super) fn is_ours<F: 'static>(_rule: &F) -> bool {
    let ours = [
        block_tree.type_id(),
        link_mark_unlink.type_id(),
        no_dangling_links.type_id(),
        skip_list.type_id(),
        sorted_list.type_id(),
    ];
    ours.contains(&TypeId::of::<F>())
}
