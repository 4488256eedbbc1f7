//! Scans beside updates. They are not linearizable, so the checker holds them to what they do
//! promise: keys in order and none twice, each that was there throughout, and none that never was.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use handoverhand::check::{Checked, Checker, Engine, Heap, Key, Kind, Sweep};
use handoverhand::sync::{Describe, Shape};
use handoverhand::{
    BlockSet, CoarseSet, ConcurrentSet, FineSet, LazySet, LazySkipSet, LockFreeSet, OptimisticSet,
};

use crate::support::{complete_engines, fails, structure};

type Tree = BlockSet<Key, Checked>;

#[test]
fn an_iterator_over_a_list_or_a_skip_list_keeps_its_promise() {
    macro_rules! checkers {
        ($($set:ident),*) => {
            [$(Checker::scans(|set: &$set<Key, Checked>, from, to| set.range(from..=to).collect())),*]
        };
    }
    for checker in checkers!(FineSet, OptimisticSet, LazySet, LockFreeSet, LazySkipSet) {
        for scenario in [
            // It starts from a node that is removed, or behind which a smaller key arrives.
            "{1,3} scan(3,9) | remove(1); insert(2)",
            // It stands on a key that goes and comes back.
            "{1,2} scan(1,9) | remove(1); insert(1)",
            "{2} scan(1,2) | insert(1) | insert(3)",
        ] {
            checker.assert_holds(Engine::Exhaustive, scenario);
        }
    }
}

/// Each with its contents, the ends of the scan, and the updates.
const RESHAPINGS: [(&str, [u8; 2], &str); 6] = [
    // The leaf ahead, or the root, splits.
    ("{1,2,3,4}", [1, 9], "insert(5); remove(3)"),
    // The leaf behind empties, and its key comes back in the leaf ahead.
    ("{1,2,3}", [0, 9], "remove(1); remove(3); insert(1)"),
    // The same, with an index block emptied too.
    ("{1,2,3,4,5}", [0, 9], "remove(1); remove(2); insert(2)"),
    ("{1,2,3,4,5}", [0, 4], "remove(1); remove(2); insert(1)"),
    // The subtree ahead empties, and its key comes back in a leaf whose fence is already read.
    (
        "{1,2,3,4,5}",
        [2, 9],
        "remove(3); remove(4); remove(5); insert(4)",
    ),
    ("{1,2,3,4,5}", [2, 4], "remove(2) | insert(6)"),
];

fn in_both_directions(checker: &Checker, (contents, [low, high], updates): (&str, [u8; 2], &str)) {
    for scan in [format!("scan({low},{high})"), format!("scan({high},{low})")] {
        checker.assert_holds(Engine::Exhaustive, format!("{contents} {scan} | {updates}"));
    }
}

#[test]
fn a_block_scan_keeps_its_promise() {
    let checker = structure("block-scans");
    for case in RESHAPINGS {
        in_both_directions(&checker, case);
    }
    let merging = ("{1,2,3,4,5,6,7,8,9,10}", [0, 11], "remove(1); remove(10)");
    in_both_directions(&checker.widen(1), merging);
}

#[test]
#[ignore = "a deep search"]
fn so_does_every_scan_on_three_keys() {
    for engine in [Engine::Exhaustive, Engine::Weak] {
        let sweep = structure("block-scans").sweep(engine, Sweep::new(2, 1, 3));
        sweep.unwrap().assert_holds();
    }
}

/// `Debug` shows what `len` counts.
#[test]
fn a_block_count_keeps_its_promise() {
    let checker = Checker::scans(|set: &Tree, _, _| {
        let text = format!("{set:?}");
        let numbers = text.split(|c: char| !c.is_ascii_digit());
        Vec::from_iter(numbers.filter_map(|n| n.parse().ok()).map(Key::Number))
    });
    for (contents, _, updates) in RESHAPINGS {
        checker.assert_holds(
            Engine::Exhaustive,
            format!("{contents} scan(0,9) | {updates}"),
        );
    }
}

