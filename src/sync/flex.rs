//! A node that ends in an array, all in one allocation.

use std::alloc::Layout;
use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::ops::{Deref, DerefMut};
use std::ptr::{self, NonNull};

use super::node::{Thin, allocate};
use super::{Backend, Describe, Owned, Shape};

/// The fixed part of a [`Flex`] node.
pub trait Header: 'static {
    /// What the array holds: a tower's links, or a block's keys.
    type Item;

    /// As [`Describe::describe`], for the header and its array.
    fn describe(&self, items: &[Self::Item], shape: &mut Shape<'_>);
}

/// A header followed by an array whose length is chosen at allocation.
///
/// It dereferences to the header. [`Owned::flex`] makes one.
#[repr(C)]
pub struct Flex<H: Header> {
    len: usize,
    header: H,
    items: [H::Item],
}

impl<H: Header> Flex<H> {
    /// The array.
    #[inline]
    pub fn items(&self) -> &[H::Item] {
        &self.items
    }

    /// The array, before the node is shared.
    #[inline]
    pub fn items_mut(&mut self) -> &mut [H::Item] {
        &mut self.items
    }

    /// What `repr(C)` gives a node with `len` items.
    #[inline]
    fn layout(len: usize) -> Layout {
        let fields = || {
            let (start, _) = Layout::new::<usize>().extend(Layout::new::<H>())?;
            start.extend(Layout::array::<H::Item>(len)?)
        };
        fields().expect("a node fits in memory").0.pad_to_align()
    }

    #[inline]
    fn at(address: NonNull<u8>, len: usize) -> *mut Self {
        ptr::slice_from_raw_parts_mut(address.as_ptr(), len) as *mut Self
    }
}

impl<H: Header, B: Backend> Owned<Flex<H>, B> {
    /// Allocates `header` followed by `item(0)` to `item(len - 1)`.
    #[inline]
    pub fn flex(header: H, len: usize, mut item: impl FnMut(usize) -> H::Item) -> Self {
        let mut partial = Partial::new(len);
        for index in 0..len {
            // SAFETY: this is one of `len` pushes.
            unsafe { partial.push(item(index)) };
        }
        // SAFETY: all `len` items are there.
        unsafe { partial.finish(header) }
    }

    /// Allocates `header` followed by room for `len` items, and has `fill` write there.
    ///
    /// # Safety
    /// `fill` must leave `len` valid items. If it panics, none is dropped.
    #[inline]
    pub(crate) unsafe fn filled(header: H, len: usize, fill: impl FnOnce(*mut H::Item)) -> Self {
        let partial = Partial::<H>::new(len);
        fill(partial.items());
        // SAFETY: the caller's promise.
        unsafe { partial.finish(header) }
    }
}

/// A node under construction, undone if making an item panics.
struct Partial<H: Header> {
    address: NonNull<u8>,
    len: usize,
    written: usize,
    header: PhantomData<H>,
}

impl<H: Header> Partial<H> {
    #[inline]
    fn new(len: usize) -> Self {
        Self {
            address: allocate(Flex::<H>::layout(len)),
            len,
            written: 0,
            header: PhantomData,
        }
    }

    /// # Safety
    /// There must be room for one more item.
    #[inline]
    unsafe fn push(&mut self, item: H::Item) {
        // SAFETY: the caller's promise.
        unsafe { self.items().add(self.written).write(item) };
        self.written += 1;
    }

    /// # Safety
    /// Every item must have been written.
    #[inline]
    unsafe fn finish<B: Backend>(self, header: H) -> Owned<Flex<H>, B> {
        let Self { address, len, .. } = *ManuallyDrop::new(self);
        let node = Flex::<H>::at(address, len);
        // SAFETY: the memory has the node's layout, and these writes complete the node.
        unsafe {
            (&raw mut (*node).len).write(len);
            (&raw mut (*node).header).write(header);
            Owned::from_address(address)
        }
    }

    #[inline]
    fn items(&self) -> *mut H::Item {
        // SAFETY: the field lies within the allocation, and nothing is read.
        unsafe { (&raw mut (*Flex::<H>::at(self.address, self.len)).items).cast() }
    }
}

impl<H: Header> Drop for Partial<H> {
    fn drop(&mut self) {
        // SAFETY: exactly `written` items exist. The layout starts with a `usize`, so `allocate`
        // used it unchanged.
        unsafe {
            ptr::slice_from_raw_parts_mut(self.items(), self.written).drop_in_place();
            std::alloc::dealloc(self.address.as_ptr(), Flex::<H>::layout(self.len));
        }
    }
}

impl<H: Header> Thin for Flex<H> {
    #[inline]
    unsafe fn widen(address: NonNull<u8>) -> NonNull<Self> {
        // SAFETY: `len` comes first and never changes, and `address` is not null.
        unsafe { NonNull::new_unchecked(Self::at(address, address.cast().read())) }
    }
}

impl<H: Header> Describe for Flex<H> {
    fn describe(&self, shape: &mut Shape<'_>) {
        if size_of::<H::Item>() > 0 {
            shape.implied(&self.len);
        }
        self.header.describe(&self.items, shape);
    }
}

impl<H: Header> Deref for Flex<H> {
    type Target = H;

    #[inline]
    fn deref(&self) -> &H {
        &self.header
    }
}

impl<H: Header> DerefMut for Flex<H> {
    #[inline]
    fn deref_mut(&mut self) -> &mut H {
        &mut self.header
    }
}
