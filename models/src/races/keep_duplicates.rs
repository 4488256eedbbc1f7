//! The `insert` of `blame-game`, with an invariant that allows copies and a `remove` that expects them.

use handoverhand::check::{Engine, Key, StepKind};

use crate::catalogue::{CloseCall, Race};
use crate::slide::{List, Window, copies, holding};

fn remove(list: &List<'_>, key: Key) -> bool {
    let window = Window::under_one_lock(list, key);
    if !window.contains(key) {
        return false;
    }
    let mut rest = window.curr;
    while let Some(copy) = holding(rest, key) {
        rest = copy.next.load(list);
    }
    window.pred.next.store(rest);
    true
}

pub const RACE: Race = Race {
    name: "keep-duplicates",
    summary: "leaves two copies of a key, and removes both",
    scenario: "{} insert(1) | insert(1); remove(1)",
    engine: Engine::Exhaustive,
    expected: None,
    why: "Callers see the set, and never the list. By the abstraction map, a list with two nodes \
          for 1 stands for {1}, just as a list with one does. Every step keeps the invariant that \
          keys never decrease. So the copies of a key are neighbours, and one write unlinks them \
          all.",
    fix: "All operations have to agree on the invariant. This insert is wrong where copies are \
          forbidden (blame-game), and the usual remove is wrong where they are allowed \
          (blame-remove).",
    twin: "coarse",
    build: || copies::checker(copies::insert, remove),
};

pub const CLOSE_CALL: CloseCall = CloseCall {
    what: "the list has two nodes for 1, and one write unlinks both",
    is_at: |state, step| {
        let unlinks_two = step.heap.reachable().len() + 2 == state.heap.reachable().len();
        step.kind == StepKind::Write && unlinks_two
    },
};
