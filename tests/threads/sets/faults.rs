//! Keys that misbehave, and keys that are still in use when their node goes.

use std::panic::{AssertUnwindSafe, catch_unwind};

use handoverhand::sync::{Backend, Std};

use super::subject::{Kind, Set};
use crate::probe::{Call, Ledger, Probe, interrupt};
use crate::support::{THREADS, eventually, explode, random, survive, together};

const INITIAL: [usize; 4] = [1, 3, 5, 7];

type Operation = fn(&mut dyn Set<Probe>, &Ledger);

/// Tries every call of every operation. A lock left held would hang the checks that follow.
pub fn a_panic_in_ord_or_clone_leaves_the_set_usable(kind: &Kind) {
    // Each with the keys that it may add or remove.
    let operations: [(Operation, &[usize]); 6] = [
        (|set, keys| assert!(set.insert(keys.probe(4))), &[4]),
        (|set, keys| assert!(!set.insert(keys.probe(5))), &[]),
        (|set, keys| assert!(set.remove(&keys.probe(5))), &[5]),
        (|set, keys| assert!(set.contains(&keys.probe(7))), &[]),
        (|set, _| assert_eq!(set.iter().count(), 4), &[]),
        (|set, keys| set.extend(keys.probes([6, 2, 3])), &[2, 6]),
    ];
    let ledger = Ledger::default();
    for call in [Call::Compare, Call::Clone] {
        let mut panics = 0;
        for (operation, touched) in operations {
            for skip in 0.. {
                let mut set = (kind.probes)(ledger.probes(INITIAL));
                let work = || interrupt(call, skip, || explode(), || operation(&mut *set, &ledger));
                if survive(work).is_some() {
                    break;
                }
                panics += 1;
                let left = set.values();
                for key in (0..9).filter(|key| !touched.contains(key)) {
                    assert_eq!(left.contains(&key), INITIAL.contains(&key), "{left:?}");
                }
                assert_usable(&*set);
            }
        }
        assert!(panics > 0, "no operation made a {call:?} call");
    }
    ledger.assert_each_dropped_once();
}

/// The panic may come out of `remove`, or happen later in the collector.
pub fn a_panic_in_a_removed_keys_drop_leaves_the_set_usable(kind: &Kind) {
    let ledger = Ledger::default();
    let set = (kind.probes)(ledger.probes(INITIAL));
    ledger.explode_on_drop(3);
    survive(|| set.remove(&Ledger::default().probe(3)));
    assert!(eventually(|| {
        Std::collect();
        ledger.has_exploded()
    }));
    assert_eq!(set.values(), [1, 5, 7]);
    assert_usable(&*set);
    drop(set);
    ledger.assert_each_dropped_once();
}

pub fn a_panic_in_teardown_still_drops_every_key(kind: &Kind) {
    for key in [0, 1, 150, 299] {
        let ledger = Ledger::default();
        let set = (kind.probes)(ledger.probes(0..300));
        ledger.explode_on_drop(key);
        survive(|| drop(set));
        ledger.assert_each_dropped_once();
        assert!(ledger.has_exploded());
    }
}

pub fn an_iterator_and_its_item_outlive_their_nodes(kind: &Kind) {
    let ledger = Ledger::default();
    let set = (kind.probes)(ledger.probes(INITIAL));
    let mut keys = set.iter();
    let item = keys.next().unwrap();
    together(1, &|_| {
        for key in [1, 3, 5] {
            assert!(set.remove(&ledger.probe(key)));
            Std::collect();
        }
    });
    let rest = Vec::from_iter(keys.map(|key| key.value()));
    assert!(rest.is_sorted_by(|a, b| a < b), "{rest:?}");
    assert_eq!(rest.last(), Some(&7));
    drop(set);
    assert_eq!(item.value(), 1);
    drop(item);
    ledger.assert_each_dropped_once();
}

/// Any answer will do, but no key may be lost, dropped twice or used after its drop.
pub fn an_inconsistent_ord_is_memory_safe(kind: &Kind) {
    let ledger = Ledger::default();
    let mut set = (kind.probes)(ledger.probes(0..100));
    ledger.start_lying();
    together(THREADS, &|thread| {
        for step in 0..1_000 {
            let key = ledger.probe(random(thread, step, 100));
            match step % 4 {
                0 => set.insert(key),
                1 => set.contains(&key),
                _ => set.remove(&key),
            };
        }
    });
    // The standard library's sort may notice the lies and panic.
    let _ = catch_unwind(AssertUnwindSafe(|| set.extend(ledger.probes(0..10))));
    assert!(set.values().iter().all(|&key| key < 100));
    drop(set);
    ledger.assert_each_dropped_once();
}

/// Every key can be added and removed, by another thread too.
fn assert_usable(set: &(dyn Set<Probe> + 'static)) {
    let ledger = Ledger::default();
    let before = set.values();
    together(1, &|_| {
        for key in 0..9 {
            assert_eq!(set.insert(ledger.probe(key)), !before.contains(&key));
        }
    });
    assert_eq!(set.values(), Vec::from_iter(0..9));
    assert!((0..9).all(|key| set.remove(&ledger.probe(key))));
    assert!(set.is_empty());
}
