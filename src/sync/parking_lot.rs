//! Real threads, with parking_lot's one-byte mutex.

use std::time::Duration;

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
    type Condition = parking_lot::Condvar;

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
    #[inline]
    fn try_acquire<T>(lock: &Self::Lock<T>) -> Option<Self::Held<'_, T>> {
        lock.try_lock()
    }
    fn into_data<T>(lock: Self::Lock<T>) -> T {
        lock.into_inner()
    }
    fn await_signal<'a, T>(
        condition: &Self::Condition,
        mut held: Self::Held<'a, T>,
        timeout: Option<Duration>,
    ) -> (Self::Held<'a, T>, bool) {
        let Some(timeout) = timeout else {
            condition.wait(&mut held);
            return (held, false);
        };
        let timed_out = condition.wait_for(&mut held, timeout).timed_out();
        (held, timed_out)
    }
    fn signal(condition: &Self::Condition, all: bool) {
        match all {
            true => _ = condition.notify_all(),
            false => _ = condition.notify_one(),
        }
    }
}
