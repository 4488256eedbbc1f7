//! What a writer does when it cannot write: it waits, or gives the leaf new spare slots.
//!
//! A full leaf is replaced by a copy that has only its live entries, in order. If those are many, it
//! is split in two. Neither changes an entry, and afterwards the writer tries again.
//!
//! ```text
//! [3 8 20 5], with 8 dead      ------>      [3 5 20 _ _]
//! ```

use super::column::{Held, Item};
use super::leaf::Leaf;
use super::node::{Block, OwnedBlock};
use super::rebuild::{Replacement, rebuild};
use super::run::Run;
use super::tree::{Path, Step};
use crate::sync::{Backend, Lease, prefetch_to_write};

/// A writer that has met another stays away for this many pauses. At an end of the tree they would
/// meet again at once, so there it lets the other do many writes while the leaf is in its cache.
const BACKOFF: u32 = 4;
const BACKOFF_AT_AN_END: u32 = 512;

/// Keys that several threads take from one clock arrive out of order by about this many.
const STRAGGLERS: usize = 4;

/// What a write needs of its leaf.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Need {
    Nothing,
    /// Nothing, but other threads are likely to want the same entry.
    End,
    /// A slot for a key that is there.
    Slot,
    /// A slot for a new key of this rank.
    SlotAt(usize),
}

/// Deals with whatever has made a write to `leaf` fail, so that the next try can succeed.
#[cold]
pub(super) fn make_way<'g, K: Item, V: Item, B: Backend>(
    path: &Path<'g, K, V, B>,
    leaf: Leaf<'g, K, V, B>,
    need: Need,
    lease: &'g Lease<'_, B>,
) {
    let (last, state) = (path.last(), leaf.state());
    let is_rising = matches!(need, Need::SlotAt(rank) if rank + STRAGGLERS >= state.used())
        && (path.iter()).all(|step| step.index == step.parent.layout.sorted());
    let backoff = if is_rising || need == Need::End {
        BACKOFF_AT_AN_END
    } else {
        BACKOFF
    };
    if state.is_frozen() {
        B::pause(backoff);
        // Whoever froze it holds this lock until the leaf has left, or else has given that up.
        drop(last.parent.mutex().lock());
        if last.is_current(lease) {
            renew(path, leaf, is_rising, lease);
        }
    } else if leaf.is_full() && matches!(need, Need::Slot | Need::SlotAt(_)) {
        if !renew(path, leaf, is_rising, lease) {
            B::pause(backoff);
        }
    } else {
        B::pause(backoff);
    }
}

/// While keys are rising, the room is all left at the end, where they will come.
fn renew<'g, K: Item, V: Item, B: Backend>(
    path: &Path<'g, K, V, B>,
    leaf: Leaf<'g, K, V, B>,
    is_rising: bool,
    lease: &'g Lease<'_, B>,
) -> bool {
    // These come from other cores' caches while the copy is made.
    prefetch_to_write(path.last().parent.mutex());
    prefetch_to_write(path.last().link());
    prefetch_to_write(&leaf.fields().state);
    let copy = |entries: Run<'_, K, V>, is_rising| match is_rising {
        true => Block::leaf(
            &[entries],
            Block::<K, V, B>::spare_slots_to_append(entries.len()),
        ),
        false => Block::leaf(&[entries], Block::<K, V, B>::spare_slots(entries.len())),
    };
    leaf.entries(|entries| {
        let len = entries.len();
        if len <= Block::<K, V, B>::roomy_len() {
            return replace_leaf(path.last(), leaf, copy(entries, is_rising), lease);
        }
        let cut = if is_rising { len - 1 } else { len.div_ceil(2) };
        let halves = [
            copy(entries.slice(0..cut), false),
            copy(entries.slice(cut..len), is_rising),
        ];
        let separator = Held::new(entries.key(cut).clone());
        rebuild(path, &[leaf], Replacement::Halves(halves, separator), lease)
    })
}

/// Puts `copy` in the place of `leaf`, unless that has changed or left.
pub(super) fn replace_leaf<'g, K: Item, V: Item, B: Backend>(
    step: Step<'g, K, V, B>,
    leaf: Leaf<'g, K, V, B>,
    copy: OwnedBlock<K, V, B>,
    lease: &'g Lease<'_, B>,
) -> bool {
    let _lock = step.parent.get().mutex().lock();
    if !step.is_current(lease) || !leaf.try_freeze() {
        return false;
    }
    let copy = copy.share(lease);
    leaf.bequeath([Some(copy), None]);
    step.link().store(copy);
    // SAFETY: the store took the leaf out of the tree, under the lock that guards that link.
    unsafe { lease.retire(leaf.node) };
    true
}
