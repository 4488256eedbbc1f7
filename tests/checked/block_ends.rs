//! The tree's ends, merges and `clear`, and the map with keys and values that own memory.

use std::collections::BTreeMap;

use handoverhand::check::invariant::block_tree;
use handoverhand::check::{Checked, Checker, Engine, Key, Kind, Op, Signature, Spec, Sweep, Value};
use handoverhand::{BlockMap, Change};

use crate::blocks::reaches_in;
use crate::support::{fails, holds, holds_under_all, structure};

#[test]
fn the_ends_are_linearizable() {
    let checker = structure("block-ends");
    holds_under_all(&checker, "{1} pop_first | pop_last");
    for scenario in [
        // A smaller key comes in behind the one that is about to go.
        "{2,3,4,5} pop_first | insert(1); first",
        "{1,2,3,4} pop_last | insert(5); last",
        // The first leaf empties beside a full one, or merges.
        "{2,4,6,8,9} pop_first; pop_first | insert(1); first",
        "{1,2,3,4} pop_first | pop_last; first",
        "{1,2,3,4} clear | insert(5); first",
        "{1,2,3,4} clear; insert(1) | clear; contains(1)",
    ] {
        holds(&checker, Engine::Exhaustive, scenario);
        holds(&checker, Engine::Weak, scenario);
    }
}

#[test]
fn sparse_blocks_merge_beside_an_update() {
    for case in [
        // Two leaves merge and the root goes, while one of them changes or splits.
        ("{1,2,3,4} remove(1) | remove(4)", "[2 3]"),
        ("{1,2,3,4} remove(1) | insert(5); insert(6)", "[2 3 4]"),
        // Two merges want the leaf in the middle.
        ("{1,2,3,4,5,6} remove(1) | remove(6)", "([2 3 4] [5])"),
        // Two index blocks merge, while a leaf under one of them changes.
        (
            "{1,2,3,4,5,6,7,8,9,10} remove(1); remove(10) | insert(0)",
            "([2 3 4] [5 6] [7 8 9])",
        ),
    ] {
        reaches_in("block-ends", Engine::Exhaustive, case);
    }
}

#[test]
#[ignore = "deep"]
fn the_ends_and_the_map_pass_their_sweeps() {
    let ends = structure("block-ends");
    for scenario in [
        "{1,2,3,4} pop_first; pop_first | pop_last | first",
        "{1,2,3,4} clear | insert(5); first | pop_first",
    ] {
        holds(&ends, Engine::Exhaustive, scenario);
    }
    let map = map(true);
    for (checker, engine, size) in [
        (&ends, Engine::Exhaustive, Sweep::new(2, 1, 5)),
        (&ends, Engine::Exhaustive, Sweep::new(2, 2, 5).sample(30)),
        (&ends, Engine::Exhaustive, Sweep::new(3, 1, 5).sample(15)),
        (&ends, Engine::Weak, Sweep::new(2, 1, 3)),
        (&map, Engine::Exhaustive, Sweep::new(2, 1, 2)),
        (&map, Engine::Exhaustive, Sweep::new(2, 1, 5).sample(80)),
        (&map, Engine::Exhaustive, Sweep::new(2, 2, 4).sample(8)),
        (&map, Engine::Weak, Sweep::new(2, 1, 4).sample(30)),
    ] {
        checker.sweep(engine, size).unwrap().assert_holds();
    }
}

#[test]
#[ignore = "deep"]
fn updates_hold_where_index_blocks_merge() {
    let start = "{1,2,3,4,5,6,7,8,9,10} remove(1); remove(10)";
    let keyed =
        ["insert", "remove"].map(|op| [0, 2, 3, 4, 5, 7].map(move |key| format!("{op}({key})")));
    let others = ["pop_first", "pop_last", "first", "last", "clear"].map(String::from);
    for call in keyed.into_iter().flatten().chain(others) {
        holds(
            &structure("block-ends"),
            Engine::Exhaustive,
            &format!("{start} | {call}"),
        );
    }
}

#[test]
fn a_map_of_strings_is_linearizable() {
    for scenario in [
        "{1} insert(1,5) | insert(1,6); get(1)",
        "{1} bump(1) | bump(1) | get(1)",
        "bump(1) | bump(1); remove(1)",
        "{1,2,3} add(4) | add(4); bump(1)",
        "{1,2,3,4} pop_first | insert(3,7); bump(2)",
        "{1,2,3,4} clear | bump(4)",
    ] {
        holds(&map(true), Engine::Exhaustive, scenario);
    }
    holds(&map(true), Engine::Weak, "{1,2,3} add(4) | bump(1)");
}

/// `once` panics if its closure runs twice. Meanwhile its leaf is copied, split or merged.
#[test]
#[ignore = "deep"]
fn only_a_write_to_its_own_entry_has_a_closure_run_again() {
    for scenario in [
        "{1,2} once(1) | insert(2,5); insert(2,6)",
        "{1,2,3} once(3) | add(4)",
        "{1,2,3,4} once(4) | remove(3)",
        "{1,2,3,4} once(1) | remove(4)",
    ] {
        holds(&map_with::<true>(true), Engine::Exhaustive, scenario);
    }
    fails(
        &map_with::<true>(true),
        Engine::Exhaustive,
        "{1} once(1) | insert(1,5)",
        Kind::Panic,
    );
}

