//! Wake-ups and failures that have no cause.
//!
//! An execution gets only so many, so that a search ends. Having none is always one
//! of the choices, so they hide no lost wake-up.

use std::panic::Location;

use super::record::Deed;
use super::turn::step;
use super::world::{Phase, World};
use crate::check::machine::Action;

#[derive(Clone, Copy)]
pub(crate) enum Spurious {
    WakeUp,
    /// Of a weak compare-and-swap.
    Failure,
}

#[track_caller]
pub(crate) fn happens(what: Spurious) -> bool {
    let at = Location::caller();
    let most = World::with(|world| match world.phase {
        Phase::Running => world.program.settings.spurious,
        _ => 0,
    });
    let happens = most > 0 && step(Action::Toss(most)) == 1;
    if happens {
        let text = match what {
            Spurious::WakeUp => "will wake for no reason, as std allows",
            Spurious::Failure => "has its weak CAS fail for no reason, so it only reads",
        };
        World::with(|world| world.log(at, Deed::Note(text)));
    }
    happens
}
