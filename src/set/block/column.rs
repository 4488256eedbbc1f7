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
use std::ops::Range;
use std::ptr::{self, NonNull};
use std::sync::Arc;

use crate::sync::{Backend, Flex, Header, Lease, Owned, Shape};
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
#[inline(always)]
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
#[inline(always)]
pub(super) fn stride<T: 'static>() -> usize {
    match holding::<T>() {
        Holding::Boxed => size_of::<Box<T>>(),
        _ => size_of::<T>(),
    }
}

/// Like `&[T]`, however the items are held.
pub(super) struct Column<'a, T> {
    start: *const u8,
    len: usize,
    /// Set if no other thread has seen the items, so that they can move and need no clone.
    is_private: bool,
    borrows: PhantomData<&'a [T]>,
}

impl<'a, T: 'static> Column<'a, T> {
    /// # Safety
    /// `start` is aligned, and leads to `len` items that are held as [`holding`] says, for `'a`.
    #[inline]
    pub unsafe fn new(start: *const u8, len: usize) -> Self {
        Self {
            start,
            len,
            is_private: false,
            borrows: PhantomData,
        }
    }

    #[inline]
    pub fn len(self) -> usize {
        self.len
    }

    #[inline]
    pub fn get(self, index: usize) -> &'a T {
        assert!(index < self.len);
        // SAFETY: just checked.
        unsafe { self.get_unchecked(index) }
    }

    /// # Safety
    /// `index` is below the length.
    #[inline]
    pub unsafe fn get_unchecked(self, index: usize) -> &'a T {
        // SAFETY: that promise, and the one made to `new`.
        unsafe {
            let place = self.start.add(index * stride::<T>());
            match holding::<T>() {
                Holding::Boxed => place.cast::<NonNull<T>>().read().as_ref(),
                _ => &*place.cast(),
            }
        }
    }

    #[inline]
    pub fn iter(self) -> impl DoubleEndedIterator<Item = &'a T> + ExactSizeIterator {
        // SAFETY: the index is below the length.
        (0..self.len).map(move |index| unsafe { self.get_unchecked(index) })
    }

    /// # Safety
    /// The items lie in the block, and are valid as `U`s.
    #[inline]
    pub unsafe fn as_slice_of<U>(self) -> &'a [U] {
        // SAFETY: the caller's promise.
        unsafe { std::slice::from_raw_parts(self.start.cast(), self.len) }
    }

    #[inline]
    pub fn slice(self, range: Range<usize>) -> Self {
        assert!(range.start <= range.end && range.end <= self.len);
        Self {
            start: self.start.wrapping_add(range.start * stride::<T>()),
            len: range.end - range.start,
            ..self
        }
    }

    /// The parts of a column that has `new` in the place of `range`.
    #[inline]
    pub fn splice(self, range: Range<usize>, new: Self) -> [Self; 3] {
        [
            self.slice(0..range.start),
            new,
            self.slice(range.end..self.len),
        ]
    }

    #[inline]
    pub fn without(self, index: usize) -> [Self; 2] {
        [self.slice(0..index), self.slice(index + 1..self.len)]
    }

    /// Copies the items into a new block, and returns where they end there.
    ///
    /// # Safety
    /// `place` is aligned, has room for them, and is used by nothing else.
    #[inline]
    pub unsafe fn write(self, place: *mut u8) -> *mut u8
    where
        T: Clone,
    {
        let bytes = self.len * stride::<T>();
        // SAFETY: the caller's promise. If a clone panics, the earlier ones need no drop.
        unsafe {
            if holding::<T>() == Holding::Cloned && !self.is_private {
                let room = ptr::slice_from_raw_parts_mut(place.cast::<MaybeUninit<T>>(), self.len);
                (*room).write_clone_of_slice(self.as_slice_of());
            } else {
                place.copy_from_nonoverlapping(self.start, bytes);
            }
            place.add(bytes)
        }
    }

    /// Moves an item out.
    ///
    /// # Safety
    /// It is the tree's, and no block that has it is read afterwards.
    pub unsafe fn take(self, index: usize) -> T {
        let place = self.slice(index..index + 1).start;
        // SAFETY: the caller's promise.
        unsafe {
            match holding::<T>() {
                Holding::Boxed => *place.cast::<Box<T>>().read(),
                _ => place.cast::<T>().read(),
            }
        }
    }

    /// Drops the items once every lease that exists now is gone.
    ///
    /// # Safety
    /// They were the tree's until this thread took them out of it.
    #[inline]
    #[track_caller]
    pub unsafe fn discard<B: Backend>(self, lease: &Lease<'_, B>)
    where
        T: Send,
    {
        // SAFETY: the caller's promise, and that is how the items are held.
        unsafe {
            match holding::<T>() {
                _ if self.len == 0 => {}
                Holding::Cloned => {}
                Holding::Copied => Removed::<T>::retire(self.start, self.len, lease),
                Holding::Boxed => Removed::<Box<T>>::retire(self.start, self.len, lease),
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
        self.column().get(0)
    }

    #[inline]
    pub fn column(&self) -> Column<'_, T> {
        debug_assert!(!self.is_given_up.get());
        let start = match holding::<T>() {
            Holding::Boxed => self.boxed.as_ptr().cast(),
            _ => self.inline.as_ptr().cast(),
        };
        Column {
            start,
            len: 1,
            is_private: true,
            borrows: PhantomData,
        }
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

/// Heads a node that no link leads to. It owns removed items until their readers have gone.
struct Removed<T>(PhantomData<T>);

/// Drops its item, whether or not the others' destructors panic.
struct Doomed<T>(MaybeUninit<T>);

impl<T: Send + 'static> Removed<T> {
    /// # Safety
    /// `start` leads to `len` values of `T`, which the caller owns and no new lease can reach.
    #[inline]
    #[track_caller]
    unsafe fn retire<B: Backend>(start: *const u8, len: usize, lease: &Lease<'_, B>) {
        // SAFETY: the caller's promise.
        let item = |index| Doomed(unsafe { start.cast::<MaybeUninit<T>>().add(index).read() });
        let node = Owned::<Flex<Self>, B>::flex(Self(PhantomData), len, item);
        // SAFETY: no other thread has the node.
        unsafe { lease.retire(node.share(lease)) };
    }
}

impl<T: 'static> Header for Removed<T> {
    type Item = Doomed<T>;

    fn describe(&self, _: &[Doomed<T>], shape: &mut Shape<'_>) {
        shape.name("removed").nothing_else();
    }
}

impl<T> Drop for Doomed<T> {
    fn drop(&mut self) {
        // SAFETY: it was made from an item, which it owns.
        contain(|| unsafe { self.0.assume_init_drop() });
    }
}
