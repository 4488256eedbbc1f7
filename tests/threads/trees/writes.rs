//! What a write in place must not do: lend a value twice, start again for a neighbour's sake, lose
//! an entry to a panic, or copy and clone more than it has to.

use std::cell::Cell;
use std::ops::ControlFlow;
use std::rc::Rc;
use std::sync::Mutex;

use handoverhand::{BlockMap, BlockSet, Change, ConcurrentSet};

use crate::support::{explode, survive};

type Work = Box<dyn FnOnce()>;

thread_local! {
    /// What the next `Clone` of a [`Hooked`] or a [`Token`] does, after this many others.
    static HOOK: Cell<Option<(usize, Work)>> = const { Cell::new(None) };
    static CLONES: Cell<usize> = const { Cell::new(0) };
}

fn run_hook() {
    CLONES.set(CLONES.get() + 1);
    match HOOK.take() {
        Some((0, work)) => work(),
        later => HOOK.set(later.map(|(skip, work)| (skip - 1, work))),
    }
}

fn clones_in<R>(work: impl FnOnce() -> R) -> usize {
    let before = CLONES.get();
    work();
    CLONES.get() - before
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Hooked<T>(T);

impl<T: Clone> Clone for Hooked<T> {
    fn clone(&self) -> Self {
        run_hook();
        Self(self.0.clone())
    }
}

/// It needs no drop, and its `Clone` moves what it holds, which could be a `&mut`.
struct Token(Mutex<Option<u64>>);

impl Clone for Token {
    fn clone(&self) -> Self {
        let held = self.0.lock().unwrap().take();
        if let Some(number) = held {
            TAKEN.lock().unwrap().push(number);
            run_hook();
        }
        Self(Mutex::new(None))
    }
}

static TAKEN: Mutex<Vec<u64>> = Mutex::new(Vec::new());

/// Whenever a token is cloned, another write gets in between, so that the copy has to be made again.
#[test]
fn the_bits_of_a_value_are_never_lent_from_two_places() {
    let map = Rc::new(BlockMap::<u64, Token>::new());
    for key in 1..300 {
        let (same, empty) = (Rc::clone(&map), || Token(Mutex::new(None)));
        HOOK.set(Some((
            0,
            Box::new(move || _ = same.insert(key - 1, empty())),
        )));
        map.insert(key, Token(Mutex::new(Some(key))));
    }
    HOOK.take();
    map.values().for_each(drop);
    let mut taken = TAKEN.lock().unwrap();
    taken.sort_unstable();
    assert!(
        taken.len() > 200 && taken.is_sorted_by(|a, b| a < b),
        "{taken:?}"
    );
}

/// The writes copy the leaf of 500 many times, split it, and merge it with either neighbour.
#[test]
fn a_closure_runs_once_whatever_happens_to_its_neighbours() {
    type Map = BlockMap<u64, u64>;
    type Call = fn(&Map, &mut dyn FnMut());
    let calls: [Call; 4] = [
        |map, during| _ = map.update(&500, |old| (during(), old + 1).1),
        |map, during| _ = map.compute(500, |_| (during(), Change::Set(1)).1),
        |map, during| _ = map.compute(500, |_| (during(), Change::Remove).1),
        |map, during| _ = map.remove_if(&500, |_, _| (during(), true).1),
    ];
    let others = || (0..1000).filter(|&key| key != 500);
    let writes: [&dyn Fn(&Map); 4] = [
        &|map| (0..1000).for_each(|value| _ = map.insert(510, value)),
        &|map| others().for_each(|key| _ = map.insert(key, 0)),
        &|map| others().for_each(|key| _ = map.remove(&key)),
        &|map| others().rev().for_each(|key| _ = map.remove(&key)),
    ];
    for (call, write) in calls
        .iter()
        .flat_map(|call| writes.map(|write| (call, write)))
    {
        let (map, mut runs) = (Map::from_iter((0..100).map(|n| (10 * n, 0))), 0);
        call(&map, &mut || {
            runs += 1;
            assert_eq!(runs, 1);
            write(&map);
        });
        assert_ne!(map.get(&500), Some(0));
    }
}

/// The same value is written, before or after the leaf is copied.
#[test]
fn a_closure_runs_again_if_its_own_entry_is_written() {
    for writes_before in 0..40 {
        let (map, mut runs) = (BlockMap::from([(1, 0), (2, 0)]), 0);
        map.update(&1, |old| {
            runs += 1;
            if runs == 1 {
                (0..40).for_each(|n| _ = map.insert(if n == writes_before { 1 } else { 2 }, 0));
            }
            old + 1
        });
        assert_eq!((runs, map.get(&1)), (2, Some(1)));
    }
}

#[test]
fn a_removal_that_panics_loses_no_key() {
    type Set = BlockSet<Hooked<u64>>;
    type Removal = fn(&Set, u64) -> Option<Hooked<u64>>;
    let removals: [Removal; 2] = [|set, _| set.pop_first(), |set, key| set.take(&Hooked(key))];
    for (remove, skip) in removals
        .iter()
        .flat_map(|remove| (0..50).map(move |n| (remove, n)))
    {
        let set = Set::from_iter((0..120).map(Hooked));
        for key in 0..120 {
            HOOK.set(Some((skip, Box::new(|| explode()))));
            let removed = survive(|| remove(&set, key));
            HOOK.take();
            assert_eq!(
                removed.unwrap_or_else(|| remove(&set, key)),
                Some(Hooked(key))
            );
        }
    }
}

#[test]
fn most_writes_clone_nothing() {
    let map = BlockMap::<u64, Hooked<u8>>::from_iter((0..1000).map(|n| (2 * n, Hooked(0))));
    let scattered = (0..1000).map(|n| 2 * (n * 387 % 1000) + 1);
    let copies = scattered.filter(|&key| clones_in(|| map.insert(key, Hooked(0))) > 0);
    assert!(copies.count() < 150);
    let copies = (2000..3000).filter(|&key| clones_in(|| map.insert(key, Hooked(0))) > 0);
    assert!(copies.count() < 25);
}

#[test]
fn a_range_is_removed_without_copying_its_leaves() {
    let map = BlockMap::<u64, Hooked<u8>>::from_iter((0..100_000).map(|n| (n, Hooked(0))));
    assert!(clones_in(|| assert_eq!(map.remove_range(10..99_990), 99_980)) < 100);
    assert!(map.keys().eq((0..10).chain(99_990..100_000)));
    let set = BlockSet::<_>::from_iter((0..100_000).map(Hooked));
    assert!(clones_in(|| set.remove_range(Hooked(10)..)) < 2000);
    assert_eq!(set.len(), 10);
}

#[test]
fn an_iterator_reads_ahead_only_what_is_cheap() {
    let set = BlockSet::<_>::from_iter((0..10_000).map(|n| Hooked(Box::new(n))));
    let below = || set.range(..Hooked(Box::new(9000)));
    assert_eq!(below().last(), Some(Hooked(Box::new(8999))));
    assert!(clones_in(|| (below().last(), below().max(), below().min())) <= 6);

    let owning = BlockMap::<u8, _>::from_iter((0..200).map(|n| (n, Hooked(vec![n]))));
    let large = BlockMap::<u8, _>::from_iter((0..200).map(|n| (n, Hooked([n; 5000]))));
    for taken in [1, 150] {
        assert_eq!(
            clones_in(|| owning.iter().take(taken).for_each(drop)),
            taken
        );
        assert_eq!(
            clones_in(|| large.values().take(taken).for_each(drop)),
            taken
        );
    }
    assert_eq!(
        clones_in(|| owning.scan_rev(..9, |_, _| ControlFlow::<()>::Continue(()))),
        0
    );
}

/// Its comparison stands for a preemption, in which the first half of the tree takes over the second.
#[test]
fn a_scan_whose_parent_outgrows_its_fence_yields_no_key_twice() {
    use handoverhand::sync::Tiny;

    #[derive(Clone, Debug, PartialEq, Eq)]
    struct Key(u64);
    impl Ord for Key {
        fn cmp(&self, other: &Self) -> std::cmp::Ordering {
            run_hook();
            self.0.cmp(&other.0)
        }
    }
    impl PartialOrd for Key {
        fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
            Some(self.cmp(other))
        }
    }

    for (cut, skip, is_forwards) in
        (1..40).flat_map(|cut| (0..24).map(move |n| (cut, n / 2, n % 2 == 0)))
    {
        let set = std::rc::Rc::new(BlockSet::<Key, Tiny<0>>::from_iter((0..40).map(Key)));
        let (other, changed) = (set.clone(), if is_forwards { cut..40 } else { 0..cut });
        let churn = move || {
            changed.clone().for_each(|n| _ = other.remove(&Key(n)));
            changed.clone().for_each(|n| _ = other.insert(Key(n)));
        };
        HOOK.set(Some((skip, Box::new(churn))));
        let (seen, stays) = match is_forwards {
            true => (Vec::from_iter(set.range(Key(cut - 1)..)), cut - 1),
            false => (Vec::from_iter(set.range(..=Key(cut)).rev()), cut),
        };
        HOOK.take();
        assert_eq!(seen[0], Key(stays));
        assert!(
            seen.is_sorted_by(|a, b| if is_forwards { a.0 < b.0 } else { a.0 > b.0 }),
            "{seen:?}"
        );
    }
}
