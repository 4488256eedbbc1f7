//! The block set's changes of shape. Under the checker a block holds two keys, so the generic
//! suite's three keys make a tree of two levels at most. These scenarios make up to four.

use std::borrow::Borrow;
use std::collections::BTreeSet;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use handoverhand::check::{Checked, Checker, Engine, Heap, HeapNode, Key};
use handoverhand::sync::{Atomic, Describe, Shape};
use handoverhand::{BlockSet, ConcurrentSet};

use crate::support::{complete_engines, holds, holds_under_all, structure};

/// A scenario, and a tree that must arise in it but not in its setup.
type Case = (&'static str, &'static str);

/// A split or a removal, against an update in a block that it replaces. Loom can finish these.
const SMALL: &[Case] = &[
    // The root leaf splits, or empties.
    ("{1,2} insert(3) | remove(1)", "([1] [2 3])"),
    ("{1} remove(1) | insert(2)", "[2]"),
    // Two inserts want one spare slot.
    ("{} insert(2) | insert(1)", "[1 2]"),
    // A leaf splits, and its sibling changes.
    ("{2,4,6} insert(8) | insert(1)", "([1 2] [4] [6 8])"),
];

/// The same at every level.
const LARGE: &[Case] = &[
    // A leaf splits, and its sibling splits or empties.
    (
        "{2,4,6,1} insert(8) | insert(3)",
        "(([1] [2 3]) ([4] [6 8]))",
    ),
    ("{2,4,6} insert(8) | remove(2)", "([4] [6 8])"),
    // The range of an emptied leaf goes to its neighbour, and its key comes back there.
    ("{1,2,3} remove(1); insert(1) | contains(1)", "([2 3])"),
    // An index block below the root splits.
    (
        "{1,2,3,4,5,6} insert(7) | remove(3)",
        "(([1] [2]) ([3] [4]) ([5] [6 7]))",
    ),
    // An index block empties, while its last leaf gains a key or its neighbour changes.
    (
        "{1,2,3,4,5} remove(1); remove(2) | insert(0)",
        "(([3] [4 5]))",
    ),
    (
        "{1,2,3,4,5} remove(1); remove(2) | insert(6)",
        "(([3] [4] [5 6]))",
    ),
    // Every level empties at once.
    (
        "{1,2,3,4,5} remove(1); remove(2); remove(3); remove(4); remove(5) | insert(6)",
        "[6]",
    ),
    // Every level splits at once, against a removal under the root's other child.
    (
        "{1,2,3,4,5,6,7,8} insert(9) | remove(1)",
        "((([2]) ([3] [4])) (([5] [6]) ([7] [8 9])))",
    ),
];

const THREE_THREADS: &[Case] = &[
    (
        "{1,2,3,4} insert(5) | remove(1) | contains(4)",
        "(([2]) ([3] [4 5]))",
    ),
    (
        "{1,2,3,4,5} remove(1) | remove(2) | insert(0)",
        "(([3] [4 5]))",
    ),
    (
        "{1,2,3,4,5,6} insert(7) | remove(1) | remove(3)",
        "(([2]) ([4]) ([5] [6 7]))",
    ),
];

#[test]
fn a_leaf_splits_or_empties_beside_an_update() {
    for &case in SMALL {
        holds_under_all(&structure("block"), case.0);
        // An invariant of the test's own has loom try far more orders than it can finish.
        reaches(Engine::Exhaustive, case);
    }
}

#[test]
fn splits_and_removals_hold_at_every_level() {
    LARGE
        .iter()
        .for_each(|&case| reaches(Engine::Exhaustive, case));
}

#[test]
#[ignore = "deep"]
fn they_hold_among_three_threads() {
    for &case in THREE_THREADS {
        reaches(Engine::Exhaustive, case);
    }
}

/// What `faults.toml` weakens, these need. Each of the first two has its writes in different leaves.
#[test]
fn what_is_published_in_place_holds_under_weak_memory() {
    for scenario in [
        "{2,4,6,8} insert(1); contains(5) | insert(5); contains(1)",
        "{2,4,6,1} remove(1); contains(6) | remove(6); contains(1)",
        // A slot is read through a state that a removal or a freeze has changed since.
        "insert(1); insert(2) | contains(1); remove(1)",
        "{1} insert(2); remove(1); insert(3) | contains(2)",
        // A leaf is reached through a marked parent.
        "{1,2,3} remove(2); insert(4); insert(5) | contains(4)",
    ] {
        holds(&structure("block"), Engine::Weak, scenario);
        holds(&Checker::set::<Watched>(), Engine::Weak, scenario);
    }
}

