//! The Field on a thread-safe map, which makes a tile's semaphore only if the tile has none.

use handoverhand::check::{Engine, Key, StepKind};

use crate::catalogue::{CloseCall, Race};
use crate::slide::field::{self, Field, Map, SafeMap};

fn enter(field: &Field<SafeMap>, tile: Key) {
    compute_if_absent(field, tile);
    field.tiles.semaphore(tile).acquire();
}

/// As `ConcurrentHashMap` does it, with the mutex for the lock of the key's bin. Reads take no lock.
fn compute_if_absent(field: &Field<SafeMap>, tile: Key) {
    // Looks wrong: two threads can both find the tile absent here.
    if field.tiles.get(tile).is_none() {
        let _held = field.mutex.lock();
        if field.tiles.get(tile).is_none() {
            field.tiles.put(tile);
        }
    }
}

pub const RACE: Race = Race {
    name: "field-compute-if-absent",
    summary: "makes the semaphore inside the map's own atomic step",
    scenario: "{} enter(1); leave(1) | enter(1); leave(1)",
    engine: Engine::Exhaustive,
    expected: None,
    why: "The map looks again under its own lock before it runs the function that makes a \
          semaphore. So a tile gets exactly one, and unlike with put-if-absent no thread makes \
          one only to throw it away.",
    fix: "The function runs under that lock, so it must not wait for a tile: see \
          field-wait-inside.",
    twin: "field-put-if-absent",
    build: || field::checker(enter, field::leave),
};

pub const CLOSE_CALL: CloseCall = CloseCall {
    what: "A has found tile 1 absent and takes the lock, but B's semaphore is there by now",
    is_at: |state, step| {
        let is_there = !state.heap.reachable().is_empty();
        step.thread == 0 && step.kind == StepKind::Lock && is_there
    },
};
