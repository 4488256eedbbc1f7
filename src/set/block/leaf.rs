//! A leaf at one instant, and the writes that change it in place.
//!
//! An insert writes a spare slot, and then makes it live in the leaf's [`State`]. A removal only
//! makes its slot dead. A new value takes a new slot, and one CAS swaps that for the old one:
//!
//! ```text
//!              slots             live
//!              [3 8 20 _ _]      1 1 1
//! insert(5)    [3 8 20 5 _]      1 1 1 1
//! remove(8)    [3 8 20 5 _]      1 0 1 1
//! ```
//!
//! A slot is written once. So a reader that has loaded the state has the leaf as it was at that
//! instant, for as long as it likes, and has nothing to validate.
//!
//! Two writers must not fill one slot, so they take turns by the leaf's lock. A removal takes none.
//!
//! **Orderings.** The load of the state pairs with the CAS that made a slot live, which publishes
//! the slot. That needs only `Acquire` and `Release`. Every access is `SeqCst` for the reason that
//! links are: two threads could otherwise each miss the other's finished write.

use std::sync::atomic::Ordering::{self, SeqCst};
use std::{iter, slice};

use super::column::{Column, Held, Holding, Item, holding};
use super::heads::{Heads, text};
use super::node::{Block, BlockRef, LeafFields, describe_entries};
use super::order::Ranks;
use super::run::Run;
use super::state::{Slots, State, count};
use super::vector::Vectors;
use crate::sync::{Backend, Lease, prefetch_to_write};

/// A leaf, and the state that it had when it was read. The slots that were live then stay readable
/// for `'g`, since whoever takes an item out later retires it.
pub(super) struct Leaf<'g, K: 'static, V: 'static, B: Backend> {
    pub node: BlockRef<'g, K, V, B>,
    pub block: &'g Block<K, V, B>,
    state: State,
}

/// A slot that is live in its `leaf`.
pub(super) struct Entry<'g, K: 'static, V: 'static, B: Backend> {
    leaf: Leaf<'g, K, V, B>,
    slot: usize,
}

impl<'g, K, V, B: Backend> Leaf<'g, K, V, B> {
    #[inline]
    pub fn read(node: BlockRef<'g, K, V, B>) -> Self {
        let block = node.get();
        let state = State(block.leaf_fields().state.load(SeqCst));
        (block.leaf_fields().spare_slots).read(state.used() - block.layout.sorted());
        Self { node, block, state }
    }

    #[inline]
    pub fn state(self) -> State {
        self.state
    }

    #[inline]
    pub fn len(self) -> usize {
        count(self.state.live())
    }

    #[inline]
    pub fn is_full(self) -> bool {
        self.state.used() == self.block.layout.slots()
    }

    /// The lowest of `slots` that is live.
    #[inline]
    pub fn entry(self, slots: Slots) -> Option<Entry<'g, K, V, B>> {
        let live = slots & self.state.live();
        let (leaf, slot) = (self, live.trailing_zeros() as usize);
        (live != 0).then_some(Entry { leaf, slot })
    }

    /// Shows `visit` the live ones of `slots`, in order.
    #[inline]
    pub fn in_order<R>(self, slots: Slots, visit: impl FnOnce(Run<'_, K, V>) -> R) -> R {
        let (parts, order) = (self.block.parts(), &mut [0; 64]);
        let order = self
            .ranks()
            .order(slots & self.state.live(), Vectors::best(), order);
        // SAFETY: they are live.
        visit(unsafe { Run::new(parts.keys, Some(parts.values), self.heads(), order) })
    }

    /// Shows `visit` all the entries, in order.
    #[inline]
    pub fn entries<R>(self, visit: impl FnOnce(Run<'_, K, V>) -> R) -> R {
        self.in_order(Slots::MAX, visit)
    }

    #[inline]
    pub fn ranks(self) -> Ranks<'g> {
        let sorted = self.block.layout.sorted();
        // SAFETY: a slot's rank is written with it.
        let later =
            unsafe { slice::from_raw_parts(self.block.parts().ranks, self.state.used() - sorted) };
        Ranks { sorted, later }
    }

    #[inline]
    pub fn heads(self) -> Option<Heads<'g>> {
        // SAFETY: that many slots have been written.
        unsafe { self.block.parts().heads(self.state.used()) }
    }

    #[inline]
    fn has_changed(self) -> bool {
        self.state.0 != self.fields().state.load(SeqCst)
    }

    /// Ends all writing to the leaf, unless it has changed. The caller holds its parent's lock.
    pub fn try_freeze(self) -> bool {
        self.try_change(self.state.frozen(), SeqCst)
    }

    #[inline]
    pub fn fields(self) -> &'g LeafFields<K, V, B> {
        self.block.leaf_fields()
    }

    #[inline]
    #[track_caller]
    fn try_change(self, new: State, order: Ordering) -> bool {
        (self
            .fields()
            .state
            .compare_exchange(self.state.0, new.0, order, SeqCst))
        .is_ok()
    }

    /// Linearization point of each write in place: this CAS. A leaf that is not frozen is in the tree.
    #[inline]
    #[track_caller]
    fn publish(self, state: State, order: Ordering) -> bool {
        let (is_done, now) = (self.try_change(state, order), Self { state, ..self });
        if is_done {
            (self.node).show_keys(|shape| now.entries(|entries| describe_entries(entries, shape)));
        }
        is_done
    }
}

