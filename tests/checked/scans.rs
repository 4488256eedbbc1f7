//! `range` and `len` beside updates. They are not linearizable, so they are held to what they do
//! promise: every key that stays, none that never comes, and each once and in order.

use std::collections::BTreeSet;

use handoverhand::check::{Checked, Checker, Engine, Key, Kind, Op, Signature, Spec, Value, specs};
use handoverhand::sync::Describe;
use handoverhand::{BlockSet, ConcurrentSet, LazySkipSet};

#[test]
fn a_skip_list_scan_keeps_its_promise() {
    for scenario in [
        // It starts from a node that is removed, or behind which a smaller key arrives.
        "{1,3} range(3,9) | remove(1); insert(2)",
        // It stands on a key that goes and comes back.
        "{1,2} range(1,9) | remove(1); insert(1)",
        "{2} range(1,2) | insert(1) | insert(3)",
    ] {
        checker::<LazySkipSet<Key, Checked>>(scenario, |set, from, to| {
            set.range(from..=to).collect()
        })
        .assert_holds(Engine::Exhaustive, scenario);
    }
}

const RESHAPINGS: [&str; 5] = [
    // The leaf ahead, or the root, splits.
    "{1,2,3,4} range(1,9) | insert(5); remove(3)",
    // The leaf behind empties, and its key comes back in the leaf ahead.
    "{1,2,3} range(0,9) | remove(1); remove(3); insert(1)",
    // The same, with an index block emptied too.
    "{1,2,3,4,5} range(0,9) | remove(1); remove(2); insert(2)",
    // The subtree ahead empties, and its key comes back in a leaf whose fence is already read.
    "{1,2,3,4,5} range(2,9) | remove(3); remove(4); remove(5); insert(4)",
    "{1,2,3,4,5} range(2,4) | remove(2) | insert(6)",
];

#[test]
fn a_block_scan_keeps_its_promise() {
    for scenario in RESHAPINGS {
        checker::<BlockSet<Key, Checked>>(scenario, |set, from, to| set.range(from..=to).collect())
            .assert_holds(Engine::Exhaustive, scenario);
    }
}

#[test]
fn so_does_one_from_the_other_end_and_one_beside_merges() {
    let forwards: fn(&BlockSet<Key, Checked>, _, _) -> _ =
        |set, from, to| set.range(from..=to).collect();
    let backwards: fn(&BlockSet<Key, Checked>, _, _) -> _ = |set, from, to| {
        Vec::from_iter(set.range(from..=to).rev())
            .into_iter()
            .rev()
            .collect()
    };
    // The subtree behind a backward scan empties, and its key comes back ahead of the fence.
    let mirrored = "{1,2,3,4,5} range(0,4) | remove(1); remove(2); insert(1)";
    for scenario in RESHAPINGS.into_iter().chain([mirrored]) {
        checker(scenario, backwards).assert_holds(Engine::Exhaustive, scenario);
    }
    let merging = "{1,2,3,4,5,6,7,8,9,10} range(0,11) | remove(1); remove(10)";
    for scan in [forwards, backwards] {
        checker(merging, scan)
            .widen(1)
            .assert_holds(Engine::Exhaustive, merging);
    }
}

/// `Debug` shows what `len` counts.
#[test]
fn a_block_count_keeps_its_promise() {
    let shown = |set: &BlockSet<Key, Checked>, from, to| {
        let text = format!("{set:?}");
        let numbers = text
            .split(|c: char| !c.is_ascii_digit())
            .filter_map(|n| n.parse().ok());
        numbers
            .map(Key::Number)
            .filter(|key| (from..=to).contains(key))
            .collect()
    };
    for scenario in RESHAPINGS {
        checker(scenario, shown).assert_holds(Engine::Exhaustive, scenario);
    }
}

/// It takes the next key by its position, so a removal behind it makes it skip one.
#[test]
fn a_scan_that_breaks_the_promise_is_caught() {
    let scenario = "{1,2,3} range(0,9) | remove(1)";
    let by_position = |set: &BlockSet<Key, Checked>, _, _| {
        (0..)
            .map_while(|position| set.iter().nth(position))
            .collect()
    };
    let checker = checker(scenario, by_position).shrink(false);
    let report = checker.check(Engine::Exhaustive, scenario).unwrap();
    assert_eq!(report.violation.unwrap().kind, Kind::NotLinearizable);
}

/// In `scenario`, `range(from,to)` runs `scan` and returns whether it kept the promise.
fn checker<S>(scenario: &str, scan: fn(&S, Key, Key) -> Vec<Key>) -> Checker
where
    S: ConcurrentSet<Key> + Default + Describe + 'static,
{
    let build = |stay: BTreeSet<Key>, may_come: BTreeSet<Key>| {
        let apply = move |set: &S, op: Op| match op.parts() {
            ("insert", &[key]) => set.insert(key).into(),
            ("remove", [key]) => set.remove(key).into(),
            (_, bounds) => {
                let (range, keys) = (bounds[0]..=bounds[1], scan(set, bounds[0], bounds[1]));
                Value::from(
                    keys.is_sorted_by(|a, b| a < b)
                        && (keys.iter()).all(|key| range.contains(key) && may_come.contains(key))
                        && stay.range(range).all(|key| keys.contains(key)),
                )
            }
        };
        Checker::new::<Scanned, S>(apply, |set, scenario| {
            (scenario.keys().into_iter())
                .filter(|key| set.contains(key))
                .collect()
        })
    };
    let parsed = build(BTreeSet::new(), BTreeSet::new())
        .parse(scenario)
        .unwrap();
    let keys_of = |name| {
        let calls = parsed
            .threads()
            .iter()
            .flatten()
            .filter(|op| op.name() == name);
        BTreeSet::from_iter(calls.map(|op| op.parts().1[0]))
    };
    let initial = BTreeSet::from_iter(parsed.initial().iter().copied());
    build(&initial - &keys_of("remove"), &initial | &keys_of("insert"))
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Scanned(specs::Set);

impl Spec for Scanned {
    const OPERATIONS: &[Signature] = &[
        Signature::new("insert", 1),
        Signature::new("remove", 1),
        Signature::new("range", 2),
    ];

    fn apply(&mut self, op: Op) -> Option<Value> {
        match op.name() {
            "range" => Some(true.into()),
            _ => self.0.apply(op),
        }
    }

    fn contents(&self) -> Vec<Key> {
        self.0.contents()
    }
}