type Listed = CoarseSet<Key, Checked>;

#[test]
fn each_way_to_break_the_promise_is_caught() {
    fn edited(edit: fn(&mut Vec<Key>)) -> Checker {
        Checker::scans(move |set: &Listed, _, _| {
            let mut keys = Vec::from_iter(set);
            edit(&mut keys);
            keys
        })
    }
    let broken = |edit, scenario| {
        for engine in complete_engines() {
            edited(|_| {}).assert_holds(engine, scenario);
            fails(&edited(edit), engine, scenario, Kind::NotLinearizable);
        }
    };
    let scenario = "{1,2} scan(1,3) | remove(2)";
    broken(|keys| keys.reverse(), scenario);
    broken(|keys| keys.insert(0, keys[0]), scenario);
    broken(|keys| _ = keys.remove(0), scenario);
    broken(|keys| keys.push(3.into()), scenario);
    // Only the thread's own order shows these two.
    broken(
        |keys| keys.truncate(1),
        "{1} insert(2); scan(1,3) | contains(2)",
    );
    broken(
        |keys| keys.push(2.into()),
        "{1,2} remove(2); scan(1,3) | contains(2)",
    );
    for scenario in ["{1,2} scan(2,1)", "{1,2} scan(1,1)"] {
        fails(
            &edited(|_| {}),
            Engine::Exhaustive,
            scenario,
            Kind::NotLinearizable,
        );
    }
}

/// Missing a key is right if its insert overlaps the scan, and wrong if that had returned.
#[test]
fn a_scan_is_judged_by_the_clock() {
    let answering = |keys: &'static [i64]| {
        Checker::scans(move |set: &Listed, _, _| {
            set.contains(&Key::Number(0));
            keys.iter().copied().map(Key::Number).collect()
        })
    };
    for (keys, scenario) in [
        (&[1][..], "{1} scan(1,2) | insert(2)"),
        (&[1, 2], "{1,2} scan(1,2) | remove(2)"),
    ] {
        let report = fails(
            &answering(keys),
            Engine::Exhaustive,
            scenario,
            Kind::NotLinearizable,
        );
        assert!(
            report
                .to_string()
                .contains("each that was there throughout"),
            "{report}"
        );
    }
}

/// With a lookup for each key it can give {2}, though the set goes from {} by way of {1} to {1, 2}.
#[test]
fn a_scan_need_not_be_a_snapshot() {
    let checker = Checker::scans(|set: &Listed, _, _| {
        Vec::from_iter(
            [1, 2]
                .map(Key::Number)
                .into_iter()
                .filter(|key| set.contains(key)),
        )
    });
    let scenario = "scan(1,2) | insert(1); insert(2)";
    for engine in complete_engines() {
        assert_eq!(checker.assert_holds(engine, scenario).outcomes.len(), 4);
    }
    assert_eq!(checker.sequential_outcomes(scenario).unwrap().len(), 3);
}

/// It takes the next key by its position, so a removal behind it makes it skip one.
#[test]
fn a_scan_by_position_is_caught() {
    let checker = Checker::scans(|set: &Listed, _, _| {
        Vec::from_iter((0..).map_while(|position| set.iter().nth(position)))
    });
    let scenario = "{1,2,3} scan(0,9) | remove(1)";
    fails(
        &checker,
        Engine::Exhaustive,
        scenario,
        Kind::NotLinearizable,
    );
}

/// A tree that has grown to four levels, and then lost all but the multiples of ten in `KEPT`. Few
/// updates then empty a whole subtree, so that its neighbour's range grows under a running scan.
struct Thinned<const KEPT: u16>(Tree);

const GROWN: std::ops::RangeInclusive<i64> = 1..=9;

const fn kept(tens: &[usize]) -> u16 {
    match tens {
        [] => 0,
        [first, rest @ ..] => 1 << *first | kept(rest),
    }
}

