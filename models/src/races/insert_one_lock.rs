//! Hand-over-hand locking in which `insert` leaves the new node's successor unlocked.

use handoverhand::check::{Content, Engine, Key, StepKind};

use crate::catalogue::{CloseCall, Race};
use crate::slide::{self, List, Window};

fn insert(list: &List<'_>, key: Key) -> bool {
    let mut window = Window::new(list, list.head, None);
    window.lock(list.head);
    loop {
        window.curr = window.pred.next.load(list);
        match window.curr {
            Some(curr) if curr.precedes(key) => {
                window.lock(curr);
                window.advance(curr);
            }
            // Looks wrong: only `pred` is locked.
            _ => return window.insert(key),
        }
    }
}

fn remove(list: &List<'_>, key: Key) -> bool {
    Window::hand_over_hand(list, key).remove(key)
}

fn contains(list: &List<'_>, key: Key) -> bool {
    Window::hand_over_hand(list, key).contains(key)
}

pub const RACE: Race = Race {
    name: "insert-one-lock",
    summary: "inserts without the successor's lock",
    scenario: "{1,3} insert(2) | remove(3) | remove(1)",
    engine: Engine::Exhaustive,
    expected: None,
    why: "An insert relies on two things: that pred is in the list, and that it points to curr. \
          Removing pred, removing curr and inserting between them all need pred's lock, which \
          the insert holds. It never reads curr.next.",
    fix: "A removal does read curr.next, so it needs both locks: see single-lock-remove.",
    twin: "fine",
    build: || slide::checker(insert, remove, contains),
};

pub const CLOSE_CALL: CloseCall = CloseCall {
    what: "A links 2 to node 3 without its lock, while B is on its way to remove 3",
    is_at: |_, step| {
        let head_lock = step.heap.head().and_then(|head| head.field("lock"));
        let b_has_set_out = head_lock.is_some_and(|lock| lock.content() == Content::Lock(Some(1)));
        step.thread == 0 && step.kind == StepKind::Write && b_has_set_out
    },
};
