//! A node's life: [`Owned`] by one thread, then shared through [`Ref`]s, then freed.
//!
//! Following a pointer is safe, because the only ways to free a shared node are `unsafe`:
//! [`Ref::free`] and [`Guard::retire`] carry the whole burden of proof.

use std::alloc::{self, Layout};
use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;

use super::{Backend, Describe, Guard, Std};

/// What a [`Link`](super::Link) can point to: any sized type that implements [`Describe`], or a
/// [`Flex`](super::Flex).
pub trait Node: Describe + Thin + 'static {}

impl<N: Describe + Thin + ?Sized + 'static> Node for N {}

/// A type that can be found from its address alone, so that a link is one word.
pub trait Thin {
    /// # Safety
    /// `address` must point to a `Self` whose memory is still allocated.
    unsafe fn widen(address: NonNull<u8>) -> NonNull<Self>;
}

impl<N> Thin for N {
    #[inline]
    unsafe fn widen(address: NonNull<u8>) -> NonNull<Self> {
        address.cast()
    }
}

/// A node that only this thread knows about: a `Box` that can be handed to a link.
pub struct Owned<N: Node + ?Sized, B: Backend = Std> {
    pub(super) address: NonNull<u8>,
    owns: PhantomData<(Box<N>, B)>,
}

// SAFETY: like a `Box`, it is the only way to its node.
unsafe impl<N: Node + Send + ?Sized, B: Backend> Send for Owned<N, B> {}
// SAFETY: `&Owned` gives only `&N`.
unsafe impl<N: Node + Sync + ?Sized, B: Backend> Sync for Owned<N, B> {}

impl<N: Node, B: Backend> Owned<N, B> {
    /// Moves `node` to the heap.
    #[inline]
    pub fn new(node: N) -> Self {
        let address = allocate(Layout::new::<N>());
        // SAFETY: the memory is fresh and fits an `N`, which the write puts there.
        unsafe {
            address.cast().write(node);
            Self::from_address(address)
        }
    }
}

impl<N: Node + ?Sized, B: Backend> Owned<N, B> {
    /// # Safety
    /// `address` must come from [`allocate`], hold an `N`, and have no other owner.
    #[inline]
    pub(super) unsafe fn from_address(address: NonNull<u8>) -> Self {
        let node = Self {
            address,
            owns: PhantomData,
        };
        // SAFETY: the caller's promise.
        unsafe { B::on_allocate(address, &*node) };
        node
    }

    /// Gives up ownership, so that the node can be stored in a link.
    #[inline]
    pub fn share(self, guard: &Guard<B>) -> Ref<'_, N, B> {
        B::on_protect(&guard.pin);
        B::on_offer(self.address, &*self);
        Ref::at(ManuallyDrop::new(self).address)
    }
}

impl<N: Node + ?Sized, B: Backend> Deref for Owned<N, B> {
    type Target = N;

    #[inline]
    fn deref(&self) -> &N {
        // SAFETY: `self` owns a live `N`.
        unsafe { N::widen(self.address).as_ref() }
    }
}

impl<N: Node + ?Sized, B: Backend> DerefMut for Owned<N, B> {
    #[inline]
    fn deref_mut(&mut self) -> &mut N {
        // SAFETY: `self` is the only owner of a live `N`.
        unsafe { N::widen(self.address).as_mut() }
    }
}

impl<N: Node + ?Sized, B: Backend> Drop for Owned<N, B> {
    fn drop(&mut self) {
        // SAFETY: the node was never shared.
        unsafe { B::free::<N>(self.address) }
    }
}

/// A shared node, readable for as long as the guard `'g` lives. Equal means the same node.
pub struct Ref<'g, N: ?Sized, B: Backend = Std> {
    pub(super) address: NonNull<u8>,
    borrows: PhantomData<(&'g Guard<B>, *mut N)>,
}

impl<N: ?Sized, B: Backend> Ref<'_, N, B> {
    /// Callers pass only the address of an `N` that the chosen lifetime protects.
    #[inline]
    pub(super) fn at(address: NonNull<u8>) -> Self {
        Self {
            address,
            borrows: PhantomData,
        }
    }
}