#[test]
#[ignore = "deep"]
fn an_entry_that_has_moved_is_not_taken_for_one_that_was_written() {
    for scenario in [
        "{1,2,3} bump(3) | bump(3); add(4)",
        "{1,2,3,4} bump(4) | bump(4); remove(3)",
        "{1} insert(1,1); release(1) | bump(1)",
    ] {
        holds(&map_with::<true>(true), Engine::Exhaustive, scenario);
    }
}

/// Beside one call on one key, what is linearizable for each key is linearizable.
#[test]
#[ignore = "deep"]
fn a_range_is_removed_beside_an_update() {
    for scenario in [
        // A part of one leaf goes, or two leaves go at once.
        "{1,2,3} cut(1,2) | add(4)",
        "{1,2,3,4,5,6,7} cut(3,7) | bump(5)",
        "{1,2,3,4,5,6,7} cut(3,7) | remove(4)",
    ] {
        holds(&map_with::<true>(true), Engine::Exhaustive, scenario);
    }
}

/// The two runs make leaves with the same keys, so this also fails if the search ignores values.
#[test]
fn a_read_and_then_a_write_is_not_an_update() {
    fails(
        &map(false),
        Engine::Exhaustive,
        "{1} bump(1) | bump(1)",
        Kind::NotLinearizable,
    );
}

fn map(is_atomic: bool) -> Checker {
    map_with::<false>(is_atomic)
}

/// Keys are strings, so they are searched by their heads, and those from 3 on tie.
fn map_with<const ALL: bool>(is_atomic: bool) -> Checker {
    type Map = BlockMap<String, i64, Checked>;
    fn text(key: Key) -> String {
        format!("key/{}", "a".repeat(number(key) as usize + 1))
    }
    fn entry((key, value): (String, i64)) -> (Key, Key) {
        (Key::Number(key.len() as i64 - 5), Key::Number(value))
    }
    let apply = move |map: &Map, op: Op| -> Value {
        let value = match op.parts() {
            ("add", &[key]) => Some(map.get_or_insert_with(text(key), || 0)),
            ("insert", &[key, value]) => map.insert(text(key), number(value)),
            ("get", &[key]) => map.get(text(key).as_str()),
            ("remove", &[key]) => map.remove(&text(key)),
            ("bump", &[key]) if is_atomic => Some(map.update_or_insert(text(key), 1, |n| n + 1)),
            ("bump", &[key]) => {
                let new = map.get(&text(key)).unwrap_or(0) + 1;
                map.insert(text(key), new);
                Some(new)
            }
            ("once", &[key]) => {
                let mut calls = 0..1;
                map.update(&text(key), |n| {
                    calls.next().map(|_| n + 1).expect("it runs once")
                })
            }
            ("release", &[key]) => map.compute(text(key), |count| match count {
                Some(2..) => Change::Set(count.unwrap() - 1),
                _ => Change::Remove,
            }),
            ("cut", &[from, to]) => Some(map.remove_range(text(from)..=text(to)) as i64),
            ("pop_first", _) => return map.pop_first().map(entry).into(),
            _ => {
                map.clear();
                return Value::Unit;
            }
        };
        value.into()
    };
    let contents = |map: &Map, _: &_| map.iter().map(entry).flat_map(<[Key; 2]>::from).collect();
    Checker::new::<Counts<ALL>, Map>(apply, contents)
        .invariant(block_tree)
        .widen(1)
}

fn number(key: Key) -> i64 {
    let Key::Number(number) = key else {
        panic!("{key} is no number")
    };
    number
}

/// `ALL` adds `once` and `cut`, which a sweep must leave out: not every use of them holds.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Counts<const ALL: bool>(BTreeMap<Key, i64>);

const OPERATIONS: [Signature; 10] = [
    Signature::new("add", 1),
    Signature::new("insert", 2),
    Signature::new("get", 1),
    Signature::new("remove", 1),
    Signature::new("bump", 1),
    Signature::new("release", 1),
    Signature::new("pop_first", 0),
    Signature::new("clear", 0),
    Signature::new("once", 1),
    Signature::new("cut", 2),
];

impl<const ALL: bool> Spec for Counts<ALL> {
    const OPERATIONS: &[Signature] = OPERATIONS.split_at(if ALL { 10 } else { 8 }).0;

    fn apply(&mut self, op: Op) -> Option<Value> {
        Some(match op.parts() {
            ("add", &[key]) => (*self.0.entry(key).or_default()).into(),
            ("insert", &[key, value]) => self.0.insert(key, number(value)).into(),
            ("get", [key]) => self.0.get(key).copied().into(),
            ("remove", [key]) => self.0.remove(key).into(),
            ("bump", &[key]) => (*self.0.entry(key).and_modify(|n| *n += 1).or_insert(1)).into(),
            ("once", [key]) => self
                .0
                .get_mut(key)
                .map(|n| *n += 1)
                .map(|()| self.0[key])
                .into(),
            ("release", &[key]) => {
                let old = self.0.remove(&key);
                self.0.extend(old.filter(|&n| n > 1).map(|n| (key, n - 1)));
                old.into()
            }
            ("cut", &[from, to]) => {
                let before = self.0.len();
                self.0.retain(|key, _| !(from..=to).contains(key));
                ((before - self.0.len()) as i64).into()
            }
            ("pop_first", _) => self.0.pop_first().into(),
            _ => {
                self.0.clear();
                Value::Unit
            }
        })
    }

    fn contents(&self) -> Vec<Key> {
        let entries = self.0.iter();
        entries
            .flat_map(|(&key, &value)| [key, Key::Number(value)])
            .collect()
    }
}
