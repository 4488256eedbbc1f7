//! The bounded buffer as a monitor: one lock for everything, and waiting inside it.

use handoverhand::check::{Engine, Key, StepKind};

use crate::catalogue::{CloseCall, Race};
use crate::slide::buffer::{self, Buffer, CAPACITY};

fn take(buffer: &Buffer) -> Key {
    let mut items = buffer.items.lock();
    while items.is_empty() {
        // Looks wrong: it waits for a `put`, which needs the lock that this thread has taken.
        items = buffer.changed.wait(items);
    }
    buffer.changed.notify_all();
    items.pop_front().expect("the buffer is empty")
}

fn put(buffer: &Buffer, item: Key) {
    let mut items = buffer.items.lock();
    while items.len() == CAPACITY {
        items = buffer.changed.wait(items);
    }
    items.push_back(item);
    buffer.changed.notify_all();
}

pub const RACE: Race = Race {
    name: "monitor-buffer",
    summary: "waits for an item inside the lock",
    scenario: "{} take() | put(1); take(); put(2)",
    engine: Engine::Exhaustive,
    expected: None,
    why: "Waiting lets go of the lock, in the same step as the thread joins the waiters, so a \
          put can get in and its notice is not lost. The waiter takes the lock again before it \
          goes on. By then the item may be gone, which is why it looks again.",
    fix: "With an if for the while, it would go on beside an empty buffer: see if-for-while.",
    twin: "queue",
    build: || buffer::checker(put, take),
};

pub const CLOSE_CALL: CloseCall = CloseCall {
    what: "A was woken for item 1, which B has taken back, so A has to wait again",
    is_at: |state, step| {
        let picture = state.heap.to_string();
        let is_too_late = picture.contains("woken: A") && picture.contains("items = []");
        step.thread == 0 && step.kind == StepKind::Lock && is_too_late
    },
};
