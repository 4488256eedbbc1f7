//! The operations that a backend implements. Algorithms use the typed wrappers beside this file.

use std::mem::MaybeUninit;
use std::ops::{Deref, DerefMut, Range};
use std::ptr::NonNull;
use std::sync::atomic::Ordering;
use std::time::Duration;

use super::{Node, Shape};

/// The checker's number for an atomic, a lock or a plain cell.
pub type CellId = u32;

/// A node's address, with a mark in its lowest bit.
pub type Address = *mut u8;

/// A value that fits an atomic: its `std` type for real threads, and its bits for the checker.
pub trait Word: Copy + 'static {
    type Native: Send + Sync;
    const KIND: WordKind;

    fn to_bits(self) -> u64;
    fn from_bits(bits: u64) -> Self;
    fn native(self) -> Self::Native;
    fn load(cell: &Self::Native, order: Ordering) -> Self;
    fn store(cell: &Self::Native, value: Self, order: Ordering);
    fn get_mut(cell: &mut Self::Native) -> &mut Self;
    fn swap(cell: &Self::Native, value: Self, order: Ordering) -> Self;
    fn compare_exchange(
        cell: &Self::Native,
        current: Self,
        new: Self,
        success: Ordering,
        failure: Ordering,
    ) -> Result<Self, Self>;
    fn compare_exchange_weak(
        cell: &Self::Native,
        current: Self,
        new: Self,
        success: Ordering,
        failure: Ordering,
    ) -> Result<Self, Self>;
}

/// How a trace should print a [`Word`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum WordKind {
    Flag,
    Number,
    Signed,
    /// To a node.
    Pointer,
    /// To anything.
    Raw,
}

/// A [`Word`] that can be changed in place.
pub trait Computable: Word {
    const WIDTH: Width;

    fn fetch(cell: &Self::Native, how: Arithmetic, operand: Self, order: Ordering) -> Self;
}

/// What a `fetch_` method does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    Add,
    Sub,
    And,
    Nand,
    Or,
    Xor,
    Max,
    Min,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Width {
    pub bits: u8,
    pub signed: bool,
}

