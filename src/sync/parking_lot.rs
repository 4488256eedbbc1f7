//! Real threads, with parking_lot's one-byte mutex.

use super::native::Native;

/// [`Std`](super::Std) with parking_lot's mutex, which takes one byte in each node.
///
/// ```
/// use handoverhand::{ConcurrentSet, FineSet, sync::ParkingLot};
///
/// let set = FineSet::<u32, ParkingLot>::default();
/// assert!(set.insert(1));
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct ParkingLot;

impl Native for ParkingLot {
    type Lock<T> = parking_lot::Mutex<T>;
    type Held<'a, T: 'a> = parking_lot::MutexGuard<'a, T>;

    #[inline]
    fn new_lock<T>(value: T) -> Self::Lock<T> {
        parking_lot::Mutex::new(value)
    }
    #[inline]
    fn acquire<T>(lock: &Self::Lock<T>) -> Self::Held<'_, T> {
        lock.lock()
    }
    fn data<T>(lock: &mut Self::Lock<T>) -> &mut T {
        lock.get_mut()
    }
}
