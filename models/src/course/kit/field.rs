//! The playground Field: a map from tiles to semaphores, and a lock.

use handoverhand::check::{Checked, Key};
use handoverhand::sync::MutexGuard;

use crate::slide::field::{self, Gate, Map, PlainMap};

#[doc(no_inline)]
pub use super::{note, spin};

/// A map that starts empty, and a lock that nothing takes for you.
///
/// The map is plain memory, as Java's `HashMap` is. A `put_new` beside any other use of it, with
/// nothing to order the two, is a data race.
pub struct Field<'a>(pub(crate) &'a field::Field<PlainMap>);

/// A reference to a semaphore, as in Java: a clone is the same semaphore. Any number of threads may
/// use it at once.
#[derive(Clone)]
pub struct Semaphore(Gate);

impl<'a> Field<'a> {
    /// Waits for the lock, and holds it until the result is dropped. It is not re-entrant.
    #[track_caller]
    pub fn lock(&self) -> MutexGuard<'a, (), Checked> {
        self.0.mutex.lock()
    }

    /// Reads the map: the semaphore of `tile`, if it has one.
    #[track_caller]
    pub fn get(&self, tile: i64) -> Option<Semaphore> {
        self.0.tiles.get(Key::Number(tile)).map(Semaphore)
    }

    /// Writes the map: gives `tile` a new semaphore with one permit, in place of any that it has.
    #[track_caller]
    pub fn put_new(&self, tile: i64) {
        self.0.tiles.put(Key::Number(tile));
    }
}

impl Semaphore {
    /// Takes the permit, and sleeps until it can. The lectures call this P.
    #[track_caller]
    pub fn acquire(&self) {
        self.0.acquire();
    }

    /// Puts the permit back, and wakes a sleeper. There is never more than one permit. The lectures
    /// call this V.
    #[track_caller]
    pub fn release(&self) {
        self.0.release();
    }
}
