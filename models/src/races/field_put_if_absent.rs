//! The Field on a thread-safe map, with one atomic put-if-absent and no mutex.
//!
//! The slides give it with and without a read first. Here odd tiles read first and even tiles do
//! not, so that one scenario covers both.

use handoverhand::check::{Engine, Key, StepKind};

use crate::catalogue::{CloseCall, Race};
use crate::slide::field::{self, Field, Map, SafeMap};
use crate::slide::is_odd;

fn enter(field: &Field<SafeMap>, tile: Key) {
    let reads_first = is_odd(tile);
    // Looks wrong: a check and then an act, as in `field-safe-map`.
    if !reads_first || field.tiles.get(tile).is_none() {
        field.tiles.put_if_absent(tile);
    }
    field.tiles.semaphore(tile).acquire();
}

pub const RACE: Race = Race {
    name: "field-put-if-absent",
    summary: "puts if absent, with or without a read first",
    scenario: "{} enter(1); leave(1); enter(2); leave(2) | enter(1); leave(1); enter(2); leave(2)",
    engine: Engine::Exhaustive,
    expected: None,
    why: "Put-if-absent checks again in the same step as it writes, so only the first semaphore \
          for a tile gets in, and every thread then fetches that one. The read before it only \
          saves work: a stale \"absent\" is caught, and \"present\" stays true.",
    fix: "With a plain put after the read, both threads get onto the tile: see field-safe-map.",
    twin: "field-fixed",
    build: || field::checker(enter, field::leave),
};

pub const CLOSE_CALL: CloseCall = CloseCall {
    what: "A has found tile 1 absent and tries to put its own semaphore, but B's is there",
    is_at: |_, step| {
        let fails_to_put = step.kind == StepKind::Read && step.text.starts_with("CAS tiles");
        step.thread == 0 && fails_to_put && step.text.contains("null -> sem1, fails on sem1'")
    },
};
