//! Many operations at once, checked by what must hold under every schedule.

use std::collections::BTreeSet;
use std::ops::Bound::{Excluded, Included};

use super::subject::Kind;
use crate::probe::Ledger;
use crate::support::{THREADS, random, together};

const STEPS: usize = 5_000;

/// With few keys threads collide all the time. With more, towers grow and blocks split.
const KEY_COUNTS: [usize; 2] = [8, 160];

/// A key's successful inserts and removes alternate, so their difference says whether it is there.
pub fn successful_updates_balance(kind: &Kind) {
    for keys in KEY_COUNTS {
        let ledger = Ledger::default();
        let set = (kind.probes)(Vec::new());
        let balances = together(THREADS, &|thread| {
            let mut balance = vec![0; keys];
            for step in 0..STEPS {
                let choice = random(thread, step, 2 * keys);
                let key = choice / 2;
                match choice % 2 {
                    0 => balance[key] += i32::from(set.insert(ledger.probe(key))),
                    _ => balance[key] -= i32::from(set.remove(&ledger.probe(key))),
                }
            }
            balance
        });
        let last = set.values();
        assert!(last.is_sorted_by(|a, b| a < b), "{last:?}");
        for key in 0..keys {
            let balance: i32 = balances.iter().map(|balance| balance[key]).sum();
            assert_eq!(balance, i32::from(last.contains(&key)), "key {key}");
        }
        drop(set);
        ledger.assert_each_dropped_once();
    }
}

/// Each thread has every fourth key to itself, so it knows each answer, whatever goes on next door.
pub fn neighbours_do_not_disturb_each_other(kind: &Kind) {
    for keys in KEY_COUNTS {
        let set = (kind.integers)(Vec::new());
        let models = together(THREADS, &|thread| {
            let mut model = BTreeSet::new();
            for step in 0..STEPS {
                let choice = random(thread, step, 3 * keys / THREADS);
                let key = (choice / 3 * THREADS + thread) as i64;
                match choice % 3 {
                    0 => assert_eq!(set.insert(key), model.insert(key)),
                    1 => assert_eq!(set.remove(&key), model.remove(&key)),
                    _ => assert_eq!(set.contains(&key), model.contains(&key)),
                }
            }
            model
        });
        let all = BTreeSet::from_iter(models.into_iter().flatten());
        assert_eq!(Vec::from_iter(set.iter()), Vec::from_iter(all));
    }
}

/// Every eighth key stays while the rest come and go. This is all that `iter`, `len` and `is_empty`
/// promise while others write.
pub fn readers_always_see_the_keys_that_stay(kind: &Kind) {
    let stays = |key: &i64| key % 8 == 7;
    for keys in KEY_COUNTS {
        let staying = Vec::from_iter((0..keys as i64).filter(stays));
        let set = (kind.integers)(staying.clone());
        let write = |thread, step| {
            let key = random(thread, step, keys) as i64;
            if stays(&key) {
                assert!(!set.insert(key));
            } else if !set.remove(&key) {
                set.insert(key);
            }
        };
        let read = |step: usize| {
            let key = staying[step % staying.len()];
            assert!(set.contains(&key) && !set.is_empty());
            assert!((staying.len()..=keys).contains(&set.len()));
            let seen = Vec::from_iter(set.iter());
            assert!(seen.is_sorted_by(|a, b| a < b), "{seen:?}");
            assert_eq!(Vec::from_iter(seen.into_iter().filter(stays)), staying);
            let near = Vec::from_iter(set.range((Excluded(&(key - 3)), Included(&key))));
            assert!(near.last() == Some(&key) && near[0] > key - 3, "{near:?}");
        };
        together(THREADS, &|thread| match thread {
            0 => (0..STEPS / 4).for_each(read),
            _ => (0..STEPS).for_each(|step| write(thread, step)),
        });
    }
}
