//! Field IV: the mutex guards every use of the map, and is released before the wait.

use handoverhand::check::{Engine, Key};

use crate::Race;
use crate::slide::field::{self, Field, Map, PlainMap};

fn enter(field: &Field<PlainMap>, tile: Key) {
    let held = field.mutex.lock();
    if field.tiles.get(tile).is_none() {
        field.tiles.put(tile);
    }
    let semaphore = field.tiles.semaphore(tile);
    drop(held);
    // Looks wrong: uses what it found in the map after letting go of the mutex.
    semaphore.acquire();
}

pub const RACE: Race = Race {
    name: "field-fixed",
    summary: "uses a semaphore from the map after releasing the mutex",
    scenario: "{} enter(1); leave(1) | enter(1); leave(1) | enter(2)",
    engine: Engine::Exhaustive,
    expected: None,
    why: "The mutex guards the map, not the semaphores, which look after themselves. A tile's \
          semaphore never changes once it is there, so the one fetched under the mutex is still \
          the right one afterwards. Nobody sleeps with the mutex.",
    fix: "If leave took unused semaphores out of the map, a thread could be left holding one \
          that is no longer the tile's.",
    twin: "field-put-if-absent",
    build: || field::checker(enter, field::leave_locked),
};
