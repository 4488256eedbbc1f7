//! The code of `blame-game`, under an invariant that allows copies of a key.

use handoverhand::check::{Engine, Key, Kind};

use crate::Race;
use crate::slide::{List, Window, copies};

fn remove(list: &List<'_>, key: Key) -> bool {
    // BUG: unlinks the first copy of the key, and the invariant allows more.
    Window::under_one_lock(list, key).remove(key)
}

pub const RACE: Race = Race {
    name: "blame-remove",
    summary: "removes one copy of a key, where the invariant allows two",
    scenario: "{} insert(1) | insert(1); remove(1)",
    engine: Engine::Exhaustive,
    expected: Some(Kind::NotLinearizable),
    why: "The code is that of blame-game, but the invariant now asks only that keys never \
          decrease. The abstraction map says which set a list stands for: the keys that some \
          linked node holds. So the second copy leaves the set at {1}, and that insert rightly \
          returns false. The removal returns true and leaves the set at {1} too, so it is to blame.",
    fix: "Unlink every copy. Or forbid copies, which moves the blame: see blame-game.",
    twin: "keep-duplicates",
    build: || copies::checker(copies::insert, remove),
};
