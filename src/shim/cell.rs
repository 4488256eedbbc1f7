//! Plain shared data, with loom's methods. std's `UnsafeCell::get` does not say whether it is for
//! reading or for writing, so code that uses it needs a small wrapper.

use std::fmt;

use crate::check::runtime::{Access, Plain, name};

/// A cell whose accesses are checked for data races.
///
/// Against std, the same calls compile with this wrapper:
///
/// ```
/// struct UnsafeCell<T>(std::cell::UnsafeCell<T>);
///
/// impl<T> UnsafeCell<T> {
///     fn new(value: T) -> Self {
///         Self(value.into())
///     }
///     fn with<R>(&self, read: impl FnOnce(*const T) -> R) -> R {
///         read(self.0.get())
///     }
///     fn with_mut<R>(&self, write: impl FnOnce(*mut T) -> R) -> R {
///         write(self.0.get())
///     }
/// }
/// ```
pub struct UnsafeCell<T: ?Sized> {
    plain: Plain,
    value: std::cell::UnsafeCell<T>,
}

/// Reads an [`UnsafeCell`] until dropped.
pub struct ConstPtr<T: ?Sized>(*const T, Access);

/// Writes an [`UnsafeCell`] until dropped.
pub struct MutPtr<T: ?Sized>(*mut T, Access);

impl<T> UnsafeCell<T> {
    /// A cell that holds `value`. Making it counts as a write.
    #[track_caller]
    pub fn new(value: T) -> Self {
        let plain = Plain::new(std::mem::needs_drop::<T>());
        name(plain.id(), "UnsafeCell");
        Self {
            plain,
            value: value.into(),
        }
    }

    /// Takes the value out.
    #[track_caller]
    pub fn into_inner(mut self) -> T {
        self.plain.own();
        self.value.into_inner()
    }
}

impl<T: ?Sized> UnsafeCell<T> {
    /// Reads the value for as long as `read` runs.
    #[track_caller]
    pub fn with<R>(&self, read: impl FnOnce(*const T) -> R) -> R {
        self.get().with(read)
    }

    /// Writes the value for as long as `write` runs.
    #[track_caller]
    pub fn with_mut<R>(&self, write: impl FnOnce(*mut T) -> R) -> R {
        self.get_mut().with(write)
    }

    /// Begins a read.
    #[track_caller]
    pub fn get(&self) -> ConstPtr<T> {
        ConstPtr(self.value.get(), self.access(false))
    }

    /// Begins a write.
    #[track_caller]
    pub fn get_mut(&self) -> MutPtr<T> {
        MutPtr(self.value.get(), self.access(true))
    }

    #[track_caller]
    fn access(&self, writes: bool) -> Access {
        let start = self.value.get().addr();
        self.plain
            .access(start..start + size_of_val(&self.value), writes)
    }
}

impl<T: ?Sized> ConstPtr<T> {
    /// Calls `read` with the pointer.
    pub fn with<R>(&self, read: impl FnOnce(*const T) -> R) -> R {
        read(self.0)
    }

    /// The value.
    ///
    /// # Safety
    /// The cell must still be there, and nothing may write it meanwhile.
    pub unsafe fn deref(&self) -> &T {
        // SAFETY: the caller's promise.
        unsafe { &*self.0 }
    }
}

impl<T: ?Sized> MutPtr<T> {
    /// Calls `write` with the pointer.
    pub fn with<R>(&self, write: impl FnOnce(*mut T) -> R) -> R {
        write(self.0)
    }

    /// The value.
    ///
    /// # Safety
    /// The cell must still be there, and nothing else may use it meanwhile.
    #[expect(clippy::mut_from_ref, reason = "loom's signature")]
    pub unsafe fn deref(&self) -> &mut T {
        // SAFETY: the caller's promise.
        unsafe { &mut *self.0 }
    }
}

impl<T: ?Sized> Drop for ConstPtr<T> {
    fn drop(&mut self) {
        self.1.end();
    }
}

impl<T: ?Sized> Drop for MutPtr<T> {
    fn drop(&mut self) {
        self.1.end();
    }
}

impl<T: ?Sized> fmt::Debug for UnsafeCell<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("UnsafeCell").finish_non_exhaustive()
    }
}

/// [`std::cell::Cell`], checked for data races.
#[derive(Debug)]
pub struct Cell<T>(UnsafeCell<T>);

impl<T> Cell<T> {
    /// A cell that holds `value`.
    #[track_caller]
    pub fn new(value: T) -> Self {
        Self(UnsafeCell::new(value))
    }

    /// A copy of the value.
    #[track_caller]
    pub fn get(&self) -> T
    where
        T: Copy,
    {
        // SAFETY: no reference to the value is ever made.
        self.0.with(|value| unsafe { *value })
    }

    /// Writes the value.
    #[track_caller]
    pub fn set(&self, value: T) {
        self.replace(value);
    }

    /// Writes the value, and returns the old one.
    #[track_caller]
    pub fn replace(&self, value: T) -> T {
        // SAFETY: as in `get`.
        self.0.with_mut(|old| unsafe { old.replace(value) })
    }

    /// Takes the value, and leaves the default.
    #[track_caller]
    pub fn take(&self) -> T
    where
        T: Default,
    {
        self.replace(T::default())
    }

    /// Takes the value out.
    #[track_caller]
    pub fn into_inner(self) -> T {
        self.0.into_inner()
    }
}

made_from_a_value!(UnsafeCell, Cell);
