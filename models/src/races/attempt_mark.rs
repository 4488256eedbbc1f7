//! The lock-free list, with `remove` as two lectures print it.

use handoverhand::check::{Checked, Engine, Key, Kind};
use handoverhand::sync::Target;

use crate::Race;
use crate::slide::{self, List, Ref, holding, marking};

fn remove(list: &List<'_>, key: Key) -> bool {
    loop {
        let (pred, curr) = marking::find(list, key);
        let Some(curr) = holding(curr, key) else {
            return false;
        };
        let succ = curr.next.load(list);
        if attempt_mark(list, curr, succ) {
            let _ = pred.next.compare_and_set(curr, succ);
            return true;
        }
    }
}

/// Java's `attemptMark(succ, true)`.
fn attempt_mark(list: &List<'_>, node: Ref<'_>, succ: Option<Ref<'_>>) -> bool {
    Checked::note("calls attemptMark");
    let seen = node.next.load_marked(list);
    // BUG: a mark that another thread has set counts as a success.
    let succeeds =
        seen.node == succ && (seen.marked || node.next.compare_and_set(succ, Target::marked(succ)));
    Checked::note(match succeeds {
        true => "attemptMark returns true",
        false => "attemptMark returns false",
    });
    succeeds
}

pub const RACE: Race = Race {
    name: "attempt-mark",
    summary: "marks with attemptMark, which succeeds on a marked node",
    scenario: "{1} remove(1) | remove(1)",
    engine: Engine::Exhaustive,
    expected: Some(Kind::NotLinearizable),
    why: "Both threads find node 1 unmarked, and one marks it. attemptMark asks only that the \
          pointer is as expected, so it tells the other that it succeeded too, and both claim \
          the removal.",
    fix: "Mark with a CAS from unmarked to marked, which only one thread can win.",
    twin: "lock-free",
    build: || slide::checker(marking::insert, remove, marking::contains),
};
