//! The arrow from one node to the next, with a mark in the same word.
//!
//! Links are `SeqCst`, like the lectures' `volatile` fields. Each load pairs with the store or
//! compare-and-set whose value it reads, which publishes the node. Acquire and release would do
//! that much, but two threads could then each miss the other's finished insert: run
//! `handoverhand race store-buffering`.

use std::marker::PhantomData;
use std::ptr::{self, NonNull};
use std::sync::atomic::Ordering::{self, SeqCst};

use super::primitives::Address;
use super::{Backend, Guard, Node, Owned, Ref, Std};

const MARK: usize = 1;

/// An atomic pointer to a node, or to nothing, with a mark. It does not free its node.
///
/// Every access is `SeqCst`, except through the `_with` methods.
pub struct Link<N: ?Sized, B: Backend = Std> {
    pub(super) word: B::Atomic<Address>,
    points_to: PhantomData<*mut N>,
}

// SAFETY: any thread that has the link can read the node, or drop it.
unsafe impl<N: Send + Sync + ?Sized, B: Backend> Send for Link<N, B> {}
// SAFETY: as for `Send`.
unsafe impl<N: Send + Sync + ?Sized, B: Backend> Sync for Link<N, B> {}

/// What a [`Link`] holds. A [`Ref`], or an `Option` of one, converts to an unmarked target.
pub struct Target<'g, N: ?Sized, B: Backend = Std> {
    /// The node pointed to.
    pub node: Option<Ref<'g, N, B>>,
    /// The mark, which by convention says that the link's *owner* has been removed.
    pub marked: bool,
}

impl<N: Node + ?Sized, B: Backend> Link<N, B> {
    /// A link to `target`.
    #[inline]
    pub fn new<'g>(target: impl Into<Target<'g, N, B>>) -> Self {
        Self {
            word: B::atomic(target.into().pack()),
            points_to: PhantomData,
        }
    }

    /// Points a link that no other thread can see yet.
    #[inline]
    pub fn set<'g>(&mut self, target: impl Into<Target<'g, N, B>>) {
        B::set(&mut self.word, target.into().pack());
    }

    /// Reads the pointer and ignores the mark.
    #[inline]
    #[track_caller]
    pub fn load<'g>(&self, guard: &'g Guard<B>) -> Option<Ref<'g, N, B>> {
        self.load_marked(guard).node
    }

    /// Reads the pointer and the mark in one step.
    #[inline]
    #[track_caller]
    pub fn load_marked<'g>(&self, guard: &'g Guard<B>) -> Target<'g, N, B> {
        // SAFETY: `SeqCst` includes `Acquire`.
        unsafe { self.load_with(SeqCst, guard) }
    }

    /// Writes the pointer and the mark.
    #[inline]
    #[track_caller]
    pub fn store<'g>(&self, target: impl Into<Target<'g, N, B>>) {
        // SAFETY: `SeqCst` includes `Release`.
        unsafe { self.store_with(target, SeqCst) }
    }

    /// Writes the pointer and the mark, and returns what they replaced.
    #[inline]
    #[track_caller]
    pub fn swap<'g>(
        &self,
        target: impl Into<Target<'g, N, B>>,
        guard: &'g Guard<B>,
    ) -> Target<'g, N, B> {
        B::on_protect(&guard.pin);
        Target::unpack(B::swap(&self.word, target.into().pack(), SeqCst))
    }

    /// Writes `new` if pointer and mark both equal `current`, and says whether it did.
    #[inline]
    #[track_caller]
    #[must_use]
    pub fn compare_and_set<'g>(
        &self,
        current: impl Into<Target<'g, N, B>>,
        new: impl Into<Target<'g, N, B>>,
    ) -> bool {
        // SAFETY: `SeqCst` includes `Release`.
        unsafe { self.compare_and_set_with(current, new, SeqCst) }
    }

    /// [`Self::compare_and_set`] to a new node, which comes back if the attempt fails.
    #[inline]
    #[track_caller]
    pub fn try_link<'g>(
        &self,
        current: impl Into<Target<'g, N, B>>,
        new: Owned<N, B>,
    ) -> Result<(), Owned<N, B>> {
        B::on_offer(new.address, &*new);
        if !self.compare_and_set(current, Ref::at(new.address)) {
            return Err(new);
        }
        std::mem::forget(new);
        Ok(())
    }

    /// [`Self::load_marked`] with another ordering.
    ///
    /// # Safety
    /// The node's creation must happen before its use; `Acquire` or stronger sees to that.
    #[inline]
    #[track_caller]
    pub unsafe fn load_with<'g>(&self, order: Ordering, guard: &'g Guard<B>) -> Target<'g, N, B> {
        B::on_protect(&guard.pin);
        Target::unpack(B::load(&self.word, order))
    }

    /// [`Self::store`] with another ordering.
    ///
    /// # Safety
    /// The node's creation must happen before its use; `Release` or stronger sees to that.
    #[inline]
    #[track_caller]
    pub unsafe fn store_with<'g>(&self, target: impl Into<Target<'g, N, B>>, order: Ordering) {
        B::store(&self.word, target.into().pack(), order);
    }

    /// [`Self::compare_and_set`] with another ordering.
    ///
    /// # Safety
    /// As for [`Self::store_with`].
    #[inline]
    #[track_caller]
    #[must_use]
    pub unsafe fn compare_and_set_with<'g>(
        &self,
        current: impl Into<Target<'g, N, B>>,
        new: impl Into<Target<'g, N, B>>,
        order: Ordering,
    ) -> bool {
        let on_failure = match order {
            Ordering::Release => Ordering::Relaxed,
            Ordering::AcqRel => Ordering::Acquire,
            same => same,
        };
        let (current, new) = (current.into().pack(), new.into().pack());
        B::compare_exchange(&self.word, current, new, order, on_failure).is_ok()
    }
}

impl<N: Node + ?Sized, B: Backend> Default for Link<N, B> {
    /// A link to nothing.
    #[inline]
    fn default() -> Self {
        Self::new(None)
    }
}

impl<'g, N: ?Sized, B: Backend> Target<'g, N, B> {
    /// `node`, with the mark set.
    #[inline]
    pub fn marked(node: Option<Ref<'g, N, B>>) -> Self {
        Self { node, marked: true }
    }

    #[inline]
    fn unpack(word: Address) -> Self {
        // As an integer the mask doubles as the test for null. `map_addr` costs a walk a quarter more.
        let address = ptr::with_exposed_provenance_mut(word.expose_provenance() & !MARK);
        Self {
            node: NonNull::new(address).map(Ref::at),
            marked: word.addr() & MARK != 0,
        }
    }

    #[inline]
    fn pack(self) -> Address {
        let address = self.node.map_or(ptr::null_mut(), |n| n.address.as_ptr());
        address.map_addr(|bits| bits | usize::from(self.marked))
    }
}

impl<'g, N: ?Sized, B: Backend> From<Option<Ref<'g, N, B>>> for Target<'g, N, B> {
    #[inline]
    fn from(node: Option<Ref<'g, N, B>>) -> Self {
        let marked = false;
        Self { node, marked }
    }
}

impl<'g, N: ?Sized, B: Backend> From<Ref<'g, N, B>> for Target<'g, N, B> {
    #[inline]
    fn from(node: Ref<'g, N, B>) -> Self {
        Some(node).into()
    }
}

impl<N: ?Sized, B: Backend> Clone for Target<'_, N, B> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<N: ?Sized, B: Backend> Copy for Target<'_, N, B> {}