/// Its one relaxed load has the search treat the slots as plain memory, and look for data races.
#[derive(Default)]
struct Watched(BlockSet<Key, Checked>, Atomic<bool, Checked>);

impl ConcurrentSet<Key> for Watched {
    fn insert(&self, key: Key) -> bool {
        self.0.insert(key)
    }
    fn remove<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        Key: Borrow<Q>,
    {
        self.0.remove(key)
    }
    fn contains<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        Key: Borrow<Q>,
    {
        self.1.load(Relaxed) || self.0.contains(key)
    }
}

impl Describe for Watched {
    fn describe(&self, shape: &mut Shape<'_>) {
        self.0.describe(shape.field("unused", &self.1));
    }
}

/// The root's index is full, and each of the inserts would split it.
#[test]
#[ignore = "deep"]
fn three_threads_race_to_split_an_index() {
    let start = "{2,4,6,8,1}";
    reaches(
        Engine::Exhaustive,
        (
            "{2,4,6,8,1} insert(9) | insert(3)",
            "(([1] [2 3]) ([4] [6] [8 9]))",
        ),
    );
    let threads = "insert(9) | insert(3) | remove(6); insert(7)";
    holds(
        &structure("block"),
        Engine::Exhaustive,
        &format!("{start} {threads}"),
    );
}

/// A new parent is built from the links of a marked one, and a picture shows that.
#[test]
fn a_picture_nests_children_between_their_separators() {
    let pictures = observe(
        "block",
        |heap| heap.to_string(),
        |checker| {
            let engine = complete_engines().next().unwrap();
            holds(checker, engine, "{1,2,3} insert(4)");
        },
    );
    let midway = "head -> marked index(1(state = live) |2| [2 3](state = live live frozen))";
    assert!(
        pictures.iter().any(|picture| picture.starts_with(midway)),
        "{pictures:#?}"
    );
}

/// Every scenario of two updates on a tree of three levels whose blocks are full or nearly empty.
#[test]
#[ignore = "deep"]
fn every_pair_of_operations_holds_on_a_deep_tree() {
    let calls =
        ["insert", "remove", "contains"].map(|op| (1..=13).map(move |key| format!("{op}({key})")));
    let (checker, calls) = (
        structure("block"),
        Vec::from_iter(calls.into_iter().flatten()),
    );
    for initial in ["{2,4,6,8}", "{2,4,6,8,10,12,1,5}"] {
        for (done, a) in calls.iter().enumerate() {
            for b in &calls[done..] {
                holds(
                    &checker,
                    Engine::Exhaustive,
                    &format!("{initial} {a} | {b}"),
                );
            }
        }
    }
}

fn reaches(engine: Engine, case: Case) {
    reaches_in("block", engine, case);
}

pub fn reaches_in(name: &str, engine: Engine, (scenario, tree): Case) {
    let trees = |scenario: &str| {
        let root = |heap: &Heap| draw(heap.head().unwrap().next().unwrap());
        observe(name, root, |checker| drop(holds(checker, engine, scenario)))
    };
    let setup = &scenario[..=scenario.find('}').unwrap()];
    let new = &trees(scenario) - &trees(&format!("{setup} contains(0)"));
    assert!(new.contains(tree), "{scenario} reaches only {new:#?}");
}

/// What `view` makes of every heap that `search` meets.
fn observe(
    name: &str,
    view: fn(&Heap) -> String,
    search: impl FnOnce(&Checker),
) -> BTreeSet<String> {
    let views = Arc::new(Mutex::new(BTreeSet::new()));
    let noted = Arc::clone(&views);
    search(&structure(name).invariant(move |heap| {
        noted.lock().unwrap().insert(view(heap));
        Ok(())
    }));
    std::mem::take(&mut *views.lock().unwrap())
}

/// `[1 2]` for a leaf, and its children in parentheses for an index block.
fn draw(block: HeapNode<'_>) -> String {
    let children = Vec::from_iter(
        (0..)
            .map_while(|index| block.link(index)?.target())
            .map(draw),
    );
    let keys = Vec::from_iter(block.keys().iter().map(ToString::to_string));
    if children.is_empty() {
        format!("[{}]", keys.join(" "))
    } else {
        format!("({})", children.join(" "))
    }
}
