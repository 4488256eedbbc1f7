//! The library's own lock-free list, unchanged, at the moment when one thread finishes another's
//! removal. The code is `find` and `unlink` in src/set/lock_free.rs.

use handoverhand::check::{Engine, StepKind, builtin};

use crate::catalogue::{CloseCall, Race};

pub const RACE: Race = Race {
    name: "helping",
    summary: "unlinks a node that another thread is removing",
    scenario: "{1} remove(1) | insert(2)",
    engine: Engine::Exhaustive,
    expected: None,
    why: "A's mark has taken 1 out of the set, and A may now stop for any length of time. B \
          cannot link behind a marked node, so it does the unlinking itself and goes on. A's own \
          CAS then fails, and A still returns true: a removal belongs to the thread that marks. \
          The thread that unlinks retires the node, so that happens once.",
    fix: "If B waited for A to unlink the node, a stopped A would stop B, and the list would not \
          be lock-free. Helping does not make it wait-free: rivals can still make every CAS of \
          one call fail, as --wait-free shows.",
    twin: "lock-free",
    build: || builtin::checker("lock-free").expect("it is built in"),
};

pub const CLOSE_CALL: CloseCall = CloseCall {
    what: "B, which only wants to insert 2, unlinks the node that A has marked",
    is_at: |state, step| {
        let unlinks = step.heap.reachable().len() < state.heap.reachable().len();
        step.thread == 1 && step.kind == StepKind::Write && unlinks
    },
};
