//! Atomic flags and numbers, and the futex.

use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU32, AtomicU64, AtomicUsize, Ordering};

use super::primitives::{Additive, Address, Word, WordKind};
use super::{Backend, Std};

/// `bool`, `u32`, `u64` or `usize`.
pub trait Scalar: Word {}

/// `u32`, `u64` or `usize`.
pub trait Integer: Scalar + Additive {}

/// An atomic flag or number. Its methods mean what those of [`AtomicU32`] do.
///
/// ```
/// use handoverhand::sync::Atomic;
/// use std::sync::atomic::Ordering::SeqCst;
///
/// let visits: Atomic<u32> = Atomic::new(0);
/// visits.fetch_add(1, SeqCst);
/// assert_eq!(visits.load(SeqCst), 1);
/// ```
pub struct Atomic<V: Scalar, B: Backend = Std>(pub(super) B::Atomic<V>);

impl<V: Scalar, B: Backend> Atomic<V, B> {
    /// An atomic that holds `value`.
    #[inline]
    pub fn new(value: V) -> Self {
        Self(B::atomic(value))
    }

    /// Reads the value.
    #[inline]
    #[track_caller]
    pub fn load(&self, order: Ordering) -> V {
        B::load(&self.0, order)
    }

    /// Writes the value.
    #[inline]
    #[track_caller]
    pub fn store(&self, value: V, order: Ordering) {
        B::store(&self.0, value, order);
    }

    /// Writes the value and returns the one it replaced.
    #[inline]
    #[track_caller]
    pub fn swap(&self, value: V, order: Ordering) -> V {
        B::swap(&self.0, value, order)
    }

    /// Writes `new` if the value is `current`. Either way the result holds the value found.
    #[inline]
    #[track_caller]
    pub fn compare_exchange(
        &self,
        current: V,
        new: V,
        success: Ordering,
        failure: Ordering,
    ) -> Result<V, V> {
        B::compare_exchange(&self.0, current, new, success, failure)
    }
}

impl<V: Integer, B: Backend> Atomic<V, B> {
    /// Adds, wrapping around, and returns the previous value.
    #[inline]
    #[track_caller]
    pub fn fetch_add(&self, amount: V, order: Ordering) -> V {
        B::fetch_add(&self.0, amount, order)
    }

    /// Subtracts, wrapping around, and returns the previous value.
    #[inline]
    #[track_caller]
    pub fn fetch_sub(&self, amount: V, order: Ordering) -> V {
        B::fetch_add(&self.0, amount.negated(), order)
    }
}

/// The futex: the operating system's on real threads, and a model of it under the checker.
impl<B: Backend> Atomic<u32, B> {
    /// Sleeps until woken, unless the value differs from `expected`. The comparison and falling
    /// asleep are one step.
    ///
    /// A real thread may also wake for no reason, so call this in a loop. The checker never
    /// does that, since it would hide a lost wake-up.
    #[inline]
    #[track_caller]
    pub fn wait(&self, expected: u32) {
        B::wait(&self.0, expected);
    }

    /// Wakes one sleeper, if there is any.
    #[inline]
    #[track_caller]
    pub fn wake_one(&self) {
        B::wake_one(&self.0);
    }

    /// Wakes every sleeper.
    #[inline]
    #[track_caller]
    pub fn wake_all(&self) {
        B::wake_all(&self.0);
    }
}

impl<V: Scalar + Default, B: Backend> Default for Atomic<V, B> {
    fn default() -> Self {
        Self::new(V::default())
    }
}

macro_rules! word {
    ($value:ty, $native:ty, $kind:ident, $to_bits:expr, $from_bits:expr) => {
        impl Word for $value {
            type Native = $native;
            const KIND: WordKind = WordKind::$kind;

            fn to_bits(self) -> u64 {
                $to_bits(self)
            }
            fn from_bits(bits: u64) -> Self {
                $from_bits(bits)
            }
            #[inline]
            fn native(self) -> $native {
                <$native>::new(self)
            }
            #[inline]
            fn load(cell: &$native, order: Ordering) -> Self {
                cell.load(order)
            }
            #[inline]
            fn store(cell: &$native, value: Self, order: Ordering) {
                cell.store(value, order);
            }
            #[inline]
            fn set(cell: &mut $native, value: Self) {
                *cell.get_mut() = value;
            }
            #[inline]
            fn swap(cell: &$native, value: Self, order: Ordering) -> Self {
                cell.swap(value, order)
            }
            #[inline]
            fn compare_exchange(
                cell: &$native,
                current: Self,
                new: Self,
                success: Ordering,
                failure: Ordering,
            ) -> Result<Self, Self> {
                cell.compare_exchange(current, new, success, failure)
            }
        }
    };
}

macro_rules! integer {
    ($value:ty, $native:ty) => {
        word!($value, $native, Number, |n| n as u64, |bits| bits as $value);
        impl Scalar for $value {}
        impl Integer for $value {}
        impl Additive for $value {
            #[inline]
            fn fetch_add(cell: &$native, amount: Self, order: Ordering) -> Self {
                cell.fetch_add(amount, order)
            }
            #[inline]
            fn negated(self) -> Self {
                self.wrapping_neg()
            }
        }
    };
}

integer!(u32, AtomicU32);
integer!(u64, AtomicU64);
integer!(usize, AtomicUsize);

impl Scalar for bool {}
word!(bool, AtomicBool, Flag, u64::from, |bits| bits != 0);

word!(
    Address,
    AtomicPtr<u8>,
    Pointer,
    |address: Address| address.expose_provenance() as u64,
    |bits| std::ptr::with_exposed_provenance_mut(bits as usize)
);
