//! The lazy skip list, whose `insert` believes any unmarked node that it finds.

use std::sync::atomic::Ordering::SeqCst;

use handoverhand::check::{Checked, Engine, Key, Kind};
use handoverhand::sync::Backend;

use crate::Race;
use crate::slide::Guard;
use crate::slide::towers::{self, SkipList};

fn insert(list: &SkipList, key: Key, guard: &Guard) -> bool {
    loop {
        let path = list.find(key, guard);
        if let Some(found) = path.found() {
            if found.marked.load(SeqCst) {
                Checked::spin();
                continue;
            }
            // BUG: does not wait for `found.fully_linked`, so the key may not be in the set yet.
            return false;
        }
        if let Some(_locks) = path.lock_and_validate() {
            path.link().fully_linked.store(true, SeqCst);
            return true;
        }
    }
}

pub const RACE: Race = Race {
    name: "half-linked",
    summary: "reports a key present before its tower is fully linked",
    scenario: "{} insert(1) | insert(1); contains(1)",
    engine: Engine::Exhaustive,
    expected: Some(Kind::NotLinearizable),
    why: "A key joins the set when its node's fully_linked is set. B's insert meets A's node \
          before that and says that 1 is there; B's lookup respects the flag and says that it is \
          not. Nobody removed 1 in between.",
    fix: "An insert that finds an unmarked node waits until it is fully linked, and then returns \
          false.",
    twin: "skip",
    build: || towers::checker(insert),
};
