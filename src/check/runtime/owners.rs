//! What the checker keeps for an `Arc`: a monitor to count its owners, and an eye on its bytes.

use std::panic::Location;

use super::monitor::{Guarded, Monitor, token};
use super::raw::place;
use super::watch::{MOST_WATCHED, Owner};
use super::world::World;
use crate::check::machine::{CellId, CellKind, Effect};

#[derive(Hash)]
pub(crate) struct Counts {
    pub strong: usize,
    pub weak: usize,
    /// What dropping a `Weak` gives to. In std that is a word of its own, which few calls read.
    pub weak_word: CellId,
}

impl Guarded for Counts {}

impl Monitor<Counts> {
    #[track_caller]
    pub fn of_one_owner() -> Self {
        let counts = Counts {
            strong: 1,
            weak: 0,
            weak_word: token(),
        };
        Self::of_kind(CellKind::Owners, counts)
    }

    /// Names any change to `contents` outside its atomics, locks and cells as hidden state.
    ///
    /// # Safety
    /// `contents` must stay allocated until [`Self::unwatch`], or until the execution halts.
    #[track_caller]
    pub unsafe fn watch<T: ?Sized>(&self, contents: &T) {
        let owner = Owner::Arc(self.id(), Location::caller());
        if size_of_val(contents) <= MOST_WATCHED {
            // SAFETY: the caller's promise.
            World::with(|world| unsafe { world.watch.add(owner, place(contents)) });
        }
    }

    pub fn unwatch(&self) {
        let cell = self.id();
        World::with(|world| world.watch.remove_arc(cell));
    }

    /// Without this, it has leaked.
    pub fn close(&self) {
        let cell = self.id();
        World::with(|world| world.apply(Effect::Destroy(cell)));
    }
}
