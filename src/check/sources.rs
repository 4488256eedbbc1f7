//! The text of the algorithms, so that a program can show a trace's lines without the repository.

macro_rules! sources {
    ($($file:literal,)*) => {
        &[$((concat!("src/", $file), include_str!(concat!("../", $file)))),*]
    };
}

/// The path and text of each file of this crate that a [`Step`](super::Step) can name.
///
/// A step's own path may be longer, because the compiler can put the crate's folder before it.
pub static SOURCES: &[(&str, &str)] = sources![
    "carrier.rs",
    "check/adapters.rs",
    "check/builtin.rs",
    "check/ordered.rs",
    "check/scans.rs",
    "counter.rs",
    "lock/futex.rs",
    "lock/guarded.rs",
    "lock/semaphore.rs",
    "lock/semaphore_lock.rs",
    "lock/spin.rs",
    "lock/ticket.rs",
    "queue.rs",
    "set/block.rs",
    "set/block/clear.rs",
    "set/block/heirs.rs",
    "set/block/leaf.rs",
    "set/block/merge.rs",
    "set/block/node.rs",
    "set/block/rebuild.rs",
    "set/block/renew.rs",
    "set/block/scan.rs",
    "set/block/search.rs",
    "set/block/tree.rs",
    "set/coarse.rs",
    "set/fine.rs",
    "set/lazy.rs",
    "set/list.rs",
    "set/lock_free.rs",
    "set/optimistic.rs",
    "set/skip.rs",
    "set/skip/towers.rs",
    "stack/backoff.rs",
    "stack/locked.rs",
    "stack/treiber.rs",
];
