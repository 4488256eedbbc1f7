//! Field IV: the mutex guards every use of the map, and is released before the wait.

use handoverhand::check::{Content, Engine, Key, StepKind};

use crate::catalogue::{CloseCall, Race};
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

pub const CLOSE_CALL: CloseCall = CloseCall {
    what: "A uses the semaphore that it fetched, while C holds the mutex and has changed the map",
    is_at: |_, step| {
        let mut fields = step.heap.fields();
        let c_has_the_mutex = fields.any(|field| field.content() == Content::Lock(Some(2)));
        let has_both_tiles = step.heap.nodes().count() == 2;
        step.thread == 0 && step.kind == StepKind::Write && c_has_the_mutex && has_both_tiles
    },
};
