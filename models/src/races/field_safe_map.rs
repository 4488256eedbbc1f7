//! Field I again, with a thread-safe map in place of the plain one.

use handoverhand::check::{Engine, Key, Kind};

use crate::Race;
use crate::slide::field::{self, Field, Map, SafeMap};

fn enter(field: &Field<SafeMap>, tile: Key) {
    // BUG: `get` is atomic and so is `put`, but another thread can come between them.
    if field.tiles.get(tile).is_none() {
        field.tiles.put(tile);
    }
    field.tiles.semaphore(tile).acquire();
}

pub const RACE: Race = Race {
    name: "field-safe-map",
    summary: "checks and then puts, in a thread-safe map",
    scenario: "{} enter(1) | enter(1)",
    engine: Engine::Exhaustive,
    expected: Some(Kind::NotLinearizable),
    why: "Both threads find that tile 1 has no semaphore. One puts sem1 and takes its permit. \
          The other then puts sem1', with a fresh permit, in front of it. A get stops at a tile's \
          first entry, so sem1' hides sem1 from now on. The other thread takes the fresh permit, \
          and both are on the tile.",
    fix: "Make the check and the put one atomic call: put-if-absent.",
    twin: "field-put-if-absent",
    build: || field::checker(enter, field::leave),
};
