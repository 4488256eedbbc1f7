//! The optimistic list, whose `remove` locks in the wrong order, sees a deadlock coming, and retries.

use handoverhand::check::{Checked, Engine, Key};

use crate::catalogue::{CloseCall, Race};
use crate::slide::{self, List, Window};

const GIVES_WAY: &str = "gives way";

fn remove(list: &List<'_>, key: Key) -> bool {
    let mut window = Window::search(list, key);
    // Looks wrong: locks `curr` before `pred`, and the other operations do the opposite.
    window.lock(window.curr);
    if !window.try_lock(window.pred) {
        Checked::note(GIVES_WAY);
    } else if window.is_reachable() && window.is_adjacent() {
        return window.remove(key);
    }
    drop(window);
    Window::validated(list, key).remove(key)
}

fn insert(list: &List<'_>, key: Key) -> bool {
    Window::validated(list, key).insert(key)
}

fn contains(list: &List<'_>, key: Key) -> bool {
    Window::validated(list, key).contains(key)
}

pub const RACE: Race = Race {
    name: "detect-and-retry",
    summary: "locks against the order, but backs out rather than wait",
    scenario: "{2} remove(2) | insert(1)",
    engine: Engine::Exhaustive,
    expected: None,
    why: "A deadlock needs a ring of threads that each hold one lock and wait for the next. Going \
          against the list's order, the removal only tries the lock, so it never closes a ring. \
          It has changed nothing by then, so it can let go and start again, this time in the \
          list's order.",
    fix: "Waiting for that second lock deadlocks: see lock-order. And if both sides give way, \
          and retry as before, they can do so for ever: see livelock.",
    twin: "optimistic",
    build: || slide::checker(insert, remove, contains),
};

pub const CLOSE_CALL: CloseCall = CloseCall {
    what: "B holds head and needs 2, and A, which holds 2, will not wait for head",
    is_at: |state, step| {
        let b_waits = matches!(state.threads.get(1), Some(Some(b)) if b.blocked);
        b_waits && step.text == GIVES_WAY
    },
};
