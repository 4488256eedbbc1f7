//! The data under a lock, with its type erased, so that the checker can write it into pictures.

use std::any::TypeId;

/// A field that threads hold or wait on.
#[derive(Clone, Copy)]
pub enum LockField {
    Mutex(LockData),
    RwLock(LockData),
    Condvar,
}

/// Where a lock's data lies, and what its type is.
#[derive(Clone, Copy)]
pub struct LockData {
    type_id: TypeId,
    address: *const (),
}

impl LockData {
    pub(crate) fn at<T: ?Sized>(address: *const T) -> Self {
        Self {
            type_id: typeid::of::<T>(),
            address: address.cast(),
        }
    }

    pub(crate) fn is<T: 'static>(self) -> bool {
        self.type_id == TypeId::of::<T>()
    }
}

/// Writes data of one type as text.
pub(crate) struct Printer(Box<dyn Fn(LockData) -> Option<String>>);

impl Printer {
    pub fn new<T: 'static>(print: impl Fn(&T) -> String + 'static) -> Self {
        // SAFETY: the type is tested here, and only `Self::print` calls this, with its promise.
        let read = move |data: LockData| print(unsafe { &*data.address.cast() });
        Self(Box::new(move |data| data.is::<T>().then(|| read(data))))
    }

    /// `None` for data of another type.
    ///
    /// # Safety
    /// The data is alive, and nothing has it mutably borrowed.
    pub unsafe fn print(&self, data: LockData) -> Option<String> {
        (self.0)(data)
    }
}
