//! A block's keys, or its values, and how they get into its copy.
//!
//! Cloning every neighbour of a changed entry would cost far too much if they own memory. So the
//! tree has one of each such item, and the blocks that come and go hold copies of its bits or of its
//! address. An item is the tree's from [`Held::give_up`] to [`Column::discard`] or [`Column::take`],
//! and a block may be read only for as long as its items are the tree's or a lease protects them.

use std::any::TypeId;
use std::cell::Cell;
use std::marker::PhantomData;
use std::mem::{MaybeUninit, needs_drop};
use std::ptr::{self, NonNull};
use std::sync::Arc;

use super::state::{Slots, each};
use crate::sync::{Backend, Lease};
use crate::teardown::contain;

/// A key or a value.
pub(super) trait Item: Clone + Send + Sync + 'static {}

impl<T: Clone + Send + Sync + 'static> Item for T {}

/// The largest size and alignment of an item that lies in its block.
const MOST_BYTES: usize = 64;
pub(super) const ALIGNMENT: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Holding {
    /// In the block, and cloned into its copy: a small type that owns nothing.
    Cloned,
    /// In the block, and copied bit for bit. That is sound only if `&T` cannot change those bits,
    /// which stable Rust cannot ask, so it is done for std's strings alone.
    Copied,
    /// Anything else is in a box, and the block has its address.
    Boxed,
}

/// The optimizer makes this a constant.
#[inline]
pub(super) fn holding<T: 'static>() -> Holding {
    macro_rules! is_one_of {
        ($($known:ty),*) => { $(TypeId::of::<T>() == TypeId::of::<$known>())||* };
    }
    if const { !needs_drop::<T>() && size_of::<T>() <= MOST_BYTES && align_of::<T>() <= ALIGNMENT }
    {
        Holding::Cloned
    } else if is_one_of!(String, Vec<u8>, Box<str>, Box<[u8]>, Arc<str>, Arc<[u8]>) {
        Holding::Copied
    } else {
        Holding::Boxed
    }
}

/// The bytes that an item takes in a block.
#[inline]
pub(super) fn stride<T: 'static>() -> usize {
    match holding::<T>() {
        Holding::Boxed => size_of::<Box<T>>(),
        _ => size_of::<T>(),
    }
}

#[inline]
pub(super) fn alignment<T: 'static>() -> usize {
    match holding::<T>() {
        Holding::Boxed => align_of::<Box<T>>(),
        _ => align_of::<T>(),
    }
}

/// A row of slots for items, however those are held.
///
/// A slot is *readable* if it has been written, and its item is the tree's or is protected by a
/// lease, for `'a`. A column does not know which are, so its methods ask for that promise.
pub(super) struct Column<'a, T> {
    start: *mut u8,
    /// Set if no other thread has seen the items, so that they can move and need no clone.
    is_private: bool,
    borrows: PhantomData<&'a [T]>,
}

