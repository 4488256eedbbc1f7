//! Field I: a tile's semaphore is made on first use, in a plain map that nothing guards.

use handoverhand::check::{Engine, Key, Kind};

use crate::Race;
use crate::slide::field::{self, Field, Map, PlainMap};

fn enter(field: &Field<PlainMap>, tile: Key) {
    // BUG: any number of threads may be in the map at once.
    if field.tiles.get(tile).is_none() {
        field.tiles.put(tile);
    }
    field.tiles.semaphore(tile).acquire();
}

pub const RACE: Race = Race {
    name: "field-unguarded",
    summary: "checks for a tile's semaphore and creates it, with no lock",
    scenario: "{} enter(1) | enter(1)",
    engine: Engine::Exhaustive,
    expected: Some(Kind::DataRace),
    why: "One thread puts a semaphore into the map while the other looks into it, and a plain \
          map does not survive that. Even if it did, each could put its own semaphore and both \
          get in: see field-safe-map.",
    fix: "Guard every use of the map with a mutex.",
    twin: "field-fixed",
    build: || field::checker(enter, field::leave),
};
