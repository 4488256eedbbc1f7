//! The optimistic list, with a lookup that neither locks nor validates, and has no mark to read.

use handoverhand::check::{Engine, Key, StepKind};

use crate::catalogue::{CloseCall, Race};
use crate::slide::{self, List, Window, holding};

fn contains(list: &List<'_>, key: Key) -> bool {
    // Looks wrong: `curr` may have been removed by now, or even before the walk came to it.
    let (_, curr) = list.find(key);
    holding(curr, key).is_some()
}

fn insert(list: &List<'_>, key: Key) -> bool {
    Window::validated(list, key).insert(key)
}

fn remove(list: &List<'_>, key: Key) -> bool {
    Window::validated(list, key).remove(key)
}

pub const RACE: Race = Race {
    name: "unlocked-contains",
    summary: "looks up in the optimistic list without locks",
    scenario: "{1,2} contains(2) | remove(1); remove(2)",
    engine: Engine::Exhaustive,
    expected: None,
    why: "The lookup can return true after 2 has gone, but it need only be right about some \
          moment during its call. A removed node keeps the link it had when it left, so every \
          link that the walk follows was in the list at such a moment, and the answer was right \
          then.",
    fix: "It needs removed nodes to stay readable (free-at-once), and links that publish their \
          nodes (relaxed-publish) in an order that all threads agree on (store-buffering).",
    twin: "lazy",
    build: || slide::checker(insert, remove, contains),
};

pub const CLOSE_CALL: CloseCall = CloseCall {
    what: "A follows the link of one removed node to another, and finds its key there",
    is_at: |_, step| {
        let is_removed = |node| !step.heap.reachable().contains(&node);
        step.thread == 0 && step.kind == StepKind::Read && step.reaches().is_some_and(is_removed)
    },
};
