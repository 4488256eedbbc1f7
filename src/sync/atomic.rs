//! Atomic flags and numbers, and the futex.

use std::fmt;
use std::sync::atomic::Ordering;

use super::primitives::Arithmetic;
use super::{Backend, Integer, Scalar, Std};

/// An atomic flag or number. Its methods mean what those of
/// [`AtomicU32`](std::sync::atomic::AtomicU32) do.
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

    /// [`Self::compare_exchange`], which may also fail for no reason. The checker tries that.
    #[inline]
    #[track_caller]
    pub fn compare_exchange_weak(
        &self,
        current: V,
        new: V,
        success: Ordering,
        failure: Ordering,
    ) -> Result<V, V> {
        B::compare_exchange_weak(&self.0, current, new, success, failure)
    }

    /// Replaces the value by what `change` makes of it, trying again if another thread gets in
    /// between. Returns the previous value: as an `Err` if `change` gave `None`.
    #[inline]
    #[track_caller]
    pub fn fetch_update(
        &self,
        set_order: Ordering,
        fetch_order: Ordering,
        mut change: impl FnMut(V) -> Option<V>,
    ) -> Result<V, V> {
        let mut old = self.load(fetch_order);
        while let Some(new) = change(old) {
            match self.compare_exchange(old, new, set_order, fetch_order) {
                Ok(old) => return Ok(old),
                Err(found) => old = found,
            }
        }
        Err(old)
    }

    /// The value: `&mut self` shows that no other thread has it.
    #[inline]
    #[track_caller]
    pub fn get_mut(&mut self) -> &mut V {
        B::atomic_data(&mut self.0)
    }

    /// Takes the value out.
    #[inline]
    #[track_caller]
    pub fn into_inner(mut self) -> V {
        *self.get_mut()
    }
}

macro_rules! fetch_methods {
    ($value:ty: $($(#[$doc:meta])* $name:ident = $how:ident,)*) => {$(
        $(#[$doc])*
        /// Returns the previous value.
        #[inline]
        #[track_caller]
        pub fn $name(&self, operand: $value, order: Ordering) -> $value {
            B::fetch(&self.0, Arithmetic::$how, operand, order)
        }
    )*};
}

impl<V: Scalar, B: Backend> Atomic<V, B> {
    fetch_methods! { V:
        /// Keeps the bits that `operand` has too.
        fetch_and = And,
        /// Does that, and then flips every bit.
        fetch_nand = Nand,
        /// Sets the bits that `operand` has.
        fetch_or = Or,
        /// Flips the bits that `operand` has.
        fetch_xor = Xor,
    }
}

impl<V: Integer, B: Backend> Atomic<V, B> {
    fetch_methods! { V:
        /// Adds, wrapping around.
        fetch_add = Add,
        /// Subtracts, wrapping around.
        fetch_sub = Sub,
        /// Keeps the larger.
        fetch_max = Max,
        /// Keeps the smaller.
        fetch_min = Min,
    }
}

impl<B: Backend> Atomic<bool, B> {
    /// Flips the flag, and returns what it was.
    #[inline]
    #[track_caller]
    pub fn fetch_not(&self, order: Ordering) -> bool {
        self.fetch_xor(true, order)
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

impl<V: Scalar, B: Backend> From<V> for Atomic<V, B> {
    fn from(value: V) -> Self {
        Self::new(value)
    }
}

impl<V: Scalar + fmt::Debug, B: Backend> fmt::Debug for Atomic<V, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // SeqCst pairs with any store, and so gives the checker no weak ordering to explore.
        self.load(Ordering::SeqCst).fmt(f)
    }
}
