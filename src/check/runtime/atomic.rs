//! The checked atomic. Its value is in the machine, except while it is lent through `&mut`.

use std::panic::Location;
use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Release};

use super::handle::Handle;
use super::spurious::{Spurious, happens};
use super::turn::step;
use super::world::World;
use crate::check::machine::{Action, CellId, CellKind, Effect, Site, Update};
use crate::sync::primitives::WordKind;

/// How a value is written for the machine, which must not see addresses.
pub(crate) trait Encoded: Copy {
    const KIND: WordKind;

    fn encode(self) -> u64;
    fn decode(bits: u64) -> Self;

    /// [`Self::encode`], for a value that another thread may come to read.
    fn publish(self) -> u64 {
        self.encode()
    }

    /// It has been stored, by this line.
    fn share(self, _: Site) {}
}

pub(crate) struct Atomic<V> {
    pub(super) handle: Handle,
    /// What `get_mut` lends.
    copy: V,
}

// SAFETY: a `V` is only bits, and it changes only through `&mut`.
unsafe impl<V: Encoded> Send for Atomic<V> {}
// SAFETY: as for `Send`.
unsafe impl<V: Encoded> Sync for Atomic<V> {}

impl<V: Encoded> Atomic<V> {
    #[track_caller]
    pub fn new(value: V) -> Self {
        let handle = Handle::new(CellKind::Word(V::KIND), value.publish());
        value.share(Location::caller());
        Self {
            handle,
            copy: value,
        }
    }

    pub fn id(&self) -> CellId {
        self.handle.id()
    }

    pub(super) fn set(&mut self, value: V) {
        let effect = Effect::Set(self.id(), value.publish());
        World::with(|world| world.apply(effect));
        self.copy = value;
    }

    #[track_caller]
    pub fn get_mut(&mut self) -> &mut V {
        self.accessed();
        self.copy = V::decode(self.handle.own());
        self.handle.was_lent = true;
        &mut self.copy
    }

    #[track_caller]
    pub fn load(&self, order: Ordering) -> V {
        assert!(
            !matches!(order, Release | AcqRel),
            "a load cannot be {order:?}"
        );
        V::decode(step(Action::Load(self.accessed(), order)))
    }

    #[track_caller]
    pub fn store(&self, value: V, order: Ordering) {
        assert!(
            !matches!(order, Acquire | AcqRel),
            "a store cannot be {order:?}"
        );
        step(Action::Update(
            self.accessed(),
            Update::Store(value.publish()),
            order,
        ));
        value.share(Location::caller());
    }

    #[track_caller]
    pub fn swap(&self, value: V, order: Ordering) -> V {
        let cell = self.accessed();
        let found = step(Action::Update(cell, Update::Swap(value.publish()), order));
        value.share(Location::caller());
        V::decode(found)
    }

    #[track_caller]
    pub fn compare_exchange(
        &self,
        current: V,
        new: V,
        success: Ordering,
        on_failure: Ordering,
    ) -> Result<V, V> {
        assert!(
            !matches!(on_failure, Release | AcqRel),
            "a compare-and-swap that fails only loads, so it cannot be {on_failure:?}"
        );
        let (cell, current) = (self.accessed(), current.encode());
        let exchange = Update::Exchange {
            current,
            new: new.publish(),
            on_failure,
        };
        match step(Action::Update(cell, exchange, success)) {
            found if found == current => {
                new.share(Location::caller());
                Ok(V::decode(found))
            }
            found => Err(V::decode(found)),
        }
    }

    #[track_caller]
    pub fn compare_exchange_weak(
        &self,
        current: V,
        new: V,
        success: Ordering,
        on_failure: Ordering,
    ) -> Result<V, V> {
        self.accessed();
        match happens(Spurious::Failure) {
            true => Err(self.load(on_failure)),
            false => self.compare_exchange(current, new, success, on_failure),
        }
    }

    /// Its number, for a step.
    #[track_caller]
    pub(super) fn accessed(&self) -> CellId {
        let cell = self.handle.accessed();
        if World::is_current(self.handle.world) && self.handle.was_lent {
            let effect = Effect::GiveBack(cell, self.copy.encode());
            World::with(|world| world.apply(effect));
            self.copy.share(Location::caller());
        }
        cell
    }
}