impl<const KEPT: u16> Thinned<KEPT> {
    fn keys() -> Vec<i64> {
        Vec::from_iter(
            GROWN
                .filter(|tens| KEPT >> tens & 1 == 1)
                .map(|tens| 10 * tens),
        )
    }

    /// A scan in each direction, beside the removal of the first of `keys` and then every sequence of
    /// `length` updates that each change one of them. `SCAN_SWEEP_EXTRA=n` makes those `n` longer.
    fn sweep(keys: &[i64], length: u32) {
        let extra = std::env::var("SCAN_SWEEP_EXTRA").map_or(0, |n| n.parse().unwrap());
        let length = length + extra;
        let levels = Arc::new(AtomicUsize::new(0));
        let most = Arc::clone(&levels);
        let checker = Checker::scans(|set: &Self, from, to| match from <= to {
            true => set.0.range(from..=to).collect(),
            false => set.0.range(to..=from).rev().collect(),
        });
        let checker = checker.cores(1).shrink(false);
        let contents = format!("{:?}", Self::keys());
        let measured = checker.clone().invariant(move |heap| {
            most.store(depth(heap), Relaxed);
            Ok(())
        });
        measured.assert_holds(Engine::Exhaustive, format!("{contents} contains(0)"));
        assert_eq!(levels.load(Relaxed), 4);

        for number in 0..keys.len().pow(length) {
            let mut present = Self::keys();
            let chosen = (0..length).map(|place| keys[number / keys.len().pow(place) % keys.len()]);
            let updates = [keys[0]].into_iter().chain(chosen).map(|key| {
                match present.extract_if(.., |&mut other| other == key).count() {
                    0 => (present.push(key), format!("insert({key})")).1,
                    _ => format!("remove({key})"),
                }
            });
            let updates = Vec::from_iter(updates).join("; ");
            in_both_directions(&checker, (&contents, [0, 99], &updates));
        }
    }
}

#[test]
#[ignore = "a deep search"]
fn scans_of_four_levels_pass_their_sweep_above() {
    Thinned::<{ kept(&[4, 5]) }>::sweep(&[50, 51, 52], 3);
}

#[test]
#[ignore = "a deep search"]
fn scans_of_four_levels_pass_their_sweep_below() {
    Thinned::<{ kept(&[4, 5]) }>::sweep(&[40, 41, 42], 3);
}

/// Here a parent has two leaves, so that a scan goes on under one that has left the tree.
#[test]
#[ignore = "a deep search"]
fn scans_of_four_levels_pass_their_sweep_across() {
    Thinned::<{ kept(&[3, 4, 5, 6]) }>::sweep(&[40, 30, 50], 2);
}

fn depth(heap: &Heap) -> usize {
    let root = heap.head().and_then(|head| head.next());
    std::iter::successors(root, |block| block.link(0)?.target()).count()
}

impl<const KEPT: u16> Default for Thinned<KEPT> {
    fn default() -> Self {
        let (tree, kept) = (Tree::default(), Self::keys());
        let keys = GROWN.map(|tens| 10 * tens);
        keys.clone().for_each(|key| _ = tree.insert(key.into()));
        (keys.filter(|key| !kept.contains(key))).for_each(|key| _ = tree.remove(&Key::Number(key)));
        Self(tree)
    }
}

impl<const KEPT: u16> ConcurrentSet<Key> for Thinned<KEPT> {
    fn insert(&self, key: Key) -> bool {
        self.0.insert(key)
    }

    fn remove<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        Key: std::borrow::Borrow<Q>,
    {
        self.0.remove(key)
    }

    fn contains<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        Key: std::borrow::Borrow<Q>,
    {
        self.0.contains(key)
    }
}

impl<const KEPT: u16> Describe for Thinned<KEPT> {
    fn describe(&self, shape: &mut Shape<'_>) {
        self.0.describe(shape);
    }
}