/// The three writes. Each says whether it was made, which it is unless the leaf has changed since it
/// was read, or was frozen then, or has no spare slot for it.
impl<'g, K: Item, V: Item, B: Backend> Leaf<'g, K, V, B> {
    /// Adds an entry that comes after `rank` of the used slots.
    #[inline]
    pub fn try_insert(self, rank: usize, key: &Held<K>, value: &Held<V>) -> bool {
        // SAFETY: both are held, and are given up at once.
        let is_done = unsafe { self.try_write(rank, key.column(), value.column(), 0) };
        if is_done {
            key.give_up();
            value.give_up();
        }
        is_done
    }

    #[inline]
    pub fn try_remove(self, slots: Slots, lease: &Lease<'_, B>) -> bool {
        let slots = slots & self.state.live();
        let is_done = !self.state.is_frozen() && self.publish(self.state.without(slots), SeqCst);
        if is_done {
            // SAFETY: the CAS took them out of the tree.
            unsafe { self.discard(slots, lease) };
        }
        is_done
    }

    /// Writes the first spare slot, and makes it live as the slots in `replaced` die.
    ///
    /// # Safety
    /// As for [`Column::move_in`], and if it succeeds the tree owns both items.
    #[inline]
    unsafe fn try_write(
        self,
        rank: usize,
        key: Column<'_, K>,
        value: Column<'_, V>,
        replaced: Slots,
    ) -> bool {
        let (parts, slot) = (self.block.parts(), self.state.used());
        if self.state.is_frozen() || self.is_full() {
            return false;
        }
        assert!(rank <= slot);
        let spare = slot - self.block.layout.sorted();
        // SAFETY: the caller's promise.
        let head = (self.heads()).map(|heads| heads.prefix.head(text(unsafe { key.get(0) })));
        // The cache lines that the lock and the writes need then come together, and not in turn.
        prefetch_to_write(parts.keys.address(slot));
        if size_of::<V>() > 0 {
            prefetch_to_write(parts.values.address(slot));
        }
        head.inspect(|_| prefetch_to_write(parts.heads.wrapping_add(slot)));
        prefetch_to_write(parts.ranks.wrapping_add(spare));

        let write = || {
            if self.has_changed() {
                return false;
            }
            self.fields()
                .spare_slots
                .write(spare, self.block.items(), |shape| {
                    // SAFETY: the caller's promise.
                    let (key, value) = unsafe { (key.get(0), value.get(0)) };
                    shape.key(key).values(iter::once(value)).name(rank);
                });
            // SAFETY: the slot is still spare, so no thread reads it, and the lock keeps other writers out.
            unsafe {
                parts.ranks.add(spare).write(rank as u8);
                head.inspect(|&head| parts.heads.add(slot).write(head));
                parts.keys.from(slot).move_in(key);
                parts.values.from(slot).move_in(value);
            }
            // If a removal or a freeze makes this fail, the slot stays spare, and its bits are never lent.
            self.publish(self.state.with_next_slot().without(replaced), SeqCst)
        };
        self.fields().latch.hold(write)
    }

    /// Drops the live entries in `slots` once their readers have gone.
    ///
    /// # Safety
    /// This thread has taken them out of the tree.
    #[inline]
    pub unsafe fn discard(self, slots: Slots, lease: &Lease<'_, B>) {
        let (parts, slots) = (self.block.parts(), slots & self.state.live());
        // SAFETY: the caller's promise.
        unsafe {
            parts.keys.discard(slots, lease);
            parts.values.discard(slots, lease);
        }
    }
}

impl<'g, K, V, B: Backend> Entry<'g, K, V, B> {
    #[inline]
    pub fn leaf(self) -> Leaf<'g, K, V, B> {
        self.leaf
    }

    #[inline]
    pub fn slot(self) -> usize {
        self.slot
    }

    /// How many used slots come before it.
    #[inline]
    pub fn rank(self) -> usize {
        self.leaf.ranks().position(self.slot)
    }

    #[inline]
    pub fn key(self) -> &'g K {
        // SAFETY: the slot is live.
        unsafe { self.leaf.block.parts().keys.get(self.slot) }
    }

    #[inline]
    pub fn value(self) -> &'g V {
        // SAFETY: the slot is live.
        unsafe { self.leaf.block.parts().values.get(self.slot) }
    }
}

impl<K: Item, V: Item, B: Backend> Entry<'_, K, V, B> {
    /// Moves the key to a new slot of this rank, with `value`.
    #[inline]
    pub fn try_overwrite(self, rank: usize, value: &Held<V>, lease: &Lease<'_, B>) -> bool {
        let Self { leaf, slot } = self;
        let parts = leaf.block.parts();
        let clone = (holding::<K>() == Holding::Cloned).then(|| Held::new(self.key().clone()));
        let key = clone.as_ref().map_or(parts.keys.from(slot), Held::column);
        // SAFETY: the key is a clone that is not used again, or else the tree's own, whose old slot
        // dies. The value is given up at once, and the CAS has taken the old one out of the tree.
        unsafe {
            let is_done = leaf.try_write(rank, key, value.column(), 1 << slot);
            if is_done {
                value.give_up();
                parts.values.discard(1 << slot, lease);
            }
            is_done
        }
    }
}

impl<K, V, B: Backend> Clone for Leaf<'_, K, V, B> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K, V, B: Backend> Copy for Leaf<'_, K, V, B> {}

impl<K, V, B: Backend> Clone for Entry<'_, K, V, B> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K, V, B: Backend> Copy for Entry<'_, K, V, B> {}