impl<'a, T: 'static> Column<'a, T> {
    #[inline]
    pub fn new(start: *mut u8) -> Self {
        Self {
            start,
            is_private: false,
            borrows: PhantomData,
        }
    }

    #[inline]
    pub fn address(self, slot: usize) -> *mut u8 {
        self.start.wrapping_add(slot * stride::<T>())
    }

    /// The column that starts at `slot`.
    #[inline]
    pub fn from(self, slot: usize) -> Self {
        let start = self.address(slot);
        Self { start, ..self }
    }

    /// # Safety
    /// The slot is readable.
    #[inline]
    pub unsafe fn get(self, slot: usize) -> &'a T {
        // SAFETY: the caller's promise.
        unsafe {
            let place = self.start.add(slot * stride::<T>());
            match holding::<T>() {
                Holding::Boxed => place.cast::<NonNull<T>>().read().as_ref(),
                _ => &*place.cast(),
            }
        }
    }

    /// Writes the first slot with the bits in the first slot of `source`. It runs no user's code.
    ///
    /// # Safety
    /// That slot is readable, and this one is used by nothing else. A [`Holding::Cloned`] item is
    /// [`Held`], and is given up as soon as either copy can be lent.
    #[inline]
    pub unsafe fn move_in(self, source: Column<'_, T>) {
        // SAFETY: the caller's promise.
        unsafe { (self.start).copy_from_nonoverlapping(source.start, stride::<T>()) };
    }

    /// Writes the first slots with copies of the items in `slots` of `source`.
    ///
    /// # Safety
    /// Those are readable. This column has room for them, and is used by nothing else.
    #[inline]
    pub unsafe fn copy_in(self, source: Column<'_, T>, slots: &[u8])
    where
        T: Clone,
    {
        for (index, &slot) in slots.iter().enumerate() {
            let (from, to) = (source.from(slot.into()), self.from(index));
            // SAFETY: the caller's promise. If a clone panics, the earlier ones need no drop.
            unsafe {
                match holding::<T>() == Holding::Cloned && !source.is_private {
                    true => to.start.cast::<T>().write(from.get(0).clone()),
                    false => to.move_in(from),
                }
            }
        }
    }

    /// Moves an item out.
    ///
    /// # Safety
    /// It is the tree's, and no slot that has it is read afterwards.
    pub unsafe fn take(self, slot: usize) -> T {
        let place = self.address(slot);
        // SAFETY: the caller's promise.
        unsafe {
            match holding::<T>() {
                Holding::Boxed => *place.cast::<Box<T>>().read(),
                _ => place.cast::<T>().read(),
            }
        }
    }

    /// Drops the items in `slots` once every lease that exists now is gone.
    ///
    /// # Safety
    /// They were the tree's until this thread took them out of it.
    #[inline]
    #[track_caller]
    pub unsafe fn discard<B: Backend>(self, slots: Slots, lease: &Lease<'_, B>)
    where
        T: Send,
    {
        for place in each(slots).map(|slot| self.address(slot)) {
            // SAFETY: the caller's promise, and that is how the items are held.
            unsafe {
                match holding::<T>() {
                    Holding::Cloned => return,
                    Holding::Copied => lease.retire_item::<T>(ptr::read(place.cast())),
                    Holding::Boxed => lease.retire_item::<Box<T>>(ptr::read(place.cast())),
                }
            }
        }
    }
}

impl<T> Clone for Column<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Column<'_, T> {}

/// An item on its way into the tree. If it never gets there, it is dropped with this.
pub(super) struct Held<T: 'static> {
    // Not plain values, since moving one of those would claim that nothing else points into it.
    inline: MaybeUninit<T>,
    boxed: MaybeUninit<Box<T>>,
    is_given_up: Cell<bool>,
}

impl<T> Held<T> {
    #[inline]
    pub fn new(item: T) -> Self {
        let (inline, boxed) = match holding::<T>() {
            Holding::Boxed => (MaybeUninit::uninit(), MaybeUninit::new(Box::new(item))),
            _ => (MaybeUninit::new(item), MaybeUninit::uninit()),
        };
        Self {
            inline,
            boxed,
            is_given_up: Cell::new(false),
        }
    }

    #[inline]
    pub fn get(&self) -> &T {
        // SAFETY: `new` wrote it, and `column` checks that it is still here.
        unsafe { self.column().get(0) }
    }

    #[inline]
    pub fn column(&self) -> Column<'_, T> {
        assert!(!self.is_given_up.get());
        let start: *const u8 = match holding::<T>() {
            Holding::Boxed => self.boxed.as_ptr().cast(),
            _ => self.inline.as_ptr().cast(),
        };
        Column {
            start: start.cast_mut(),
            is_private: true,
            borrows: PhantomData,
        }
    }

    /// The item, if it did not go in.
    #[inline]
    pub fn into_inner(self) -> T {
        let column = self.column();
        self.give_up();
        // SAFETY: it was still here, and is not read or dropped again.
        unsafe { column.take(0) }
    }

    /// A block with the item is in the tree now. This must not be read again.
    #[inline]
    pub fn give_up(&self) {
        self.is_given_up.set(true);
    }
}

impl<T> Drop for Held<T> {
    #[inline]
    fn drop(&mut self) {
        if !self.is_given_up.get() {
            // SAFETY: `new` wrote this one, and the item is nobody else's.
            contain(|| unsafe {
                match holding::<T>() {
                    Holding::Boxed => self.boxed.assume_init_drop(),
                    _ => self.inline.assume_init_drop(),
                }
            });
        }
    }
}
