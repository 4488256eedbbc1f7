//! Real threads with the checker's small sizes, for this crate's own tests.

use std::sync::{Condvar, Mutex, MutexGuard};
use std::time::Duration;

use super::native::{Native, Std};

/// [`Std`] with `EXTRA` added to each of the checker's [bounds](super::Backend::bound). A few dozen
/// keys then make a deep tree, and most updates change its shape. It is no part of the stable API.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tiny<const EXTRA: usize>;

impl<const EXTRA: usize> Native for Tiny<EXTRA> {
    type Lock<T> = Mutex<T>;
    type Held<'a, T: 'a> = MutexGuard<'a, T>;
    type Condition = Condvar;

    fn size(production: usize, checked: usize) -> usize {
        checked.saturating_add(EXTRA).min(production).max(checked)
    }

    fn new_lock<T>(value: T) -> Mutex<T> {
        Std::new_lock(value)
    }
    fn acquire<T>(lock: &Mutex<T>) -> MutexGuard<'_, T> {
        Std::acquire(lock)
    }
    fn try_acquire<T>(lock: &Mutex<T>) -> Option<MutexGuard<'_, T>> {
        Std::try_acquire(lock)
    }
    fn data<T>(lock: &mut Mutex<T>) -> &mut T {
        Std::data(lock)
    }
    fn into_data<T>(lock: Mutex<T>) -> T {
        Std::into_data(lock)
    }
    fn await_signal<'a, T>(
        condition: &Condvar,
        held: Self::Held<'a, T>,
        timeout: Option<Duration>,
    ) -> (Self::Held<'a, T>, bool) {
        Std::await_signal(condition, held, timeout)
    }
    fn signal(condition: &Condvar, all: bool) {
        Std::signal(condition, all);
    }
}
