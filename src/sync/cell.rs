//! Plain shared data, which the checker watches for data races.

use super::{Backend, Std};

/// A [`std::cell::UnsafeCell`] that says when it is read and written.
///
/// The checker reports two accesses, one of them a write, that nothing orders. Use each pointer
/// at once, and ask again for the next access.
pub struct UnsafeCell<T, B: Backend = Std> {
    value: std::cell::UnsafeCell<T>,
    pub(super) watch: B::Plain,
}

impl<T, B: Backend> UnsafeCell<T, B> {
    /// A cell that holds `value`.
    pub fn new(value: T) -> Self {
        Self {
            value: std::cell::UnsafeCell::new(value),
            watch: B::plain(),
        }
    }

    /// A pointer for one read.
    #[inline]
    #[track_caller]
    pub fn read(&self) -> *const T {
        B::on_plain_access(&self.watch, self.value.get(), false);
        self.value.get()
    }

    /// A pointer for one write, which may read too.
    #[inline]
    #[track_caller]
    pub fn write(&self) -> *mut T {
        B::on_plain_access(&self.watch, self.value.get(), true);
        self.value.get()
    }

    /// For a lock's guard, which has lent the value for longer than one access.
    #[inline]
    pub(crate) fn release(&self) {
        B::on_plain_release(&self.watch);
    }

    /// The value: `&mut self` shows that no other thread has it.
    pub fn get_mut(&mut self) -> &mut T {
        self.value.get_mut()
    }

    /// Takes the value out.
    pub fn into_inner(self) -> T {
        self.value.into_inner()
    }
}

impl<T: Default, B: Backend> Default for UnsafeCell<T, B> {
    fn default() -> Self {
        Self::new(T::default())
    }
}
