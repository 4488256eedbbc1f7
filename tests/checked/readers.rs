//! What the sets promise a thread that only reads, while others write.
//!
//! `iter` promises that a key which is there throughout is yielded, and one that never is, is not.
//! That is to say that for any one key, "was it yielded?" is a linearizable `contains`, which the
//! checker can judge. `len` and `is_empty` follow, and are linearizable while only one key changes.

use std::borrow::Borrow;
use std::sync::atomic::Ordering::SeqCst;

use handoverhand::check::{Checked, Checker, Engine, Key, Kind, Op, Signature, Spec, Value, specs};
use handoverhand::sync::{Atomic, Backend, Describe, Shape};
use handoverhand::{
    BlockSet, CoarseSet, ConcurrentSet, FineSet, LazySet, LazySkipSet, LockFreeSet, OptimisticSet,
};

use crate::support::{fails, holds, structure};

macro_rules! reading {
    ($set:ident) => {
        reading::<$set<Key, Checked>>(|set| set.iter().collect(), $set::len, $set::is_empty)
    };
}

const BEHIND_A_REMOVAL: &str = "{1,2} remove(1) | contains(2)";

#[test]
fn a_lookup_finishes_while_a_removal_is_stopped() {
    let claiming = |set| structure(set).non_blocking(&["contains"]).unwrap();
    for set in ["lazy", "lock-free", "skip", "block"].map(claiming) {
        holds(&set, Engine::Exhaustive, BEHIND_A_REMOVAL);
        // This one empties a block, which takes locks.
        holds(
            &set,
            Engine::Exhaustive,
            "{1,2,3} remove(1); remove(2) | contains(3)",
        );
    }
    for set in ["coarse", "fine", "optimistic"].map(claiming) {
        fails(&set, Engine::Exhaustive, BEHIND_A_REMOVAL, Kind::Blocking);
    }
}

#[test]
fn a_lookup_that_spins_behind_a_removal_is_blocking() {
    let waiting = Checker::new::<specs::Set, Tallied>(
        |Tallied { set, tally }, op| match op.parts() {
            ("insert", &[key]) => set.insert(key).into(),
            ("remove", [key]) => {
                tally.fetch_add(1, SeqCst);
                let removed = set.remove(key);
                tally.fetch_sub(1, SeqCst);
                removed.into()
            }
            (_, keys) => {
                while tally.load(SeqCst) > 0 {
                    Checked::spin();
                }
                set.contains(&keys[0]).into()
            }
        },
        |tallied, _| tallied.set.iter().collect(),
    );
    holds(&waiting, Engine::Exhaustive, BEHIND_A_REMOVAL);
    let claiming = waiting.non_blocking(&["contains"]).unwrap();
    fails(
        &claiming,
        Engine::Exhaustive,
        BEHIND_A_REMOVAL,
        Kind::Blocking,
    );
}

const ITER_PAST_A_REMOVAL: &str = "{1,2} remove(1) | yields(2)";
const LEN_OF_ONE_KEY: &str = "{} insert(1) | remove(1) | len";
const NEVER_EMPTY: &str = "{2} insert(1) | remove(1) | is_empty";

#[test]
fn iter_len_and_is_empty_keep_their_promises() {
    for set in every_set() {
        for scenario in [
            ITER_PAST_A_REMOVAL,
            "{1,3} remove(1); insert(2) | yields(2)",
            "{1,2} remove(1); remove(2) | yields(2)",
            "{1} remove(1); insert(1) | yields(1)",
            "{2,3} insert(1); remove(2) | yields(3)",
            LEN_OF_ONE_KEY,
            "{1,2} remove(1); insert(3) | len_between(1,3)",
            NEVER_EMPTY,
            "{1} remove(1) | is_empty",
            "{2,3} remove(2); insert(1) | is_empty",
        ] {
            holds(&set, Engine::Exhaustive, scenario);
        }
        holds(&set, Engine::Loom, ITER_PAST_A_REMOVAL);
    }
}

/// Which is why its documentation promises less.
#[test]
fn is_empty_can_be_true_of_a_set_that_never_was() {
    let scenario = "{2,3} remove(2) | is_empty | insert(1); remove(3)";
    let lazy = reading!(LazySet);
    fails(&lazy, Engine::Exhaustive, scenario, Kind::NotLinearizable);
}