/// One method per shared-memory operation. `#[track_caller]` lets the checker name the source
/// line; inlining removes it from a production build.
pub(crate) trait Primitives: Sized + 'static {
    type Atomic<V: Word>: Send + Sync;
    type Mutex<T>;
    type MutexGuard<'a, T: 'a>: DerefMut<Target = T>;
    type Latch: Send + Sync;
    type Condvar: Send + Sync;
    type RwLock<T>;
    type ReadGuard<'a, T: 'a>: Deref<Target = T>;
    type WriteGuard<'a, T: 'a>: DerefMut<Target = T>;
    /// What the backend keeps beside plain data.
    type Plain: Send + Sync;
    /// The same for each of a node's spare slots.
    type Watches: Send + Sync;
    type Pin;
    type Collector: Default + Send + Sync;
    type Lease<'c>;

    fn atomic<V: Word>(value: V) -> Self::Atomic<V>;
    fn set<V: Word>(cell: &mut Self::Atomic<V>, value: V);
    #[track_caller]
    fn atomic_data<V: Word>(cell: &mut Self::Atomic<V>) -> &mut V;
    #[track_caller]
    fn load<V: Word>(cell: &Self::Atomic<V>, order: Ordering) -> V;
    #[track_caller]
    fn store<V: Word>(cell: &Self::Atomic<V>, value: V, order: Ordering);
    #[track_caller]
    fn swap<V: Word>(cell: &Self::Atomic<V>, value: V, order: Ordering) -> V;
    #[track_caller]
    fn compare_exchange<V: Word>(
        cell: &Self::Atomic<V>,
        current: V,
        new: V,
        success: Ordering,
        failure: Ordering,
    ) -> Result<V, V>;
    #[track_caller]
    fn compare_exchange_weak<V: Word>(
        cell: &Self::Atomic<V>,
        current: V,
        new: V,
        success: Ordering,
        failure: Ordering,
    ) -> Result<V, V>;
    #[track_caller]
    fn fetch<V: Computable>(
        cell: &Self::Atomic<V>,
        how: Arithmetic,
        operand: V,
        order: Ordering,
    ) -> V;

    #[track_caller]
    fn wait(cell: &Self::Atomic<u32>, expected: u32);
    #[track_caller]
    fn wake_one(cell: &Self::Atomic<u32>);
    #[track_caller]
    fn wake_all(cell: &Self::Atomic<u32>);

    fn mutex<T>(value: T) -> Self::Mutex<T>;
    fn mutex_data<T>(mutex: &mut Self::Mutex<T>) -> &mut T;
    #[track_caller]
    fn lock<T>(mutex: &Self::Mutex<T>) -> Self::MutexGuard<'_, T>;
    #[track_caller]
    fn try_lock<T>(mutex: &Self::Mutex<T>) -> Option<Self::MutexGuard<'_, T>>;
    #[track_caller]
    fn mutex_into_inner<T>(mutex: Self::Mutex<T>) -> T;

    fn latch() -> Self::Latch;
    #[track_caller]
    fn hold<R>(latch: &Self::Latch, stores: impl FnOnce() -> R) -> R;

    fn condvar() -> Self::Condvar;
    /// Also says whether the time ran out.
    #[track_caller]
    fn await_notice<'a, T>(
        condvar: &Self::Condvar,
        guard: Self::MutexGuard<'a, T>,
        timeout: Option<Duration>,
    ) -> (Self::MutexGuard<'a, T>, bool);
    #[track_caller]
    fn notify(condvar: &Self::Condvar, all: bool);

    fn rw_lock<T>(value: T) -> Self::RwLock<T>;
    /// Gives `None` only if it is told not to wait.
    #[track_caller]
    fn read<T>(lock: &Self::RwLock<T>, waits: bool) -> Option<Self::ReadGuard<'_, T>>;
    #[track_caller]
    fn write<T>(lock: &Self::RwLock<T>, waits: bool) -> Option<Self::WriteGuard<'_, T>>;
    #[track_caller]
    fn rw_lock_data<T>(lock: &mut Self::RwLock<T>) -> &mut T;
    #[track_caller]
    fn rw_lock_into_inner<T>(lock: Self::RwLock<T>) -> T;

    fn plain() -> Self::Plain;
    fn watches(slots: usize) -> Self::Watches;

    fn enter() -> Self::Pin;
    /// # Safety
    /// As for [`Guard::retire`](super::Guard::retire); `node` points to an `N`.
    #[track_caller]
    unsafe fn retire<N: Node + Send + ?Sized>(pin: &Self::Pin, node: NonNull<u8>);
    /// # Safety
    /// As for [`Ref::free`](super::Ref::free); `node` points to an `N`.
    #[track_caller]
    unsafe fn free<N: Node + ?Sized>(node: NonNull<u8>);

    /// Frees what it can of the nodes that a set leaves behind.
    fn collect_after_drop() {}

    fn lease(collector: &Self::Collector) -> Self::Lease<'_>;
    #[inline]
    fn is_old(_lease: &Self::Lease<'_>) -> bool {
        false
    }
    /// Good for reading only.
    fn leased_pin<'l>(lease: &'l Self::Lease<'_>) -> &'l Self::Pin;
    /// # Safety
    /// As for [`Self::retire`].
    #[track_caller]
    unsafe fn retire_leased<N: Node + Send + ?Sized>(lease: &Self::Lease<'_>, node: NonNull<u8>);
    /// # Safety
    /// As for [`Lease::retire_item`](super::Lease::retire_item).
    #[track_caller]
    unsafe fn retire_item<T: Send + 'static>(lease: &Self::Lease<'_>, item: MaybeUninit<T>);

    /// A guess at a link's value, good only for a prefetch. It is not a step.
    #[inline]
    fn peek(_cell: &Self::Atomic<Address>) -> Address {
        std::ptr::null_mut()
    }

    // The rest only informs the checker.

    fn atomic_id<V: Word>(_cell: &Self::Atomic<V>) -> Option<CellId> {
        None
    }
    fn mutex_id<T>(_mutex: &Self::Mutex<T>) -> Option<CellId> {
        None
    }
    fn mutex_address<T>(_mutex: &Self::Mutex<T>) -> Option<*const T> {
        None
    }
    fn rw_lock_address<T>(_lock: &Self::RwLock<T>) -> Option<*const T> {
        None
    }
    fn latch_id(_latch: &Self::Latch) -> Option<CellId> {
        None
    }
    fn condvar_id(_condvar: &Self::Condvar) -> Option<CellId> {
        None
    }
    fn rw_lock_id<T>(_lock: &Self::RwLock<T>) -> Option<CellId> {
        None
    }
    fn plain_id(_cell: &Self::Plain) -> Option<CellId> {
        None
    }
    #[inline]
    #[track_caller]
    fn on_plain_access<T>(_cell: &Self::Plain, _data: *const T, _writes: bool) {}
    /// The pointers that this thread got to the data are no longer in use.
    #[inline]
    fn on_plain_release(_cell: &Self::Plain) {}
    fn watch_ids(_watches: &Self::Watches) -> Vec<CellId> {
        Vec::new()
    }
    #[inline]
    #[track_caller]
    fn on_slots_read(_watches: &Self::Watches, _count: usize) {}
    #[inline]
    #[track_caller]
    fn on_slot_write(
        _watches: &Self::Watches,
        _slot: usize,
        _addresses: Range<usize>,
        _list: impl Fn(&mut Shape<'_>),
    ) {
    }
    /// This thread's last step has changed which keys the node holds.
    #[inline]
    fn on_new_keys(_address: NonNull<u8>, _list: impl Fn(&mut Shape<'_>)) {}
    /// # Safety
    /// `node` must be a new allocation at `address`, to be released by `free` or `retire`.
    #[inline]
    unsafe fn on_allocate<N: Node + ?Sized>(_address: NonNull<u8>, _node: &N) {}
    /// The node's owner is about to let other threads see it.
    #[inline]
    fn on_offer<N: Node + ?Sized>(_address: NonNull<u8>, _node: &N) {}
    #[inline]
    #[track_caller]
    fn on_dereference(_address: NonNull<u8>) {}
    #[inline]
    fn on_protect(_pin: &Self::Pin) {}
}
