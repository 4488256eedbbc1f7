//! What [`std::sync::atomic`] has, and loom's `with_mut`.
//!
//! A weak compare-and-swap may fail for no reason: see [`Builder::spurious`].
//!
//! [`Builder::spurious`]: crate::shim::model::Builder::spurious

use std::fmt;
pub use std::sync::atomic::{Ordering, compiler_fence};

use crate::check::runtime::{self, Raw, name};
use crate::sync::shape::Identified;
use crate::sync::{Atomic, Backend, Checked};

const UNSEEN: &str = "the checker cannot see an access to an atomic through a raw pointer";

/// As [`std::sync::atomic::fence`].
#[track_caller]
pub fn fence(order: Ordering) {
    Checked::fence(order);
}

/// The methods that every atomic has. `$wrap` and `$unwrap` convert its value for `self.0`.
macro_rules! common_methods {
    ($value:ty, $wrap:expr, $unwrap:expr) => {
        /// Reads the value.
        #[track_caller]
        pub fn load(&self, order: Ordering) -> $value {
            $unwrap(self.0.load(order))
        }

        /// Writes the value.
        #[track_caller]
        pub fn store(&self, value: $value, order: Ordering) {
            self.0.store($wrap(value), order);
        }

        /// Writes the value, and returns the one that it replaced.
        #[track_caller]
        pub fn swap(&self, value: $value, order: Ordering) -> $value {
            $unwrap(self.0.swap($wrap(value), order))
        }

        /// Writes `new` if the value is `current`. Either way the result holds the value found.
        #[track_caller]
        pub fn compare_exchange(
            &self,
            current: $value,
            new: $value,
            success: Ordering,
            failure: Ordering,
        ) -> Result<$value, $value> {
            let found = (self.0).compare_exchange($wrap(current), $wrap(new), success, failure);
            found.map($unwrap).map_err($unwrap)
        }

        /// [`Self::compare_exchange`], which may also fail for no reason.
        #[track_caller]
        pub fn compare_exchange_weak(
            &self,
            current: $value,
            new: $value,
            success: Ordering,
            failure: Ordering,
        ) -> Result<$value, $value> {
            let found =
                (self.0).compare_exchange_weak($wrap(current), $wrap(new), success, failure);
            found.map($unwrap).map_err($unwrap)
        }

        /// [`Self::compare_exchange`], as std had it first.
        #[track_caller]
        pub fn compare_and_swap(&self, current: $value, new: $value, order: Ordering) -> $value {
            let (Ok(found) | Err(found)) =
                self.compare_exchange(current, new, order, for_a_load(order));
            found
        }

        /// Replaces the value by what `change` makes of it, unless that is `None`. Either way the
        /// result holds the value found.
        #[track_caller]
        pub fn try_update(
            &self,
            set_order: Ordering,
            fetch_order: Ordering,
            mut change: impl FnMut($value) -> Option<$value>,
        ) -> Result<$value, $value> {
            let mut old = self.load(fetch_order);
            while let Some(new) = change(old) {
                match self.compare_exchange(old, new, set_order, fetch_order) {
                    Ok(old) => return Ok(old),
                    Err(found) => old = found,
                }
            }
            Err(old)
        }

        /// The same as [`Self::try_update`].
        #[track_caller]
        pub fn fetch_update(
            &self,
            set_order: Ordering,
            fetch_order: Ordering,
            change: impl FnMut($value) -> Option<$value>,
        ) -> Result<$value, $value> {
            self.try_update(set_order, fetch_order, change)
        }

        /// Replaces the value by what `change` makes of it, and returns the previous one.
        #[track_caller]
        pub fn update(
            &self,
            set_order: Ordering,
            fetch_order: Ordering,
            mut change: impl FnMut($value) -> $value,
        ) -> $value {
            let (Ok(old) | Err(old)) =
                self.try_update(set_order, fetch_order, |old| Some(change(old)));
            old
        }

        /// Takes the value out.
        #[track_caller]
        pub fn into_inner(mut self) -> $value {
            *self.get_mut()
        }

        /// [`Self::get_mut`], as loom has it.
        #[track_caller]
        pub fn with_mut<R>(&mut self, change: impl FnOnce(&mut $value) -> R) -> R {
            change(self.get_mut())
        }

        /// Here so that code which has it on some other path compiles.
        ///
        /// # Panics
        /// Always: the value is in the checker, and not at any address.
        #[track_caller]
        pub fn as_ptr(&self) -> *mut $value {
            panic!("{UNSEEN}")
        }

        /// As for [`Self::as_ptr`].
        ///
        /// # Safety
        /// None needed, since it always panics.
        #[track_caller]
        pub unsafe fn from_ptr<'a>(_: *mut $value) -> &'a Self {
            panic!("{UNSEEN}")
        }
    };
}

