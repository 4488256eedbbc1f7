//! The buffer as a monitor, whose `take` looks at the buffer only before it waits.

use handoverhand::check::{Engine, Key, Kind};

use crate::Race;
use crate::slide::buffer::{self, Buffer, CAPACITY};

fn take(buffer: &Buffer) -> Key {
    let mut items = buffer.items.lock();
    // BUG: believes that there is an item once it has been woken.
    if items.is_empty() {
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
    name: "if-for-while",
    summary: "tests its condition once, and not again after waiting",
    scenario: "{} take() | put(1); take()",
    engine: Engine::Exhaustive,
    expected: Some(Kind::Panic),
    why: "A notice only makes A ready to run. A still has to get the lock, and B gets it first \
          and takes the item. This search tries no wake-up without a cause, which real condition \
          variables also have, and which would do the same harm.",
    fix: "Wait in a while loop, so that the condition is tested with the lock held, just before \
          it is relied on.",
    twin: "monitor-buffer",
    build: || buffer::checker(put, take).spurious(0),
};
