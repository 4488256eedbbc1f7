//! The map and the ends under real threads, with keys and values that own memory.

use std::ops::ControlFlow;

use handoverhand::{BlockMap, BlockSet, ConcurrentSet};

use crate::probe::{Ledger, Probe};
use crate::support::{THREADS, random, together, watchdog};

const ROUNDS: usize = 5000;

#[test]
fn no_update_is_lost() {
    watchdog(|| {
        let (ledger, map) = (Ledger::default(), BlockMap::new());
        together(THREADS, &|thread| {
            for round in 0..ROUNDS {
                let key = ledger.probe(random(thread, round, 100));
                map.update_or_insert(key, ledger.probe(1), |n: &Probe| {
                    ledger.probe(n.value() + 1)
                });
            }
        });
        assert_eq!(
            map.values().map(|n| n.value()).sum::<usize>(),
            THREADS * ROUNDS
        );
        drop(map);
        assert_eq!(ledger.alive(), 0);
    });
}

#[test]
fn each_key_is_popped_once_and_in_order() {
    watchdog(|| {
        let key = |n: usize| format!("{n:06}");
        let set = BlockSet::<String>::from_iter((0..THREADS * ROUNDS).map(key));
        let popped = together(THREADS, &|thread| {
            let pop = || {
                if thread % 2 == 0 {
                    set.pop_first()
                } else {
                    set.pop_last()
                }
            };
            let own = Vec::from_iter(std::iter::from_fn(pop));
            assert!(own.is_sorted_by(|a, b| (a < b) == (thread % 2 == 0)));
            own
        });
        let mut popped = popped.concat();
        popped.sort();
        assert!(popped.into_iter().eq((0..THREADS * ROUNDS).map(key)));
    });
}

/// Leaves split and merge all the time around the keys that stay.
#[test]
fn scans_from_either_end_see_the_keys_that_stay() {
    watchdog(|| {
        let key = |n: usize| format!("{n:06}");
        let stay = Vec::from_iter((0..ROUNDS).step_by(50).map(key));
        let set = BlockSet::<String>::from_iter(stay.clone());
        together(THREADS, &|thread| {
            let others = (0..ROUNDS).filter(|n| n % 50 > 0 && n % 2 == thread);
            for _ in 0..if thread < 2 { 5 } else { 100 } {
                let mut seen = Vec::new();
                match thread {
                    0 | 1 => {
                        assert!(others.clone().all(|n| set.insert(key(n))));
                        assert!(others.clone().all(|n| set.remove(key(n).as_str())));
                        continue;
                    }
                    2 => {
                        _ = set.scan::<str, ()>(.., |key| {
                            seen.push(key.clone());
                            ControlFlow::Continue(())
                        })
                    }
                    _ => seen.extend(Vec::from_iter(set.iter().rev()).into_iter().rev()),
                }
                assert!(seen.is_sorted_by(|a, b| a < b));
                assert!(stay.iter().all(|key| seen.binary_search(key).is_ok()));
            }
        });
    });
}

#[test]
fn clearing_beside_updates_drops_each_entry_once() {
    watchdog(|| {
        let (ledger, map) = (Ledger::default(), BlockMap::new());
        together(THREADS, &|thread| {
            for round in 0..ROUNDS {
                let n = random(thread, round, 1000);
                match round % 500 {
                    0 => map.clear(),
                    turn if turn % 4 == 0 => drop(map.remove(&ledger.probe(n))),
                    _ => assert!(
                        map.insert(ledger.probe(n), ledger.probe(n))
                            .is_none_or(|old| old.value() == n)
                    ),
                }
            }
        });
        drop(map);
        assert_eq!(ledger.alive(), 0);
        ledger.assert_each_dropped_once();
    });
}

#[test]
fn iterators_move_between_threads() {
    let set = BlockSet::<String>::from_iter(["a", "b", "c"].map(String::from));
    let (mut all, mut some) = ((&set).into_iter(), set.range("b".to_owned()..));
    assert_eq!(
        (all.next(), some.next()),
        (Some("a".into()), Some("b".into()))
    );
    let rest = std::thread::scope(|scope| {
        scope
            .spawn(move || all.rev().chain(some).collect::<String>())
            .join()
    });
    assert_eq!(rest.unwrap(), "cbc");
}

#[cfg(feature = "serde")]
#[test]
fn serde_gives_the_forms_of_std() {
    let map: BlockMap<String, u8> = serde_json::from_str(r#"{"b":1,"a":2,"b":3}"#).unwrap();
    assert_eq!(serde_json::to_string(&map).unwrap(), r#"{"a":2,"b":3}"#);
    let set: BlockSet<i64> = serde_json::from_str("[3,-1,3]").unwrap();
    assert_eq!(serde_json::to_string(&set).unwrap(), "[-1,3]");
    assert!(serde_json::from_str::<BlockSet<i64>>("{}").is_err());
}