#[test]
fn an_iterator_that_resumes_by_position_skips_a_key() {
    let by_position = reading::<LazySet<Key, Checked>>(
        |set| (0..).map_while(|at| set.iter().nth(at)).collect(),
        LazySet::len,
        LazySet::is_empty,
    );
    fails(
        &by_position,
        Engine::Exhaustive,
        ITER_PAST_A_REMOVAL,
        Kind::NotLinearizable,
    );
    fails(
        &by_position,
        Engine::Exhaustive,
        "{2} insert(1) | yields(2)",
        Kind::Panic,
    );
}

#[test]
fn a_length_kept_in_a_counter_goes_wrong() {
    let counting = reading::<Tallied>(
        |tallied| tallied.set.iter().collect(),
        |tallied| tallied.tally.load(SeqCst),
        |tallied| tallied.tally.load(SeqCst) == 0,
    );
    for scenario in [LEN_OF_ONE_KEY, NEVER_EMPTY] {
        fails(
            &counting,
            Engine::Exhaustive,
            scenario,
            Kind::NotLinearizable,
        );
    }
}

#[test]
#[ignore = "deep"]
fn iter_keeps_its_promise_in_every_small_scenario() {
    for set in every_set() {
        for initial in ["{}", "{1}", "{2}", "{1,2}"] {
            let updates = ["insert(1)", "insert(2)", "remove(1)", "remove(2)"];
            for (first, second) in updates.iter().flat_map(|a| updates.map(|b| (a, b))) {
                for key in [1, 2] {
                    let scenario = format!("{initial} {first}; {second} | yields({key})");
                    holds(&set, Engine::Exhaustive, &scenario);
                }
            }
        }
    }
}

fn every_set() -> [Checker; 7] {
    [
        reading!(CoarseSet),
        reading!(FineSet),
        reading!(OptimisticSet),
        reading!(LazySet),
        reading!(LockFreeSet),
        reading!(LazySkipSet),
        reading!(BlockSet),
    ]
}

fn reading<S: ConcurrentSet<Key> + Default + Describe + 'static>(
    iter: fn(&S) -> Vec<Key>,
    len: fn(&S) -> usize,
    is_empty: fn(&S) -> bool,
) -> Checker {
    Checker::new::<Readable, S>(
        move |set, op| match op.parts() {
            ("insert", &[key]) => set.insert(key).into(),
            ("remove", [key]) => set.remove(key).into(),
            ("yields", [key]) => {
                let keys = iter(set);
                assert!(keys.is_sorted_by(|a, b| a < b), "yielded {keys:?}");
                keys.contains(key).into()
            }
            ("len_between", &[least, most]) => is_between(len(set), least, most),
            ("len", _) => len(set).into(),
            _ => is_empty(set).into(),
        },
        move |set, _| {
            // With no writer left, all three are exact.
            let keys = iter(set);
            assert_eq!((len(set), is_empty(set)), (keys.len(), keys.is_empty()));
            keys
        },
    )
}

fn is_between(len: usize, least: Key, most: Key) -> Value {
    (least..=most).contains(&Key::Number(len as i64)).into()
}

/// A set whose readers are exact.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Readable(specs::Set);

impl Spec for Readable {
    const OPERATIONS: &[Signature] = &[
        Signature::new("insert", 1),
        Signature::new("remove", 1),
        Signature::new("yields", 1),
        Signature::new("len", 0),
        Signature::new("len_between", 2),
        Signature::new("is_empty", 0),
    ];

    fn apply(&mut self, op: Op) -> Option<Value> {
        let keys = self.contents();
        Some(match op.parts() {
            ("yields", [key]) => keys.contains(key).into(),
            ("len", _) => keys.len().into(),
            ("len_between", &[least, most]) => is_between(keys.len(), least, most),
            ("is_empty", _) => keys.is_empty().into(),
            _ => self.0.apply(op)?,
        })
    }

    fn contents(&self) -> Vec<Key> {
        self.0.contents()
    }
}

/// A set with a number beside it. As a [`ConcurrentSet`] it counts each update after making it.
#[derive(Default)]
struct Tallied {
    set: LazySet<Key, Checked>,
    tally: Atomic<usize, Checked>,
}

impl ConcurrentSet<Key> for Tallied {
    fn insert(&self, key: Key) -> bool {
        let inserted = self.set.insert(key);
        self.tally.fetch_add(inserted.into(), SeqCst);
        inserted
    }

    fn remove<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        Key: Borrow<Q>,
    {
        let removed = self.set.remove(key);
        self.tally.fetch_sub(removed.into(), SeqCst);
        removed
    }

    fn contains<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        Key: Borrow<Q>,
    {
        self.set.contains(key)
    }
}

impl Describe for Tallied {
    fn describe(&self, shape: &mut Shape<'_>) {
        self.set.describe(shape.field("tally", &self.tally));
    }
}
