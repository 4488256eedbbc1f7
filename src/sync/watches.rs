//! What a node that is written in place tells the checker. On real threads all of it is nothing.

use super::{Backend, Node, Ref, Shape};

/// Stands for a node's spare slots, which are plain memory. The checker makes each access a step, and
/// reports a read that is not ordered after its write.
pub(crate) struct Watches<B: Backend>(pub(super) B::Watches);

impl<B: Backend> Watches<B> {
    #[inline]
    pub(crate) fn new(slots: usize) -> Self {
        Self(B::watches(slots))
    }

    /// The caller is about to read the first `count` slots.
    #[inline]
    #[track_caller]
    pub(crate) fn read(&self, count: usize) {
        B::on_slots_read(&self.0, count);
    }

    /// The caller is about to write `slot`, which lies somewhere in `memory`, with what `list` gives.
    #[inline]
    #[track_caller]
    pub(crate) fn write<T>(&self, slot: usize, memory: &[T], list: impl Fn(&mut Shape<'_>)) {
        let memory = memory.as_ptr_range();
        B::on_slot_write(&self.0, slot, memory.start.addr()..memory.end.addr(), list);
    }
}

impl<N: Node + ?Sized, B: Backend> Ref<'_, N, B> {
    /// Has invariants and pictures see the keys, values and name that `list` gives. It is called
    /// straight after the write that made them the node's.
    #[inline]
    pub(crate) fn show_keys(self, list: impl Fn(&mut Shape<'_>)) {
        B::on_new_keys(self.address, list);
    }
}
