//! On one thread a set behaves as `BTreeSet` does.

use std::collections::BTreeSet;
use std::ops::{Bound, ControlFlow, RangeBounds};

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::subject::{Collect, Key, Kind, Lookup};
use crate::probe::Ledger;
use crate::support::for_all;

pub fn integers_behave_as_in_a_btree_set(kind: &Kind) {
    // The lectures' sentinels would take the extremes.
    let extremes = [i64::MIN, i64::MIN + 1, i64::MAX - 1, i64::MAX];
    compare(kind.integers, (-4..4).chain(extremes).collect());
    compare(kind.integers, (-200..200).chain(extremes).collect());
}

pub fn strings_behave_as_in_a_btree_set(kind: &Kind) {
    // "Aa" and "BB" have one hash in Java, where the lectures' lists take them for one key.
    let words = [
        "",
        "\0",
        "a",
        "aa",
        "ab",
        "b",
        "Aa",
        "BB",
        "ø",
        "\u{10FFFF}",
    ];
    compare(kind.strings, words.map(String::from).into());
}

pub fn a_zero_sized_key_behaves_as_in_a_btree_set(kind: &Kind) {
    compare(kind.units, vec![()]);
}

pub fn an_equal_key_never_replaces_the_first(kind: &Kind) {
    let (first, later) = (Ledger::default(), Ledger::default());
    let mut set = (kind.probes)(vec![first.probe(1), later.probe(1)]);
    assert!(!set.insert(later.probe(1)));
    set.extend(vec![later.probe(1), first.probe(2), later.probe(2)]);
    later.assert_each_dropped_once();
    assert_eq!(set.values(), [1, 2]);
}

pub fn an_exhausted_iterator_stays_exhausted(kind: &Kind) {
    let set = (kind.integers)(vec![1]);
    let below_three = (Bound::Unbounded, Bound::Excluded(&3));
    for mut keys in [set.iter(), set.range(below_three)] {
        assert_yields_only_one(&mut keys);
        set.insert(2);
        assert_eq!(keys.next(), None);
        set.remove(&2);
    }
}

pub fn assert_yields_only_one(keys: &mut dyn Iterator<Item = i64>) {
    assert_eq!([(); 3].map(|()| keys.next()), [Some(1), None, None]);
}

/// A quadratic `collect` would not finish, and a recursive `drop` would overflow the stack.
pub fn very_many_keys_are_collected_and_dropped(kind: &Kind) {
    let keys = 0..150_000;
    for input in [keys.clone().collect(), keys.clone().rev().collect()] {
        let set = (kind.integers)(input);
        assert!(set.iter().eq(keys.clone()));
    }
}

#[derive(Clone, Debug)]
enum Step<K> {
    Insert(K),
    Remove(K),
    Contains(K),
    Extend(Vec<K>),
    Range(Bound<K>, Bound<K>),
}

/// Runs random steps over the keys of `universe` on a set and on a `BTreeSet`.
fn compare<K: Key>(collect: Collect<K>, universe: Vec<K>) {
    let size = universe.len();
    let key = select(universe).boxed();
    let bound = any::<Bound<()>>();
    let bound = (bound, key.clone()).prop_map(|(bound, key)| bound.map(|()| key));
    let step = prop_oneof![
        4 => key.clone().prop_map(Step::Insert),
        6 => key.clone().prop_map(Step::Remove),
        2 => key.clone().prop_map(Step::Contains),
        1 => vec(key.clone(), 0..6).prop_map(Step::Extend),
        2 => (bound.clone(), bound).prop_map(|(start, end)| Step::Range(start, end)),
    ];
    for_all(
        (vec(key, 0..=size), vec(step, 0..80)),
        |(initial, steps)| {
            run(collect, initial, steps);
        },
    );
}

fn run<K: Key>(collect: Collect<K>, initial: Vec<K>, steps: Vec<Step<K>>) {
    let mut set = collect(initial.clone());
    let mut model = BTreeSet::from_iter(initial);
    let lookup = <K as std::borrow::Borrow<Lookup<K>>>::borrow;
    for step in steps {
        match step {
            Step::Insert(key) => assert_eq!(set.insert(key.clone()), model.insert(key)),
            Step::Remove(key) => assert_eq!(set.remove(lookup(&key)), model.remove::<K>(&key)),
            Step::Contains(key) => {
                assert_eq!(set.contains(lookup(&key)), model.contains::<K>(&key));
            }
            Step::Extend(keys) => {
                set.extend(keys.clone());
                model.extend(keys);
            }
            Step::Range(start, end) => {
                let (start, end) = (start.as_ref(), end.as_ref());
                let found = Vec::from_iter(set.range((start.map(lookup), end.map(lookup))));
                // `BTreeSet::range` panics at a backwards range, which here is empty.
                let within = |key: &&K| RangeBounds::<K>::contains(&(start, end), *key);
                assert_eq!(found, Vec::from_iter(model.iter().filter(within).cloned()));
                let mut seen = Vec::new();
                let third = set.scan((start.map(lookup), end.map(lookup)), &mut |key| {
                    if seen.len() == 2 {
                        return ControlFlow::Break(key.clone());
                    }
                    seen.push(key.clone());
                    ControlFlow::Continue(())
                });
                assert_eq!(
                    (&seen[..], third.as_ref()),
                    (&found[..found.len().min(2)], found.get(2))
                );
            }
        }
        assert_eq!((set.len(), set.is_empty()), (model.len(), model.is_empty()));
    }
    assert_eq!(format!("{set:?}"), format!("{model:?}"));
    assert!(set.iter().eq(model.iter().cloned()));
    assert_eq!(set.into_keys(), Vec::from_iter(model));
}