impl<'g, N: Node + ?Sized, B: Backend> Ref<'g, N, B> {
    /// The node, borrowed for as long as the guard rather than as long as this `Ref`.
    #[inline]
    #[track_caller]
    pub fn get(self) -> &'g N {
        B::on_dereference(self.address);
        // SAFETY: whoever frees or retires a node promises that no `Ref` to it is used later.
        unsafe { N::widen(self.address).as_ref() }
    }

    /// Lends the node mutably, as to a structure that is being taken apart.
    ///
    /// # Safety
    /// Nothing else uses the node meanwhile.
    pub(crate) unsafe fn with_mut<R>(self, change: impl FnOnce(&mut N) -> R) -> R {
        B::on_dereference(self.address);
        // SAFETY: the caller's promise.
        change(unsafe { N::widen(self.address).as_mut() })
    }

    /// Frees the node at once, as a structure's `Drop` does.
    ///
    /// # Safety
    /// 1. No thread uses the node, or follows a link to it, afterwards.
    /// 2. The node is freed or retired only once.
    #[inline]
    #[track_caller]
    pub unsafe fn free(self) {
        // SAFETY: the caller's promise.
        unsafe { B::free::<N>(self.address) }
    }
}

impl<N: Node + ?Sized, B: Backend> Deref for Ref<'_, N, B> {
    type Target = N;

    #[inline]
    #[track_caller]
    fn deref(&self) -> &N {
        self.get()
    }
}

impl<N: ?Sized, B: Backend> Clone for Ref<'_, N, B> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<N: ?Sized, B: Backend> Copy for Ref<'_, N, B> {}

impl<N: ?Sized, B: Backend> PartialEq for Ref<'_, N, B> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.address == other.address
    }
}

impl<N: ?Sized, B: Backend> Eq for Ref<'_, N, B> {}

/// A pointer that never changes, such as the one to a list's head. Reading it is not a step.
///
/// Like a link, it does not free its node.
pub struct Root<N: ?Sized, B: Backend = Std> {
    pub(super) address: NonNull<u8>,
    /// Lets the checker refuse a root from an earlier execution, whose node is gone.
    pub(super) origin: B::Plain,
    points_to: PhantomData<*mut N>,
}

// SAFETY: any thread that has the root can read the node, or drop it.
unsafe impl<N: Send + Sync + ?Sized, B: Backend> Send for Root<N, B> {}
// SAFETY: as for `Send`.
unsafe impl<N: Send + Sync + ?Sized, B: Backend> Sync for Root<N, B> {}

impl<N: Node + ?Sized, B: Backend> Root<N, B> {
    /// Shares `node` for good.
    pub fn new(node: Owned<N, B>) -> Self {
        Self {
            address: node.share(&B::pin()).address,
            origin: B::plain(),
            points_to: PhantomData,
        }
    }

    /// The node.
    #[inline]
    pub fn get<'g>(&self, guard: &'g Guard<B>) -> Ref<'g, N, B> {
        B::on_protect(&guard.pin);
        B::plain_id(&self.origin);
        Ref::at(self.address)
    }
}

/// Every node gets an address of its own, with the lowest bit free for a mark.
#[inline]
fn markable(layout: Layout) -> Layout {
    Layout::from_size_align(layout.size().max(1), layout.align().max(2))
        .expect("a node fits in memory")
}

#[inline]
pub(super) fn allocate(layout: Layout) -> NonNull<u8> {
    let layout = markable(layout);
    // SAFETY: `markable` never gives a size of zero.
    NonNull::new(unsafe { alloc::alloc(layout) })
        .unwrap_or_else(|| alloc::handle_alloc_error(layout))
}

/// A node's memory, released on drop, and so even if the node's destructor panics.
pub(crate) struct Allocation {
    address: NonNull<u8>,
    layout: Layout,
}

impl Allocation {
    /// # Safety
    /// `address` must be where `node` was allocated, and be unused once the result is dropped.
    #[inline]
    pub(crate) unsafe fn of<N: ?Sized>(address: NonNull<u8>, node: &N) -> Self {
        let layout = markable(Layout::for_value(node));
        Self { address, layout }
    }
}

impl Drop for Allocation {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: `allocate` gave this address for this layout.
        unsafe { alloc::dealloc(self.address.as_ptr(), self.layout) }
    }
}
