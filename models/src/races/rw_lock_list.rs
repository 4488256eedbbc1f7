//! The coarse list with a read/write lock, so that lookups need not wait for each other.

use handoverhand::check::{Engine, Key, StepKind};

use crate::catalogue::{CloseCall, Race};
use crate::slide::readers::{self, Lock};
use crate::slide::{List, Window};

fn contains(list: &List<'_>, lock: &Lock, key: Key) -> bool {
    // Looks wrong: several threads are in the list at once, and it has no locks or marks of its own.
    let _reading = lock.read();
    Window::search(list, key).contains(key)
}

fn insert(list: &List<'_>, lock: &Lock, key: Key) -> bool {
    let _writing = lock.write();
    Window::search(list, key).insert(key)
}

fn remove(list: &List<'_>, lock: &Lock, key: Key) -> bool {
    let _writing = lock.write();
    Window::search(list, key).remove(key)
}

pub const RACE: Race = Race {
    name: "rw-lock-list",
    summary: "lets lookups share the list's one lock",
    scenario: "{1,2} contains(2) | contains(1); remove(2)",
    engine: Engine::Exhaustive,
    expected: None,
    why: "Lookups write nothing, so they cannot disturb each other. An update waits until no \
          lookup is inside, and then has the list to itself. Every call sees a list that nobody \
          else changes while it looks.",
    fix: "An update must hold the write lock for its search too: see read-then-write.",
    twin: "coarse",
    build: || readers::checker(insert, remove, contains),
};

pub const CLOSE_CALL: CloseCall = CloseCall {
    what: "B reads the list while A is in the middle of it",
    is_at: |state, step| {
        let is_inside = state
            .threads
            .first()
            .and_then(Option::as_ref)
            .is_some_and(|a| a.next == "read 1.next");
        step.thread == 1 && step.kind == StepKind::Read && is_inside
    },
};