macro_rules! atomic {
    ($atomic:ident($value:ty): $($fetch:ident),*) => {
        #[doc = concat!("As [`std::sync::atomic::", stringify!($atomic), "`].")]
        pub struct $atomic(pub(in crate::shim) Atomic<$value, Checked>);

        impl $atomic {
            /// An atomic that holds `value`.
            #[track_caller]
            pub fn new(value: $value) -> Self {
                let atomic = Atomic::new(value);
                name(atomic.id().expect("it is checked"), stringify!($atomic));
                Self(atomic)
            }

            /// The value. It is a data race if another thread may still be using it.
            #[track_caller]
            pub fn get_mut(&mut self) -> &mut $value {
                self.0.get_mut()
            }

            common_methods!($value, std::convert::identity, std::convert::identity);

            $(
                /// Combines the value with `operand` in one step, and returns what it was.
                #[track_caller]
                pub fn $fetch(&self, operand: $value, order: Ordering) -> $value {
                    self.0.$fetch(operand, order)
                }
            )*
        }

        impl Default for $atomic {
            #[track_caller]
            fn default() -> Self {
                Self::new(Default::default())
            }
        }

        impl From<$value> for $atomic {
            #[track_caller]
            fn from(value: $value) -> Self {
                Self::new(value)
            }
        }

        impl fmt::Debug for $atomic {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.load(Ordering::Relaxed).fmt(f)
            }
        }
    };
}

macro_rules! integers {
    ($($atomic:ident($value:ty)),*) => {$(
        atomic!($atomic($value): fetch_add, fetch_sub, fetch_max, fetch_min, fetch_and, fetch_nand, fetch_or, fetch_xor);
    )*};
}

integers!(
    AtomicU8(u8),
    AtomicU16(u16),
    AtomicU32(u32),
    AtomicU64(u64),
    AtomicUsize(usize)
);
integers!(
    AtomicI8(i8),
    AtomicI16(i16),
    AtomicI32(i32),
    AtomicI64(i64),
    AtomicIsize(isize)
);
atomic!(AtomicBool(bool): fetch_and, fetch_nand, fetch_or, fetch_xor);

impl AtomicBool {
    /// Flips the flag, and returns what it was.
    #[track_caller]
    pub fn fetch_not(&self, order: Ordering) -> bool {
        self.0.fetch_not(order)
    }
}

/// As [`std::sync::atomic::AtomicPtr`]. It may keep a mark in the pointer's lowest three bits.
pub struct AtomicPtr<T>(runtime::Atomic<Raw<T>>);

/// Each is a load and a compare-and-swap, since the checker has no addresses to compute with.
macro_rules! address_methods {
    ($($method:ident = |$pointer:ident, $operand:ident| $result:expr,)*) => {$(
        /// Combines the pointer with the operand, and returns what it was.
        #[track_caller]
        pub fn $method(&self, $operand: usize, order: Ordering) -> *mut T {
            self.update(order, Ordering::Relaxed, |$pointer| $result)
        }
    )*};
}

impl<T> AtomicPtr<T> {
    /// An atomic that holds `pointer`.
    #[track_caller]
    pub fn new(pointer: *mut T) -> Self {
        let atomic = runtime::Atomic::new(Raw(pointer));
        name(atomic.id(), "AtomicPtr");
        Self(atomic)
    }

    /// The pointer. It is a data race if another thread may still be using it.
    #[track_caller]
    pub fn get_mut(&mut self) -> &mut *mut T {
        &mut self.0.get_mut().0
    }

    common_methods!(*mut T, Raw, |raw: Raw<T>| raw.0);

    address_methods! {
        fetch_ptr_add = |pointer, count| pointer.wrapping_add(count),
        fetch_ptr_sub = |pointer, count| pointer.wrapping_sub(count),
        fetch_byte_add = |pointer, bytes| pointer.wrapping_byte_add(bytes),
        fetch_byte_sub = |pointer, bytes| pointer.wrapping_byte_sub(bytes),
        fetch_and = |pointer, mask| pointer.map_addr(|address| address & mask),
        fetch_or = |pointer, mask| pointer.map_addr(|address| address | mask),
        fetch_xor = |pointer, mask| pointer.map_addr(|address| address ^ mask),
    }
}

impl<T> Default for AtomicPtr<T> {
    #[track_caller]
    fn default() -> Self {
        Self::new(std::ptr::null_mut())
    }
}

impl<T> From<*mut T> for AtomicPtr<T> {
    #[track_caller]
    fn from(pointer: *mut T) -> Self {
        Self::new(pointer)
    }
}

impl<T> fmt::Debug for AtomicPtr<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.load(Ordering::Relaxed).fmt(f)
    }
}

impl<T> std::panic::RefUnwindSafe for AtomicPtr<T> {}

fn for_a_load(order: Ordering) -> Ordering {
    match order {
        Ordering::Release => Ordering::Relaxed,
        Ordering::AcqRel => Ordering::Acquire,
        same => same,
    }
}
