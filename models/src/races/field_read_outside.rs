//! Field II: a mutex guards the making of a semaphore, and no other use of the map.

use handoverhand::check::{Engine, Key, Kind};

use crate::Race;
use crate::slide::field::{self, Field, Map, PlainMap};

fn enter(field: &Field<PlainMap>, tile: Key) {
    let held = field.mutex.lock();
    if field.tiles.get(tile).is_none() {
        field.tiles.put(tile);
    }
    drop(held);
    // BUG: reads the map outside the mutex, as `leave` does too.
    field.tiles.semaphore(tile).acquire();
}

pub const RACE: Race = Race {
    name: "field-read-outside",
    summary: "reads the plain map outside the mutex",
    scenario: "{} enter(1) | enter(2)",
    engine: Engine::Loom,
    expected: Some(Kind::DataRace),
    why: "One thread has let go of the mutex when it reads the map again, so the other can be \
          adding a tile just then. That the tiles differ is no help: they share the map, and a \
          put may rearrange all of it.",
    fix: "Fetch the semaphore while holding the mutex, and keep it in a local variable.",
    twin: "field-fixed",
    build: || field::checker(enter, field::leave),
};
