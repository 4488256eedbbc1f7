//! The lazy list, whose `remove` only marks. An insert unlinks a whole run of marked nodes at once.

use std::sync::atomic::Ordering::SeqCst;

use handoverhand::check::{Engine, Key, StepKind};

use crate::catalogue::{CloseCall, Race};
use crate::slide::{self, List, Ref, Window, holding};

fn remove(list: &List<'_>, key: Key) -> bool {
    let window = find(list, key);
    // Looks wrong: the node stays in the list, and the next insert may bring its key a second time.
    let marked = holding(window.curr, key).inspect(|curr| curr.marked.store(true, SeqCst));
    marked.is_some()
}

/// Its one write links the new node, and unlinks all that lay between `pred` and `curr`.
fn insert(list: &List<'_>, key: Key) -> bool {
    find(list, key).insert(key)
}

fn contains(list: &List<'_>, key: Key) -> bool {
    holding(list.find(key).1, key).is_some_and(|curr| !curr.marked.load(SeqCst))
}

/// Locks two unmarked nodes round `key`, with only marked ones between them.
fn find<'g>(list: &'g List<'g>, key: Key) -> Window<'g> {
    loop {
        let (mut pred, mut curr) = (list.head, next_unmarked(list, list.head));
        while let Some(node) = curr.filter(|node| node.precedes(key)) {
            (pred, curr) = (node, next_unmarked(list, node));
        }
        let mut window = Window::new(list, pred, curr);
        window.lock(pred);
        window.lock(curr);
        if !pred.marked.load(SeqCst) && next_unmarked(list, pred) == curr {
            return window;
        }
    }
}

#[track_caller]
fn next_unmarked<'g>(list: &'g List<'g>, mut node: Ref<'g>) -> Option<Ref<'g>> {
    loop {
        node = node.next.load(list)?;
        if !node.marked.load(SeqCst) {
            return Some(node);
        }
    }
}

pub const RACE: Race = Race {
    name: "batched-removal",
    summary: "leaves marked nodes in the list, to be unlinked together",
    scenario: "{1,2} remove(1); remove(2); insert(2) | contains(2)",
    engine: Engine::Exhaustive,
    expected: None,
    why: "The mark alone takes a key out of the set, so unlinking can wait. Only unmarked nodes \
          are locked and written, so a run of marked ones never changes, and the lock in front \
          of it is enough to drop it whole. An insert does that where its key goes, so no key is \
          ever in the list twice.",
    fix: "The mark must be set while the node is locked: see late-mark. And until an insert comes \
          by, searches walk over the marked nodes.",
    twin: "lazy",
    build: || slide::checker(insert, remove, contains),
};

pub const CLOSE_CALL: CloseCall = CloseCall {
    what: "one write unlinks nodes 1 and 2, while B stands on the first",
    is_at: |state, step| {
        let is_on_the_way = state
            .threads
            .get(1)
            .and_then(Option::as_ref)
            .is_some_and(|b| b.next == "read 1.next");
        let unlinks = step.heap.reachable().len() < state.heap.reachable().len();
        step.kind == StepKind::Write && unlinks && is_on_the_way
    },
};
