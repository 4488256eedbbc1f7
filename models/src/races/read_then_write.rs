//! The list under a read/write lock, whose `insert` searches as a reader and only then writes.

use handoverhand::check::{Engine, Key, Kind};

use crate::Race;
use crate::slide::readers::{self, Lock};
use crate::slide::{List, Window};

fn insert(list: &List<'_>, lock: &Lock, key: Key) -> bool {
    let reading = lock.read();
    let window = Window::search(list, key);
    // BUG: between letting go as a reader and locking as a writer, the window is anybody's.
    drop(reading);
    let _writing = lock.write();
    window.insert(key)
}

fn remove(list: &List<'_>, lock: &Lock, key: Key) -> bool {
    let _writing = lock.write();
    Window::search(list, key).remove(key)
}

fn contains(list: &List<'_>, lock: &Lock, key: Key) -> bool {
    let _reading = lock.read();
    Window::search(list, key).contains(key)
}

pub const RACE: Race = Race {
    name: "read-then-write",
    summary: "searches under the read lock, and writes under the write lock",
    scenario: "{} insert(1) | insert(2)",
    engine: Engine::Exhaustive,
    expected: Some(Kind::NotLinearizable),
    why: "Both threads find the list empty while they are readers. Each then links its node to \
          the tail as a writer, and the second write undoes the first. Every access was under \
          the lock, but the search and the write were not under the same holding of it.",
    fix: "Take the write lock before the search. Keeping the read lock while waiting for the \
          write lock would deadlock.",
    twin: "rw-lock-list",
    build: || readers::checker(insert, remove, contains),
};
