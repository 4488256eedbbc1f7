//! Field III: the mutex guards every use of the map, and the wait for the tile as well.

use handoverhand::check::{Engine, Key, Kind};

use crate::Race;
use crate::slide::field::{self, Field, Map, PlainMap};

fn enter(field: &Field<PlainMap>, tile: Key) {
    let _held = field.mutex.lock();
    if field.tiles.get(tile).is_none() {
        field.tiles.put(tile);
    }
    // BUG: waits for the tile with the mutex held.
    field.tiles.semaphore(tile).acquire();
}

pub const RACE: Race = Race {
    name: "field-wait-inside",
    summary: "waits for the tile while holding the mutex",
    scenario: "{} enter(1); leave(1) | enter(1); leave(1)",
    engine: Engine::Exhaustive,
    expected: Some(Kind::Deadlock),
    why: "One thread is on the tile, and the other sleeps on its semaphore with the mutex in \
          hand. Leaving the tile needs that mutex, so each waits for the other.",
    fix: "Let go of the mutex before waiting for the tile.",
    twin: "field-fixed",
    build: || field::checker(enter, field::leave_locked),
};
