//! On one thread the map behaves as `BTreeMap` does, and the set as its keys do, however the tree
//! holds and searches them.

use std::borrow::Borrow;
use std::collections::BTreeMap;
use std::fmt::Debug;
use std::ops::{Bound, ControlFlow, RangeBounds};

use handoverhand::{BlockMap, BlockSet, ConcurrentSet};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::probe::Ledger;
use crate::support::{for_all, random};

/// Enough for three levels of strings.
const KEYS: usize = 2000;

#[test]
fn integers_are_searched_with_their_signs() {
    let key = |n: usize| match n % 3 {
        0 => i64::MIN + n as i64,
        1 => n as i64 - 1000,
        _ => i64::MAX - n as i64 + 2,
    };
    let set = compare_sets::<i64, i64>;
    for_all(steps(), |steps| set(&steps, &key));
}

#[test]
fn strings_may_be_prefixes_of_each_other_and_contain_zeros() {
    for_all((steps(), 0..4_usize), |(steps, style)| {
        let key = |n| string(n, style);
        compare_sets::<String, str>(&steps, &key);
        compare_maps::<String, str, u8>(&steps, &key, &|n| n as u8);
    });
}

#[test]
fn boxed_keys_and_values_are_each_dropped_once() {
    let ledger = Ledger::default();
    for_all(steps(), |steps| {
        let probe = |n| ledger.probe(n);
        compare_maps(&steps[..steps.len() / 4], &probe, &probe);
        assert_eq!(ledger.alive(), 0);
    });
    ledger.assert_each_dropped_once();
}

/// Digits from a few bytes, after one of a few beginnings.
fn string(n: usize, style: usize) -> String {
    let start = match style {
        0 => String::new(),
        1 => ["", "a", "a\0\0\0\0\0\0\0\0", "ab"][n % 4].to_owned(),
        2 => "p".repeat([7, 8, 9, 16, 247, 248, 300][n % 7]),
        _ => "shared/".repeat(40),
    };
    let digit = |place| ['\0', '\u{1}', 'a', 'ø'][random(n, place, 4)];
    start + &String::from_iter((0..random(n, 99, 12)).map(digit))
}

/// Keys are given by number. A step on many does it to `count` keys, `stride` apart.
#[derive(Clone, Debug)]
enum Step {
    Many(Change, usize, usize, usize),
    Extend(Vec<usize>),
    Range(Bound<usize>, Bound<usize>, u64),
    Retain(usize),
    Clear,
}

#[derive(Clone, Copy, Debug)]
enum Change {
    Insert,
    Remove,
    PopFirst,
    PopLast,
    Update,
    GetOrInsert,
    UpdateOrInsert,
}

fn steps() -> impl Strategy<Value = Vec<Step>> {
    use Change::*;
    let changes = [
        Insert,
        Insert,
        Remove,
        Remove,
        PopFirst,
        PopLast,
        Update,
        GetOrInsert,
        UpdateOrInsert,
    ];
    let many = (
        proptest::sample::select(changes.to_vec()),
        0..KEYS,
        1..KEYS / 2,
        1..4_usize,
    );
    let bound = || (any::<Bound<()>>(), 0..KEYS).prop_map(|(bound, key)| bound.map(|()| key));
    let step = prop_oneof![
        12 => many.prop_map(|(change, first, count, stride)| Step::Many(change, first, count, stride)),
        2 => vec(0..KEYS, 0..KEYS).prop_map(Step::Extend),
        8 => (bound(), bound(), any::<u64>()).prop_map(|(start, end, turns)| Step::Range(start, end, turns)),
        2 => (2..40_usize).prop_map(Step::Retain),
        1 => Just(Step::Clear),
    ];
    vec(step, 0..16)
}

fn numbers(first: usize, count: usize, stride: usize) -> impl Iterator<Item = usize> {
    (0..count).map(move |index| (first + index * stride) % KEYS)
}

trait Item: Ord + Clone + Debug + Send + Sync + 'static {}

impl<T: Ord + Clone + Debug + Send + Sync + 'static> Item for T {}

