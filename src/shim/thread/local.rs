//! Thread-locals. std's would be shared, since the checked threads take turns on one real one.

use std::cell::{Cell, RefCell};
use std::mem::needs_drop;
use std::{error, fmt, ptr};

use crate::check::runtime::family::{local, note_local_to_drop};

/// As [`std::thread_local!`], with a value for each checked thread.
#[doc(hidden)]
#[macro_export]
macro_rules! __shim_thread_local {
    ($($(#[$attribute:meta])* $visibility:vis static $name:ident: $value:ty = $make:expr);* $(;)?) => {$(
        $(#[$attribute])*
        $visibility static $name: $crate::shim::thread::LocalKey<$value> =
            $crate::shim::thread::LocalKey::new(|| $make);
    )*};
}

/// As [`std::thread::LocalKey`]. A thread's values are dropped before a join of it returns, but as
/// in std, the end of a scope does not wait for that.
#[derive(Debug)]
pub struct LocalKey<T: 'static>(fn() -> T);

/// The thread's value has been dropped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AccessError;

impl<T> LocalKey<T> {
    #[doc(hidden)]
    pub const fn new(make: fn() -> T) -> Self {
        Self(make)
    }

    /// Lends this thread's value, which is made at its first use.
    #[track_caller]
    pub fn with<R>(&'static self, visit: impl FnOnce(&T) -> R) -> R {
        self.try_with(visit)
            .expect("a thread-local cannot be used once it has been dropped")
    }

    /// [`Self::with`], unless the value has been dropped.
    #[track_caller]
    pub fn try_with<R>(&'static self, visit: impl FnOnce(&T) -> R) -> Result<R, AccessError> {
        if needs_drop::<T>() {
            note_local_to_drop();
        }
        let value = local(ptr::from_ref(self).addr(), self.0).ok_or(AccessError)?;
        Ok(visit(&value))
    }
}

impl<T: Copy> LocalKey<Cell<T>> {
    /// A copy of the value.
    pub fn get(&'static self) -> T {
        self.with(Cell::get)
    }
}

impl<T> LocalKey<RefCell<T>> {
    /// Borrows the value.
    pub fn with_borrow<R>(&'static self, visit: impl FnOnce(&T) -> R) -> R {
        self.with(|cell| visit(&cell.borrow()))
    }

    /// Borrows it mutably.
    pub fn with_borrow_mut<R>(&'static self, visit: impl FnOnce(&mut T) -> R) -> R {
        self.with(|cell| visit(&mut cell.borrow_mut()))
    }
}

macro_rules! cell_methods {
    ($($cell:ident),*) => {$(
        impl<T> LocalKey<$cell<T>> {
            /// Writes the value.
            pub fn set(&'static self, value: T) {
                self.replace(value);
            }

            /// Writes the value, and returns the old one.
            pub fn replace(&'static self, value: T) -> T {
                self.with(|cell| cell.replace(value))
            }

            /// Takes the value, and leaves the default.
            pub fn take(&'static self) -> T
            where
                T: Default,
            {
                self.with($cell::take)
            }
        }
    )*};
}

cell_methods!(Cell, RefCell);

impl fmt::Display for AccessError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the thread-local has been dropped")
    }
}

impl error::Error for AccessError {}
