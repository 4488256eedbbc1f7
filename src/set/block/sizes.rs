//! How large blocks are. Under the checker a block holds two keys, or a few more if it is widened.

use super::column::stride;
use super::heads::has_heads;
use super::node::{Block, Front};
use super::rank::MAX_KEYS;
use super::state::MAX_SLOTS;
use super::vector::is_integer;
use crate::sync::Backend;

/// The most that a leaf's slots take.
const LEAF_BYTES: usize = 2400;

/// A leaf is copied once in this many writes. More would cost memory, and slow down scans.
const SPARE_SLOTS: usize = 16;

impl<K: 'static, V: 'static, B: Backend> Block<K, V, B> {
    /// In slots.
    #[inline]
    pub(super) fn leaf_capacity() -> usize {
        B::bound(
            (LEAF_BYTES / Self::bytes_per_slot().max(1)).min(MAX_SLOTS),
            2,
        )
    }

    /// In keys. An index block is copied only when its children change in number.
    pub(super) fn index_capacity() -> usize {
        B::bound(MAX_KEYS, 2)
    }

    /// The most entries that a leaf is made with. With more it would soon be copied again.
    pub(super) fn roomy_len() -> usize {
        Self::leaf_capacity() - (Self::leaf_capacity() / 8).max(1)
    }

    /// For a new leaf with `len` entries. A lookup compares keys of other types with each in turn.
    pub(super) fn spare_slots(len: usize) -> usize {
        let most = match is_integer::<K>() || has_heads::<K>() {
            true => SPARE_SLOTS,
            false => SPARE_SLOTS / 2,
        };
        most.min(len + 4).min(Self::leaf_capacity() - len)
    }

    /// For a new last leaf, while keys are rising.
    pub(super) fn spare_slots_to_append(len: usize) -> usize {
        match is_integer::<K>() {
            true => Self::leaf_capacity() - len,
            false => Self::spare_slots(len),
        }
    }

    /// For a leaf that is losing entries, or was built in bulk.
    pub(super) fn few_spare_slots(len: usize) -> usize {
        Self::spare_slots(len).div_ceil(4)
    }

    /// How much of an index block a search asks for at once.
    #[inline]
    pub(super) fn index_bytes() -> usize {
        let searched = if has_heads::<K>() {
            size_of::<u32>()
        } else {
            stride::<K>().min(8)
        };
        64 + (MAX_KEYS + 1) * searched
    }

    /// The same for a leaf.
    #[inline]
    pub(super) fn leaf_bytes() -> usize {
        let slots = Self::leaf_capacity() * Self::bytes_per_slot();
        (size_of::<Front<K, V, B>>() + SPARE_SLOTS + slots).min(1024)
    }

    #[inline]
    fn bytes_per_slot() -> usize {
        usize::from(has_heads::<K>()) * size_of::<u32>() + stride::<K>() + stride::<V>()
    }
}

/// Whether a block is at most a third full. A leaf of two, as under the checker, never is.
#[inline]
pub(super) fn is_sparse(fill: usize, room: usize) -> bool {
    3 * fill.max(1) <= room
}

/// Whether a leaf has shrunk so much, and not merely changed its keys, that a smaller copy pays.
#[inline]
pub(super) fn is_wasteful(live: usize, sorted: usize, used: usize) -> bool {
    let expected = sorted.max(used.saturating_sub(SPARE_SLOTS));
    3 * live <= 2 * expected && live + SPARE_SLOTS / 2 < expected
}