fn compare_maps<K: Item + Borrow<Q>, Q: Ord + ?Sized, V: Item>(
    steps: &[Step],
    key: &dyn Fn(usize) -> K,
    value: &dyn Fn(usize) -> V,
) {
    let (mut map, mut model) = (BlockMap::<K, V>::new(), BTreeMap::<K, V>::new());
    let cloned = |(key, value): (&K, &V)| (key.clone(), value.clone());
    for (time, step) in steps.iter().enumerate() {
        match *step {
            Step::Many(change, first, count, stride) => {
                for (k, v) in numbers(first, count, stride).map(|n| (key(n), value(n + time))) {
                    change_maps(change, (&map, &mut model), k.clone(), v);
                    let q: &Q = k.borrow();
                    assert_eq!(map.get(q).as_ref(), model.get(q));
                    assert_eq!(map.get_with(q, V::clone).is_some(), map.contains_key(q));
                }
            }
            Step::Extend(ref all) => {
                let entries = || all.iter().enumerate().map(|(at, &n)| (key(n), value(at)));
                map.extend(entries());
                model.extend(entries());
            }
            Step::Range(start, end, turns) => {
                let (start, end) = (start.map(key), end.map(key));
                let range = (start.as_ref().map(K::borrow), end.as_ref().map(K::borrow));
                let is_in = |entry: &(&K, &V)| RangeBounds::<Q>::contains(&range, entry.0.borrow());
                let expected = Vec::from_iter(model.iter().filter(is_in).map(cloned));
                from_both_ends(map.range::<Q, _>(range), &expected, turns);
                let mut rest = expected.iter();
                map.scan::<Q, ()>(range, |k, v| {
                    assert_eq!(rest.next(), Some(&cloned((k, v))));
                    ControlFlow::Continue(())
                });
                assert_eq!(rest.len(), 0);
            }
            Step::Retain(one_in) => {
                let (mut ours, mut theirs) = ((0..one_in).cycle(), (0..one_in).cycle());
                map.retain(|_, _| ours.next() == Some(1));
                model.retain(|_, _| theirs.next() == Some(1));
            }
            Step::Clear => (map.clear(), model.clear()).0,
        }
        assert_eq!((map.len(), map.is_empty()), (model.len(), model.is_empty()));
        assert_eq!(map.first(), model.first_key_value().map(cloned));
        assert_eq!(map.last(), model.last_key_value().map(cloned));
    }
    assert_eq!(format!("{map:?}"), format!("{model:?}"));
    assert!(map.keys().rev().eq(model.keys().rev().cloned()));
    assert!(map.values().eq(model.values().cloned()));
    assert!((&map).into_iter().eq(model.iter().map(cloned)));
    assert!(map.into_iter().rev().eq(model.into_iter().rev()));
}

fn change_maps<K: Item, V: Item>(
    change: Change,
    (map, model): (&BlockMap<K, V>, &mut BTreeMap<K, V>),
    k: K,
    v: V,
) {
    let larger = |old: &V| old.max(&v).clone();
    match change {
        Change::Insert => assert_eq!(map.insert(k.clone(), v.clone()), model.insert(k, v)),
        Change::Remove => assert_eq!(map.remove(&k), model.remove(&k)),
        Change::PopFirst => assert_eq!(map.pop_first(), model.pop_first()),
        Change::PopLast => assert_eq!(map.pop_last(), model.pop_last()),
        Change::Update => {
            model.entry(k.clone()).and_modify(|old| *old = larger(old));
            assert_eq!(map.update(&k, larger).as_ref(), model.get(&k));
        }
        Change::GetOrInsert => {
            assert_eq!(
                map.get_or_insert_with(k.clone(), || v.clone()),
                *model.entry(k).or_insert(v)
            );
        }
        Change::UpdateOrInsert => {
            let entry = model.entry(k.clone()).and_modify(|old| *old = larger(old));
            assert_eq!(
                map.update_or_insert(k, v.clone(), larger),
                *entry.or_insert(v.clone())
            );
        }
    }
}

fn compare_sets<K: Item + Borrow<Q>, Q: Ord + ?Sized>(steps: &[Step], key: &dyn Fn(usize) -> K) {
    let (mut set, mut model) = (BlockSet::<K>::new(), std::collections::BTreeSet::<K>::new());
    for step in steps {
        match *step {
            Step::Many(change, first, count, stride) => {
                for k in numbers(first, count, stride).map(key) {
                    let q: &Q = k.borrow();
                    assert_eq!(set.contains(q), model.contains(q));
                    match change {
                        Change::Remove | Change::Update => {
                            assert_eq!(set.remove(q), model.remove(q))
                        }
                        Change::PopFirst => assert_eq!(set.pop_first(), model.pop_first()),
                        Change::PopLast => assert_eq!(set.pop_last(), model.pop_last()),
                        _ => assert_eq!(set.insert(k.clone()), model.insert(k)),
                    }
                }
            }
            Step::Extend(ref all) => {
                set.extend(all.iter().copied().map(key));
                model.extend(all.iter().copied().map(key));
            }
            Step::Range(start, end, turns) => {
                let (start, end) = (start.map(key), end.map(key));
                let range = (start.as_ref().map(K::borrow), end.as_ref().map(K::borrow));
                let is_in = |k: &&K| RangeBounds::<Q>::contains(&range, (*k).borrow());
                let expected = Vec::from_iter(model.iter().filter(is_in).cloned());
                from_both_ends(set.range::<Q, _>(range), &expected, turns);
            }
            Step::Retain(one_in) => {
                let (mut ours, mut theirs) = ((0..one_in).cycle(), (0..one_in).cycle());
                set.retain(|_| ours.next() == Some(1));
                model.retain(|_| theirs.next() == Some(1));
            }
            Step::Clear => (set.clear(), model.clear()).0,
        }
        assert_eq!(
            (set.first(), set.last()),
            (model.first().cloned(), model.last().cloned())
        );
    }
    assert!(set.into_iter().eq(model));
}

/// The bits of `turns` say which end each item comes from. A third of the time that is always the last.
fn from_both_ends<E: Item>(
    mut items: impl DoubleEndedIterator<Item = E>,
    expected: &[E],
    turns: u64,
) {
    let mut rest = expected.iter().cloned();
    for turn in 0..expected.len() as u32 + 2 {
        match turns.is_multiple_of(3) || turns.rotate_right(turn) & 1 == 1 {
            true => assert_eq!(items.next_back(), rest.next_back()),
            false => assert_eq!(items.next(), rest.next()),
        }
    }
}
